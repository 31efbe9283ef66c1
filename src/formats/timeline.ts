import type { Notice } from "../errors";
import type { InputFile } from "./input-file";
import { checkExpansion } from "./limits";
import { badFile, isRate, option } from "./problems";
import type { OpenOptions } from "./types";
import { BLOCK_SAMPLES } from "./words";

/** Part of a list of changes: from `times[i]` on, the lines hold `words[i]`. Times never go back. */
export interface Changes {
  readonly times: readonly number[];
  readonly words: readonly number[];
}

/** Evenly spaced instants at which to sample a list of changes, in its own unit of time. */
export interface Grid {
  readonly start: number;
  readonly period: number;
  /** How far rounding may have moved a time off the grid. */
  readonly slack: number;
  readonly samples: number;
  readonly rate: number | undefined;
  readonly notices: readonly Notice[];
}

const MAX_SCALE = 1e18;

/** One pass over the times of a file, which finds the sample period that they imply. */
export class TimeSurvey {
  count = 0;
  first = 0;
  last = 0;
  /** Times are counted in steps of their last decimal place: 1 / scale. */
  #scale = 1;
  #commonStep = 0;
  #shortestStep = Number.POSITIVE_INFINITY;
  #longestStep = 0;
  readonly #proposed: number | undefined;
  #worstMiss = 0;

  /** `proposed` is a period that the caller or the file's comments give, to be held against the times. */
  constructor(proposed: number | undefined) {
    this.#proposed = proposed;
  }

  add(time: number): void {
    while (!isWhole(time * this.#scale) && this.#scale < MAX_SCALE) this.#refine();
    if (this.count++ === 0) this.first = time;
    else {
      const step = Math.round(time * this.#scale) - Math.round(this.last * this.#scale);
      if (step !== this.#commonStep) this.#commonStep = greatestCommonDivisor(step, this.#commonStep);
      if (step < this.#shortestStep) this.#shortestStep = step;
      if (step > this.#longestStep) this.#longestStep = step;
    }
    this.last = time;
    if (this.#proposed === undefined) return;
    const elapsed = time - this.first;
    const miss = Math.abs(elapsed - Math.round(elapsed / this.#proposed) * this.#proposed);
    if (miss > this.#worstMiss) this.#worstMiss = miss;
  }

  get hasFractions(): boolean {
    return this.#scale > 1;
  }

  /** Whether any time comes twice. */
  get repeats(): boolean {
    return this.#shortestStep === 0;
  }

  /** Whether the steps are all alike, differ only as rounding would make them, or are uneven. */
  get spacing(): "even" | "rounded" | "uneven" {
    const spread = this.#longestStep - this.#shortestStep;
    if (this.count < 2 || (this.#shortestStep > 0 && spread <= this.#shortestStep * 1e-6)) return "even";
    const inLastPlace = this.hasFractions && spread === 1 && this.#shortestStep >= 10;
    return inLastPlace || spread <= this.#shortestStep / 100 ? "rounded" : "uneven";
  }

  /** Whether every time lies on the grid of the proposed period. */
  get fitsProposal(): boolean {
    return this.#proposed !== undefined && this.#worstMiss <= this.#slack(this.#proposed);
  }

  /**
   * The grid of the caller's rate, or of a stated rate that fits, or else the coarsest that hits every time.
   * With `endsWithChange`, the last time is a sample too; otherwise it only marks the end.
   */
  grid(
    file: InputFile,
    options: OpenOptions,
    times: { perSecond: number | undefined; statedRate: number | undefined; endsWithChange: boolean },
  ): Grid {
    const forced = options.rate !== undefined;
    const proposed = forced || this.fitsProposal ? this.#proposed : undefined;
    const period = proposed ?? (this.#commonStep || 1) / this.#scale;
    const slack = proposed === undefined ? period / 2 : this.#slack(period);
    const lastIndex = Math.max(0, Math.ceil((this.last - this.first - slack) / period));
    const samples = this.count === 0 ? 0 : lastIndex + (times.endsWithChange ? 1 : 0);
    checkExpansion(file, samples, options.maxSamples, `Sample it more slowly with ${option("rate")}`);
    const found = proposed === undefined ? rateOf(period, times.perSecond, file) : times.statedRate;
    const notices: Notice[] = [];
    if (proposed !== undefined && !this.fitsProposal) {
      const message =
        `Some changes in ${file.path} fall between samples at ${options.rate} Hz. ` +
        "Each takes effect at the next sample, and a pulse shorter than a sample may be lost.";
      notices.push({ code: "RESAMPLED", message });
    }
    return { start: this.first, period, slack, samples, rate: options.rate ?? found, notices };
  }

  #slack(period: number): number {
    const rounding = isWhole(period * this.#scale) ? 0 : 0.5 / this.#scale;
    return Math.min(rounding + period * 1e-4, period / 10);
  }

  #refine(): void {
    this.#scale *= 10;
    this.#commonStep *= 10;
    this.#shortestStep *= 10;
    this.#longestStep *= 10;
  }
}

/** The rate of a period, without the noise that dividing decimal fractions leaves in the last digits. */
export function rateOf(period: number, perSecond: number | undefined, file: InputFile): number | undefined {
  if (perSecond === undefined) return undefined;
  const exact = perSecond / period;
  const short = Number(exact.toPrecision(9));
  if (isRate(exact)) return Math.abs(exact - short) <= exact * 1e-12 ? short : exact;
  throw badFile(
    file.path,
    `its times imply a rate of ${exact} Hz.`,
    `Correct them, or set ${option("rate")}.`,
  );
}

/** Samples a list of changes on a grid. */
export async function* sampleChanges(list: AsyncIterable<Changes>, grid: Grid): AsyncGenerator<Uint32Array> {
  const sampler = new Sampler(grid);
  for await (const changes of list) yield* sampler.take(changes);
  yield* sampler.take({ times: [Number.POSITIVE_INFINITY], words: [0] });
}

class Sampler {
  readonly #grid: Grid;
  #block: Uint32Array;
  /** The index of the block's first sample. */
  #base = 0;
  #filled = 0;
  #word = 0;

  constructor(grid: Grid) {
    this.#grid = grid;
    this.#block = new Uint32Array(Math.min(BLOCK_SAMPLES, grid.samples));
  }

  *take(changes: Changes): Generator<Uint32Array> {
    for (let next = 0; this.#block.length > 0; ) {
      next = this.#fill(changes, next);
      if (this.#filled < this.#block.length) return;
      const full = this.#block;
      this.#base += full.length;
      this.#block = new Uint32Array(Math.min(BLOCK_SAMPLES, this.#grid.samples - this.#base));
      this.#filled = 0;
      yield full;
    }
  }

  /** Applies changes from `first` until the block is full, and gives the first one not applied. */
  #fill({ times, words }: Changes, first: number): number {
    const { start, period, slack } = this.#grid;
    const block = this.#block;
    for (let i = first; i < times.length; i++) {
      const index = Math.ceil(((times[i] as number) - start - slack) / period);
      const end = Math.min(index - this.#base, block.length);
      while (this.#filled < end) block[this.#filled++] = this.#word;
      if (end === block.length) return i;
      this.#word = words[i] as number;
    }
    return times.length;
  }
}

function isWhole(value: number): boolean {
  return Math.abs(value - Math.round(value)) <= Math.abs(value) * 4 * Number.EPSILON;
}

function greatestCommonDivisor(a: number, b: number): number {
  return b > 0 ? greatestCommonDivisor(b, a % b) : a;
}
