import { type Condition, findMatch } from "./condition";
import { History, type Stretch } from "./history";

export interface GateSettings {
  /** Without one, the gate is open from the start. */
  readonly trigger: Condition | undefined;
  /** Less than `samples`. */
  readonly preTrigger: number;
  readonly stopOn: Condition | undefined;
  /** The most to pass, those before the trigger included. */
  readonly samples: number;
}

/** A stretch that the gate lets through. It is a view of what was pushed, or of the gate's own memory. */
export interface Passed extends Stretch {
  /** Its first sample is the one that matched the trigger. */
  readonly triggered?: boolean;
}

/** Picks out of a stream the samples from just before a trigger up to a stop condition or a count. */
export class Gate {
  state: "waiting" | "open" | "closed";
  /** Gaps that came before the trigger, any of which may have hidden an earlier match. */
  gapsWhileWaiting = 0;
  /** Once the gate has closed, the rest of the last stretch. */
  surplus: Uint32Array = new Uint32Array(0);
  readonly #settings: GateSettings;
  readonly #history: History;
  #room: number;
  #previous: number | undefined;

  constructor(settings: GateSettings) {
    this.state = settings.trigger ? "waiting" : "open";
    this.#settings = settings;
    this.#history = new History(settings.preTrigger);
    this.#room = settings.samples;
  }

  /** Takes the stream's next stretch, and gives what passes. */
  push(stretch: Stretch): Passed[] {
    const { trigger } = this.#settings;
    const previous = stretch.gap ? undefined : this.#previous;
    this.#previous = stretch.samples.at(-1) ?? previous;
    if (this.state === "closed") return [];
    if (this.state === "waiting" && trigger) return this.#seek(trigger, stretch, previous);
    return [{ samples: this.#admit(stretch.samples, 0, previous), gap: stretch.gap }];
  }

  #seek(trigger: Condition, { samples, gap }: Stretch, previous: number | undefined): Passed[] {
    const history = this.#history;
    const match = findMatch(trigger, samples, previous);
    if (gap) this.gapsWhileWaiting++;
    history.add({ samples: match < 0 ? samples : samples.subarray(0, match), gap });
    if (match < 0) return [];

    this.state = "open";
    this.#room -= history.length;
    const first = {
      samples: this.#admit(samples.subarray(match), 1, samples[match]),
      gap: match === 0 && history.length > 0 ? gap : undefined,
      triggered: true,
    };
    return [...history.stretches(), first];
  }

  /** Cuts the samples off at the count or the stop condition, which is looked for from the index `from`. */
  #admit(samples: Uint32Array, from: number, previous: number | undefined): Uint32Array {
    const { stopOn } = this.#settings;
    const fitting = samples.subarray(0, Math.min(samples.length, this.#room));
    const stop = stopOn ? findMatch(stopOn, fitting.subarray(from), previous) : -1;
    const length = stop < 0 ? fitting.length : from + stop + 1;
    this.#room -= length;
    if (stop >= 0 || this.#room === 0) {
      this.state = "closed";
      this.surplus = samples.subarray(length);
    }
    return samples.subarray(0, length);
  }
}
