import type { Notice } from "../errors";
import { findChange, lowestLine, maskOf, signedWords } from "../samples/lines";
import { type RangeOptions, rangeIn, stretchesIn } from "../samples/range";
import { endIfRefused } from "../samples/source";
import type { Gap, Stretch } from "../samples/stretches";
import { ChangeFinder, type DebounceOptions } from "./change-finder";
import { openSignal, type SignalOptions, type SignalSource } from "./signal";

export interface MeasureOptions extends SignalOptions, RangeOptions, DebounceOptions {}

/** What one line did. Times are in seconds. A figure is undefined if it was not seen whole, or needs a missing rate. */
export interface LineMeasurement {
  readonly line: number;
  /** The line's name, or else D0 to D31. */
  readonly name: string;
  /** How many rising edges the line had. */
  readonly rising: number;
  readonly falling: number;
  /** In hertz, over all whole periods. A period runs from one rising edge to the next. */
  readonly frequency: number | undefined;
  /** The share of those periods for which the line was high, from 0 to 1. A line that never changed has 0 or 1. */
  readonly duty: number | undefined;
  readonly shortestHigh: number | undefined;
  readonly longestHigh: number | undefined;
  readonly shortestLow: number | undefined;
  readonly longestLow: number | undefined;
}

export interface Measurement {
  /** How many samples were measured. */
  readonly samples: number;
  readonly rate: number | undefined;
  /** No edge, pulse or period is measured across these. */
  readonly gaps: readonly Gap[];
  /** The chosen lines, in rising order. */
  readonly lines: readonly LineMeasurement[];
  readonly notices: readonly Notice[];
}

/** Reads a source or a range of it, and gives the edges, frequency, duty and extreme pulse widths of each chosen line. */
export async function measure(source: SignalSource, options: MeasureOptions = {}): Promise<Measurement> {
  const tallies = Array.from({ length: 32 }, () => new LineTally());
  const { samples, lines, range, meter } = endIfRefused(source, () => {
    const signal = openSignal(source, options, ["from", "samples", "debounce"]);
    const meter =
      (options.debounce ?? 0) === 0
        ? new EdgeMeter(maskOf(signal.lines), tallies)
        : new DebouncedMeter(new ChangeFinder(signal, { ...options, initial: true }), tallies);
    return { ...signal, range: rangeIn(signal.samples, options), meter };
  });
  const { rate, names } = samples;
  const gaps: Gap[] = [];
  let count = 0;
  for await (const stretch of stretchesIn(samples.stretches(), range, rate)) {
    if (stretch.gap) gaps.push(stretch.gap);
    meter.read(stretch);
    count += stretch.samples.length;
  }
  return {
    samples: count,
    rate,
    gaps,
    lines: lines.map((line) => ({
      line,
      name: names.nameOf(line),
      ...(tallies[line] as LineTally).result(rate),
    })),
    notices: [...samples.notices, ...range.notices],
  };
}

/** Finds every edge of the masked lines, and passes each to its line's tally. */
class EdgeMeter {
  readonly #mask: number;
  readonly #tallies: readonly LineTally[];
  /** The last sample. It is undefined at the start and after a gap, where a sample shows no edge. */
  #levels: number | undefined;

  constructor(mask: number, tallies: readonly LineTally[]) {
    this.#mask = mask;
    this.#tallies = tallies;
  }

  read({ samples, index, gap }: Stretch): void {
    if (gap) this.#levels = undefined;
    if (samples.length > 0) this.#scan(signedWords(samples), index);
  }

  #scan(words: Int32Array, start: number): void {
    const mask = this.#mask;
    const tallies = this.#tallies;
    let levels = this.#levels ?? this.#restart((words[0] as number) & mask);
    let position = findChange(words, 0, mask, levels);
    while (position < words.length) {
      const word = (words[position] as number) & mask;
      const index = start + position;
      for (let bits = word & ~levels; bits !== 0; bits &= bits - 1) tallies[lowestLine(bits)]?.rise(index);
      for (let bits = levels & ~word; bits !== 0; bits &= bits - 1) tallies[lowestLine(bits)]?.fall(index);
      levels = word;
      position = findChange(words, position + 1, mask, levels);
    }
    this.#levels = levels;
  }

  #restart(levels: number): number {
    for (const [line, tally] of this.#tallies.entries()) tally.restart((levels >>> line) & 1);
    return levels;
  }
}

/** Passes on only the edges that `changes` gives. It is slower, since it makes an object of each. */
class DebouncedMeter {
  readonly #finder: ChangeFinder;
  readonly #tallies: readonly LineTally[];

  constructor(finder: ChangeFinder, tallies: readonly LineTally[]) {
    this.#finder = finder;
    this.#tallies = tallies;
  }

  read(stretch: Stretch): void {
    for (const { gap, line, level, index, duringGap } of this.#finder.read(stretch)) {
      if (gap) {
        for (const tally of this.#tallies) tally.forgetEdges();
        continue;
      }
      const tally = this.#tallies[line] as LineTally;
      if (duringGap || !tally.started) tally.restart(level);
      else if (level) tally.rise(index);
      else tally.fall(index);
    }
  }
}

const NOT_SEEN = -1;

/** The running figures of one line, in samples. */
class LineTally {
  readonly #high = new Extremes();
  readonly #low = new Extremes();
  /** The levels at which the line began, and came out of each gap. */
  readonly #startLevels = new Set<number>();
  #rising = 0;
  #falling = 0;
  #lastRise = NOT_SEEN;
  #lastFall = NOT_SEEN;
  #periods = 0;
  #samplesInPeriods = 0;
  #highInPeriods = 0;

  get started(): boolean {
    return this.#startLevels.size > 0;
  }

  /** The line is at this level, and no edge was seen that led to it. */
  restart(level: number): void {
    this.#startLevels.add(level);
    this.forgetEdges();
  }

  /** No pulse or period will reach back past this moment. */
  forgetEdges(): void {
    this.#lastRise = this.#lastFall = NOT_SEEN;
  }

  rise(index: number): void {
    this.#rising++;
    if (this.#lastFall !== NOT_SEEN) this.#low.add(index - this.#lastFall);
    if (this.#lastRise !== NOT_SEEN) {
      this.#periods++;
      this.#samplesInPeriods += index - this.#lastRise;
      this.#highInPeriods += this.#lastFall - this.#lastRise;
    }
    this.#lastRise = index;
  }

  fall(index: number): void {
    this.#falling++;
    if (this.#lastRise !== NOT_SEEN) this.#high.add(index - this.#lastRise);
    this.#lastFall = index;
  }

  result(rate: number | undefined): Omit<LineMeasurement, "line" | "name"> {
    const seconds = (samples: number): number | undefined => (rate && samples ? samples / rate : undefined);
    const periodic = this.#periods > 0;
    const steady = this.#rising + this.#falling === 0 && this.#startLevels.size === 1;
    const [steadyLevel] = steady ? this.#startLevels : [];
    return {
      rising: this.#rising,
      falling: this.#falling,
      frequency: periodic && rate ? (this.#periods * rate) / this.#samplesInPeriods : undefined,
      duty: periodic ? this.#highInPeriods / this.#samplesInPeriods : steadyLevel,
      shortestHigh: seconds(this.#high.shortest),
      longestHigh: seconds(this.#high.longest),
      shortestLow: seconds(this.#low.shortest),
      longestLow: seconds(this.#low.longest),
    };
  }
}

/** The shortest and the longest of some pulses. Both are 0 until a pulse has been added. */
class Extremes {
  shortest = 0;
  longest = 0;

  add(width: number): void {
    if (width < this.shortest || this.shortest === 0) this.shortest = width;
    if (width > this.longest) this.longest = width;
  }
}
