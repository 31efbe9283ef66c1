/** A range of a source's samples, given by counts or by times. */

import { invalidArgument, type Notice } from "../errors";
import { checkOptionNames, checkWhole, show } from "../values/arguments";
import { formatCount } from "../values/units";
import { type Gap, partOf, type Stretch } from "./stretches";

/** A count of samples, or a time. */
export type Extent = number | { readonly seconds: number };

export interface RangeOptions {
  /** The first sample to take. */
  readonly from?: Extent | undefined;
  /** How many samples to take, if the source has that many. */
  readonly samples?: Extent | undefined;
}

/** An extent as a count of samples, which must be `least` or more. A time counts the samples that were taken. */
export function samplesIn(name: string, extent: Extent, rate: number | undefined, least: number): number {
  if (typeof extent !== "object") return checkWhole(name, extent, least);
  checkOptionNames(extent, ["seconds"]);
  const { seconds } = extent;
  if (!(typeof seconds === "number" && seconds >= 0 && Number.isFinite(seconds))) {
    throw invalidArgument(`${name} cannot be ${show(seconds)} seconds.`, "Give a number of 0 or more.");
  }
  if (rate === undefined) {
    throw invalidArgument(
      `${name} is a time, but the samples have no rate.`,
      "Give a count of samples instead.",
    );
  }
  const samples = Math.round(seconds * rate);
  if (samples >= least) return samples;
  throw invalidArgument(`${seconds} s holds no sample at ${rate} Hz.`, "Give a longer time.");
}

export interface Range {
  readonly from: number;
  /** The most samples that the range holds. */
  readonly most: number;
  readonly notices: readonly Notice[];
}

/** The range of a source that `from` and `samples` choose. */
export function rangeIn(
  { rate, gaps }: { rate: number | undefined; gaps: readonly Gap[] },
  chosen: RangeOptions,
): Range {
  const from = samplesIn("The range's start", chosen.from ?? 0, rate, 0);
  const most =
    chosen.samples === undefined
      ? Number.POSITIVE_INFINITY
      : samplesIn("The range's length", chosen.samples, rate, 1);
  const movesStart = (index: number): boolean => typeof chosen.from === "object" && index <= from;
  const movesEnd = (index: number): boolean =>
    typeof chosen.samples === "object" && index > from && index < from + most;
  const gap = gaps.find(({ index }) => index > 0 && (movesStart(index) || movesEnd(index)));
  if (gap === undefined) return { from, most, notices: [] };
  const message = `The range's times count only the samples that were taken. They leave out the gap before sample ${gap.index}, and any later one.`;
  return { from, most, notices: [{ code: "GAPS_CLOSED", message }] };
}

export function noSuchSample(from: number, length: number): Error {
  return invalidArgument(
    `There is no sample ${from} among ${formatCount(length, "sample")}.`,
    `Give --from 0 to ${Math.max(0, length - 1)}.`,
  );
}

/**
 * The stretches of a range, which keep their indices. It reads no more of the source than it must. A gap that follows
 * the last sample belongs to the range only if the range reaches past that sample.
 */
export async function* stretchesIn(
  stretches: AsyncIterable<Stretch>,
  { from, most }: Range,
  rate: number | undefined,
): AsyncGenerator<Stretch> {
  let first: number | undefined;
  let read = 0;
  for await (const stretch of stretches) {
    const { index, samples } = stretch;
    first ??= index;
    read += samples.length;
    const [start, end] = [Math.max(index, first + from), first + Math.min(read, from + most)];
    if (start < end || (start === index && samples.length === 0)) yield partOf(stretch, start, end, rate);
    if (read >= from + most) return;
  }
  if (from > 0 && read <= from) throw noSuchSample(from, read);
}
