import type { Notice } from "../../../errors";
import { formatCount } from "../../../values/units";
import { checkExpansion } from "../../limits";
import { badFile, isRate, option } from "../../problems";
import type { OpenOptions } from "../../types";
import { BLOCK_SAMPLES } from "../../words";
import type { InputFile } from "../input-file";
import type { TimeSurvey } from "./time-survey";

/**
 * Part of a list of changes: from `times[i]` on, the lines hold `words[i]`. Times never go back.
 * The arrays are overwritten when the next part is asked for.
 */
export interface Changes {
  readonly times: Float64Array;
  readonly words: Uint32Array;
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

/** Collects the changes in one block of a file's text. Its memory serves every block. */
export class ChangeList {
  count = 0;
  times: Float64Array = new Float64Array(0);
  words: Uint32Array = new Uint32Array(0);

  /** Empties the list, and makes room for a block of this many bytes. A change takes at least two. */
  clear(blockBytes: number): void {
    const room = (blockBytes >> 1) + 2;
    if (room > this.times.length) [this.times, this.words] = [new Float64Array(room), new Uint32Array(room)];
    this.count = 0;
  }

  add(time: number, word: number): void {
    this.times[this.count] = time;
    this.words[this.count++] = word;
  }

  get changes(): Changes {
    return { times: this.times.subarray(0, this.count), words: this.words.subarray(0, this.count) };
  }
}

/** What a file says of its times. */
interface TimeFacts {
  /** How many of its units make a second. */
  readonly perSecond: number | undefined;
  readonly statedRate: number | undefined;
  /** Whether the last time is a sample too. Otherwise it only marks the end. */
  readonly endsWithChange: boolean;
}

/** Whether every time lies on the grid of the survey's proposed period. */
export function fitsProposal(survey: TimeSurvey): boolean {
  return survey.proposed !== undefined && survey.worstMiss <= slackOf(survey, survey.proposed);
}

/** The grid of the caller's rate, or of a stated rate that fits, or else the coarsest that hits every time. */
export async function gridOf(
  survey: TimeSurvey,
  changes: () => AsyncIterable<Changes>,
  file: InputFile,
  options: OpenOptions,
  facts: TimeFacts,
): Promise<Grid> {
  const fits = fitsProposal(survey);
  const proposed = options.rate !== undefined || fits ? survey.proposed : undefined;
  const period = proposed ?? survey.commonStep();
  const slack = proposed === undefined ? period / 2 : slackOf(survey, period);
  const lastIndex = Math.max(0, Math.ceil((survey.last - survey.first - slack) / period));
  const samples = survey.count === 0 ? 0 : lastIndex + (facts.endsWithChange ? 1 : 0);
  checkSampleCount(file, samples, options);
  const found = proposed === undefined ? rateOf(period, facts.perSecond, file) : facts.statedRate;
  const grid = { start: survey.first, period, slack, samples, rate: options.rate ?? found, notices: [] };
  // Changes that lie close together all fit the grid of a much lower rate, and still only one of them is sampled.
  if (proposed === undefined || (fits && survey.shortestStep > period / 2)) return grid;
  const dropped = await countDropped(changes(), grid);
  if (fits && dropped === 0) return grid;
  const outcome =
    dropped === 0
      ? "Each takes effect at the next sample, and none is lost."
      : `That drops ${formatCount(dropped, "change")}. To keep one word for each step of the file, set ${option("perStep")}.`;
  const message = `Some changes in ${file.path} fall between samples at ${grid.rate} Hz. ${outcome}`;
  return { ...grid, notices: [{ code: "RESAMPLED", message }] };
}

/** How many of the words in a list of changes no sample shows, because the next change or the end comes first. */
async function countDropped(list: AsyncIterable<Changes>, grid: Grid): Promise<number> {
  const indexAt = (time: number): number => Math.ceil((time - grid.start - grid.slack) / grid.period);
  let dropped = 0;
  let word = Number.NaN;
  let since = Number.NaN;
  for await (const { times, words } of list) {
    for (let i = 0; i < times.length; i++) {
      if (words[i] === word) continue;
      const time = times[i] as number;
      // A word that lasts for no time at all is not lost by sampling.
      if (time > since && indexAt(since) >= Math.min(indexAt(time), grid.samples)) dropped++;
      word = words[i] as number;
      since = time;
    }
  }
  return dropped + (indexAt(since) >= grid.samples ? 1 : 0);
}

export function checkSampleCount(file: InputFile, samples: number, { maxSamples }: OpenOptions): void {
  checkExpansion(file, samples, maxSamples, `Sample it more slowly with ${option("rate")}`);
}

/** How far rounding may have moved a time, counted from a first time that may be rounded too. */
function slackOf(survey: TimeSurvey, period: number): number {
  const { resolution, tick, first } = survey;
  const isExact = survey.isExact(period) && resolution < 2 * tick;
  const rounding = isExact ? 0 : resolution * (first === 0 ? 0.5 : 1);
  return Math.min(rounding + period * 1e-4, period / 10);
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
  yield* sampler.take({ times: Float64Array.of(Number.POSITIVE_INFINITY), words: Uint32Array.of(0) });
}

class Sampler {
  readonly #grid: Grid;
  #block: Uint32Array;
  /** The index of the block's first sample. */
  #base = 0;
  #filled = 0;
  #word = 0;
  #started = false;

  constructor(grid: Grid) {
    this.#grid = grid;
    this.#block = new Uint32Array(Math.min(BLOCK_SAMPLES, grid.samples));
  }

  *take(changes: Changes): Generator<Uint32Array> {
    // The first word holds from the first sample, even if its time lies a little later.
    if (!this.#started && changes.words.length > 0)
      [this.#word, this.#started] = [changes.words[0] as number, true];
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
    let [filled, word, next] = [this.#filled, this.#word, first];
    for (; next < times.length; next++) {
      const index = Math.ceil(((times[next] as number) - start - slack) / period);
      const end = Math.min(index - this.#base, block.length);
      while (filled < end) block[filled++] = word;
      if (end === block.length) break;
      word = (words[next] as number) | 0;
    }
    this.#filled = filled;
    this.#word = word;
    return next;
  }
}
