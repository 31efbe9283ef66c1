import { invalidArgument } from "../errors";
import type { Bus } from "../samples/bus";
import { findChange, lowestLine, maskOf, signedWords } from "../samples/lines";
import type { Stretch } from "../samples/stretches";
import { checkChoice, checkSeconds } from "../values/arguments";
import { snapToWhole } from "../values/rounding";
import { type GapMoment, type Moment, SampleTimes } from "./sample-times";
import type { Signal } from "./signal";

export interface DebounceOptions {
  /** A new level counts only once it has lasted this many seconds. Shorter pulses are ignored. */
  readonly debounce?: number | undefined;
}

interface FinderOptions extends DebounceOptions {
  readonly initial?: boolean | undefined;
  /** The lines of each of these are debounced together, so that the bus never shows a value that it did not hold. */
  readonly buses?: readonly Bus[];
}

/** One line took a new level. `index` is the first sample at that level. */
export interface Change extends Moment {
  readonly line: number;
  /** The line's name, or else D0 to D31. */
  readonly name: string;
  readonly level: 0 | 1;
  /** Set if the line came out of a gap at the new level, so that the change itself was not seen. */
  readonly duringGap?: true;
  readonly gap?: undefined;
}

/** Samples were lost, and any number of changes with them. `index`, `time` and `at` are those of the next sample. */
export interface GapInChanges extends GapMoment {
  readonly line?: undefined;
  readonly name?: undefined;
  readonly level?: undefined;
  readonly duringGap?: undefined;
}

/** Follows the lines from stretch to stretch. A line is unsettled while its level is not the one last reported. */
export class ChangeFinder {
  readonly #lines: readonly number[];
  readonly #names: readonly string[];
  readonly #times: SampleTimes;
  readonly #mask: number;
  readonly #busMasks: readonly number[];
  readonly #initial: boolean;
  /** How many samples a new level must last. */
  readonly #holdSamples: number;
  /** For each line, the index at which it took its present level. */
  readonly #since = new Float64Array(32);
  #started = false;
  #levels = 0;
  #reported = 0;
  #gapIndex = -1;

  constructor({ samples, lines }: Signal, { debounce = 0, initial, buses = [] }: FinderOptions) {
    const { rate, names } = samples;
    checkChoice("initial", initial, [true, false]);
    if (checkSeconds("debounce", debounce) > 0 && rate === undefined) {
      throw invalidArgument("debounce is a time, but the samples have no rate.", "Give rate (--rate) too.");
    }
    this.#lines = lines;
    this.#names = names.shown;
    this.#times = new SampleTimes(samples);
    this.#mask = maskOf(lines);
    this.#busMasks = buses.map((bus) => maskOf(bus.lines));
    this.#initial = initial ?? false;
    this.#holdSamples = Math.max(1, Math.ceil(snapToWhole(debounce * (rate ?? 0))));
  }

  *read(stretch: Stretch): Generator<Change | GapInChanges> {
    const { index } = stretch;
    const words = signedWords(stretch.samples);
    const gap = this.#times.enter(stretch);
    if (gap) yield this.#crossGap(gap);
    if (!this.#started && words.length > 0) yield* this.#start(words[0] as number, index);
    for (let position = 0; ; position++) {
      position = findChange(words, position, this.#mask, this.#levels);
      const end = index + position;
      for (let line = this.#nextSettled(end); line >= 0; line = this.#nextSettled(end)) {
        this.#reported ^= 1 << line;
        yield this.#changeOf(line);
      }
      if (position === words.length) return;
      this.#take((words[position] as number) & this.#mask, end);
    }
  }

  #start(word: number, index: number): Change[] {
    this.#started = true;
    this.#levels = this.#reported = word & this.#mask;
    this.#since.fill(index);
    return this.#initial ? this.#lines.map((line) => this.#changeOf(line)) : [];
  }

  /** Nothing shows that a level lasted through a gap, so every line starts its hold afresh. */
  #crossGap(gap: GapMoment): GapInChanges {
    if (this.#started) this.#gapIndex = gap.index;
    this.#since.fill(gap.index);
    return gap;
  }

  #take(levels: number, index: number): void {
    let disturbed = levels ^ this.#levels;
    if (this.#busMasks.length > 0) disturbed = this.#withTheirBuses(disturbed);
    for (let bits = disturbed; bits !== 0; bits &= bits - 1) this.#since[lowestLine(bits)] = index;
    this.#levels = levels;
  }

  #withTheirBuses(lines: number): number {
    return this.#busMasks.reduce((all, mask) => (lines & mask ? all | mask : all), lines);
  }

  /** Of the unsettled lines whose level had lasted long enough by `end`, the one that changed first; or -1. */
  #nextSettled(end: number): number {
    let first = -1;
    let limit = end - this.#holdSamples + 1;
    for (let bits = this.#levels ^ this.#reported; bits !== 0; bits &= bits - 1) {
      const line = lowestLine(bits);
      const since = this.#since[line] as number;
      if (since >= limit) continue;
      first = line;
      limit = since;
    }
    return first;
  }

  #changeOf(line: number): Change {
    const index = this.#since[line] as number;
    const level = ((this.#levels >>> line) & 1) as 0 | 1;
    const change = {
      line,
      name: this.#names[line] as string,
      level,
      index,
      time: this.#times.timeOf(index),
      at: this.#times.dateOf(index),
    };
    return index === this.#gapIndex ? { ...change, duringGap: true } : change;
  }
}
