/** Places edges on samples. A position is a time in sample periods, which need not be whole. */

import { invalidArgument } from "../../errors";
import { checkSeconds } from "../../values/arguments";
import { snapToWhole } from "../../values/rounding";
import { formatDuration, formatRate } from "../../values/units";

/** Evenly spaced moments at which lines flip. A clock is two series: its rising edges, and its falling edges. */
export interface Series {
  /** The position of moment 0. */
  readonly first: number;
  /** The distance between moments. It is at least one sample. */
  readonly step: number;
  readonly count: number;
  /** The lines that flip: one mask for every moment, or a mask for each. */
  readonly flips: number | Int32Array;
}

/** Sends a position halfway between two samples to the later sample, even if floating point left it just short. */
const HALF = 0.5 + 2 ** -16;

/** Over more moments than this, the rounding is taken to reach its limit of half a sample. */
const MOMENTS_EXAMINED = 4096;

export function nearestSample(position: number): number {
  return Math.floor(position + HALF);
}

/** Each moment is worked out from the first, and never from the one before, so that rounding cannot add up. */
export function sampleOf({ first, step }: Series, moment: number): number {
  return nearestSample(first + moment * step);
}

/** A bound, in samples, on how far rounding moves any moment of the series. */
export function roundingOf(series: Series): number {
  const { first, step } = series;
  const count = Number.isInteger(step) ? Math.min(1, series.count) : series.count;
  if (count > MOMENTS_EXAMINED) return 0.5;
  let largest = 0;
  for (let moment = 0; moment < count; moment++) {
    largest = Math.max(largest, Math.abs(snapToWhole(first + moment * step) - sampleOf(series, moment)));
  }
  return largest;
}

/** The mean number of samples from each moment of one series to the same moment of a later one, after rounding. */
export function meanDistance(earlier: Series, later: Series): number {
  const count = Math.min(earlier.count, Number.isInteger(earlier.step) ? 1 : MOMENTS_EXAMINED);
  let sum = 0;
  for (let moment = 0; moment < count; moment++) sum += sampleOf(later, moment) - sampleOf(earlier, moment);
  return sum / count;
}

/** The series that takes the lines from the levels `before` through each of `words` in turn. */
export function seriesThrough(words: Int32Array, before: number, first: number, step: number): Series {
  const flips = words.map((word, moment) => word ^ (words[moment - 1] ?? before));
  return { first, step, count: words.length, flips };
}

/** The position of the time that an option gives. */
export function positionOf(option: string, seconds: unknown, rate: number): number {
  return snapToWhole(checkSeconds(option, seconds) * rate);
}

/** The length in samples of a level, which `what` names. A level shorter than a sample might never reach the pin. */
export function widthOf(what: string, seconds: number, rate: number): number {
  const samples = snapToWhole(seconds * rate);
  if (samples >= 1 - 1e-9) return Math.max(1, samples);
  throw invalidArgument(
    `${what} lasts ${formatDuration(seconds * 1000)}, which is less than one sample at ${formatRate(rate)}.`,
    "Make it longer, or raise the pattern's rate.",
  );
}
