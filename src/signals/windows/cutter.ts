/** Cuts a window round each trigger, as the stretches of a source go by. */
import { invalidArgument, type Notice } from "../../errors";
import type { Line } from "../../samples/lines";
import { checkHasLine, DETAILS, type Details, type Samples } from "../../samples/source";
import type { Gap, Stretch } from "../../samples/stretches";
import { linesTestedBy, parseCondition } from "../../trigger/condition";
import { Matcher, missedMatchNotices } from "../../trigger/matcher";
import { checkPreTrigger } from "../../trigger/options";
import { checkCount, checkWhole } from "../../values/arguments";
import { SampleTimes } from "../sample-times";
import { LeadIn } from "./lead-in";

/** The samples round one trigger. It is a source, like the result of `acquire`. */
export interface SampleWindow {
  /** The array is never reused, so the caller may keep it. */
  readonly samples: Uint32Array;
  readonly rate: number | undefined;
  readonly lines: readonly Line[];
  /** The losses among the samples or just before them. Their indices count from the window's first sample. */
  readonly gaps: readonly Gap[];
  /** The index of the first sample in the whole capture. */
  readonly firstIndex: number;
  /** The sample that matched is `samples[triggerIndex]`. */
  readonly triggerIndex: number;
  /** The trigger's time, in seconds since the source's sample 0. Undefined with no rate, or after a gap with no estimate. */
  readonly time: number | undefined;
  /** The trigger's wall-clock time, if the source has one. */
  readonly at: Date | undefined;
  /** The wall-clock time of the first sample, if the source has one. */
  readonly startedAt: Date | undefined;
  readonly startedAtUncertaintyMs: number | undefined;
  /** How many more triggers came before the window's end. They start no window of their own. */
  readonly triggersInside: number;
  /** True if the source ended or failed before the window was full. */
  readonly cutShort: boolean;
  /** Has `GAP_BEFORE_TRIGGER` if samples were lost between the window before and this window's trigger. */
  readonly notices: readonly Notice[];
}

export interface WindowSettings {
  /** A window is cut round each sample at which this condition comes true, as in `"READY=r"` or `"3=1<2us"`. */
  readonly trigger: string;
  /** The length of each window, the pre-trigger included. */
  readonly samples: number;
  /** Up to this many samples from before the trigger. They may also be in the window before. */
  readonly preTrigger?: number | undefined;
  /** Ends after this many windows. By default it goes on until the source ends. */
  readonly count?: number | undefined;
}

/** What is known of a window that has had its trigger and is not yet full. */
interface OpenWindow extends Omit<SampleWindow, "samples" | "rate" | "lines" | "cutShort"> {
  readonly gaps: Gap[];
  triggersInside: number;
}

const NO_WORDS = new Uint32Array(0);

export class WindowCutter {
  /** Gaps that came while no window was open. Any of them may have hidden a trigger. */
  gapsWhileWaiting = 0;
  readonly #source: Samples;
  readonly #matcher: Matcher;
  readonly #times: SampleTimes;
  readonly #leadIn: LeadIn;
  readonly #length: number;
  #windowsLeft: number;
  #gapsInThisWait = 0;
  #open: OpenWindow | undefined;
  /** The memory of the open window, or of the next. The first is taken at once, so that a length is refused early. */
  #words: Uint32Array;
  #filled = 0;

  constructor(source: Samples, { trigger, samples, preTrigger = 0, count }: WindowSettings) {
    this.#length = checkWhole("samples", samples, 1);
    checkPreTrigger(preTrigger, samples, "window");
    this.#windowsLeft = checkCount("count", count, Number.POSITIVE_INFINITY);
    this.#source = source;
    const condition = parseCondition(trigger, source.names);
    for (const line of linesTestedBy(condition)) checkHasLine(source, line, "the trigger");
    this.#matcher = new Matcher(condition, source.rate);
    this.#times = new SampleTimes(source);
    this.#leadIn = new LeadIn(preTrigger, source.takenAtRate);
    this.#words = allocate(samples);
  }

  /** Whether no window is open. */
  get waiting(): boolean {
    return this.#open === undefined;
  }

  /**
   * Gives each window as soon as it is full. If the stretches end or fail first, the open window is given as it is,
   * and any failure is thrown after it.
   */
  async *cut(stretches: AsyncIterable<Stretch>): AsyncGenerator<SampleWindow> {
    let last: SampleWindow | undefined;
    try {
      reading: for await (const stretch of stretches) {
        for (const window of this.#read(stretch)) {
          if (--this.#windowsLeft > 0) yield window;
          else {
            // Leaving the loop stops a stream, which should not run on while the caller works on the last window.
            last = window;
            break reading;
          }
        }
      }
    } catch (error) {
      if (this.#open) yield this.#close(this.#open);
      throw error;
    }
    if (this.#open) last = this.#close(this.#open);
    if (last) yield last;
  }

  *#read(stretch: Stretch): Generator<SampleWindow> {
    const { samples, gap } = stretch;
    this.#matcher.enter(samples, gap !== undefined);
    this.#times.enter(stretch);
    this.#leadIn.enter(stretch);
    if (gap) this.#noteGap(gap);
    for (let position = 0; position < samples.length; ) {
      let open = this.#open;
      let searchFrom = position;
      if (open === undefined) {
        const match = this.#matcher.find(position);
        if (match === undefined) break;
        open = this.#begin(stretch, match);
        [position, searchFrom] = [match, match + 1];
      }
      const part = samples.subarray(position, position + this.#length - this.#filled);
      this.#words.set(part, this.#filled);
      this.#filled += part.length;
      position += part.length;
      open.triggersInside += this.#matcher.count(searchFrom, position);
      if (this.#filled === this.#length) yield this.#close(open);
    }
    this.#leadIn.advanceTo(samples.length);
  }

  #noteGap({ estimatedLost }: Gap): void {
    if (this.#open) this.#open.gaps.push({ index: this.#filled, estimatedLost });
    else {
      this.#gapsInThisWait++;
      this.gapsWhileWaiting++;
    }
  }

  /** Opens a window with the samples that come before the trigger, which is at `match` in the stretch. */
  #begin(stretch: Stretch, match: number): OpenWindow {
    const index = stretch.index + match;
    this.#leadIn.advanceTo(match);
    if (this.#words.length === 0) this.#words = allocate(this.#length);
    const { length, gaps, start } = this.#leadIn.copyTo(this.#words);
    this.#filled = length;
    this.#open = {
      gaps,
      firstIndex: this.#source.firstIndex + index - length,
      triggerIndex: length,
      time: this.#times.timeOf(index),
      at: this.#times.dateOf(index),
      startedAt: start?.startedAt,
      startedAtUncertaintyMs: start?.startedAtUncertaintyMs,
      triggersInside: 0,
      notices: missedMatchNotices(this.#gapsInThisWait),
    };
    this.#gapsInThisWait = 0;
    return this.#open;
  }

  #close(open: OpenWindow): SampleWindow {
    const { rate, lines, takenAtRate, files } = this.#source;
    const cutShort = this.#filled < this.#length;
    const samples = cutShort ? this.#words.slice(0, this.#filled) : this.#words;
    this.#words = NO_WORDS;
    this.#open = undefined;
    const details: Details = { takenAtRate, files };
    const window = { samples, rate, lines, ...open, cutShort };
    return Object.defineProperty(window, DETAILS, { value: details });
  }
}

function allocate(samples: number): Uint32Array {
  try {
    return new Uint32Array(samples);
  } catch {
    throw invalidArgument(`A window of ${samples} samples does not fit in memory.`, "Make it shorter.");
  }
}
