import type { Block } from "../samples/stretches";
import type { Condition } from "./condition";
import { History } from "./history";
import { Matcher } from "./matcher";

export interface GateSettings {
  /** Without one, the gate is open from the start. */
  readonly trigger: Condition | undefined;
  /** Less than `samples`. */
  readonly preTrigger: number;
  readonly stopOn: Condition | undefined;
  /** The most to pass, those before the trigger included. */
  readonly samples: number;
}

/** A block that the gate lets through. It is a view of what was pushed, or of the gate's own memory. */
export interface Passed extends Pick<Block, "samples" | "gap"> {
  /** Its first sample is the one that matched the trigger. */
  readonly triggered?: boolean;
}

/** Picks out of a stream the samples from just before a trigger up to a stop condition or a count. */
export class Gate {
  state: "waiting" | "open" | "closed";
  /** Gaps that came before the trigger, any of which may have hidden an earlier match. */
  gapsWhileWaiting = 0;
  /** Once the gate has closed, the rest of the last block. */
  surplus: Uint32Array = new Uint32Array(0);
  readonly #trigger: Matcher | undefined;
  readonly #stopOn: Matcher | undefined;
  readonly #history: History;
  #room: number;

  /** `rate` is needed only for a pulse's width. */
  constructor({ trigger, preTrigger, stopOn, samples }: GateSettings, rate?: number) {
    this.state = trigger ? "waiting" : "open";
    this.#trigger = trigger && new Matcher(trigger, rate);
    this.#stopOn = stopOn && new Matcher(stopOn, rate, "every sample");
    this.#history = new History(preTrigger);
    this.#room = samples;
  }

  /** Takes the stream's next block, and gives what passes. */
  push(block: Block): Passed[] {
    if (this.state === "closed") return [];
    // The stop condition follows the wait too, since the pulse that ends the capture may begin before the trigger.
    this.#stopOn?.enter(block.samples, block.gap !== undefined);
    if (this.state === "waiting" && this.#trigger) return this.#seek(this.#trigger, block);
    return [{ samples: this.#admit(block.samples, 0, 0), gap: block.gap }];
  }

  #seek(trigger: Matcher, { samples, gap }: Block): Passed[] {
    const history = this.#history;
    trigger.enter(samples, gap !== undefined);
    const match = trigger.find(0);
    if (gap) this.gapsWhileWaiting++;
    history.add({ samples: samples.subarray(0, match), gap });
    if (match === undefined) return [];

    this.state = "open";
    this.#room -= history.length;
    const first = {
      samples: this.#admit(samples, match, match + 1),
      gap: match === 0 && history.length > 0 ? gap : undefined,
      triggered: true,
    };
    return [...history.blocks(), first];
  }

  /** The samples from `first` up to the count or the stop condition, which is looked for from `stopFrom` on. */
  #admit(samples: Uint32Array, first: number, stopFrom: number): Uint32Array {
    const stop = this.#stopOn?.find(stopFrom) ?? Number.POSITIVE_INFINITY;
    const end = Math.min(first + this.#room, stop + 1);
    const admitted = samples.subarray(first, end);
    this.#room -= admitted.length;
    if (end <= samples.length) {
      this.state = "closed";
      this.surplus = samples.subarray(end);
    }
    return admitted;
  }
}
