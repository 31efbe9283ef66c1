/** The least and the greatest value of a bus in each column of a view. The OR and the AND of a column cannot give them. */

import { busReader } from "../../samples/bus";
import { mapColumns } from "../../samples/columns";
import type { History } from "../history";
import type { Turns } from "./range";
import { Recent } from "./recent";

/** The extremes of each run of this many samples are stored, so that a wide view need not read them all again. */
const RUN_WORDS = 256;
/** Runs are worked out a batch at a time, which takes well under a millisecond. */
const BATCH_WORDS = 2 ** 16;
const RUNS_IN_BATCH = BATCH_WORDS / RUN_WORDS;
/** A history remembers this many buses. Each takes a 64th as much memory as the samples. */
const MAX_CURVES = 16;

interface Extremes {
  least: number;
  greatest: number;
}

const curvesOf = new WeakMap<History, Recent<Curve>>();

/** One bus of one history. A kept sample never changes, so what has been worked out stays true. */
export class Curve {
  readonly #history: History;
  /** For each byte of a word, what each of its 256 values adds to the bus. Scattered lines thus cost no more time. */
  readonly #weights: Float64Array;
  /** The least and the greatest value of each run in turn, by the number of their batch. */
  readonly #batches = new Map<number, Float64Array>();

  private constructor(history: History, lines: readonly number[], signed: boolean) {
    const valueIn = busReader(lines, signed);
    this.#history = history;
    this.#weights = Float64Array.from({ length: 4 * 256 }, (_, at) => valueIn((at & 255) << (8 * (at >> 8))));
  }

  static of(history: History, lines: readonly number[], signed: boolean): Curve {
    const curves = curvesOf.getOrInsertComputed(history, () => new Recent(MAX_CURVES));
    return curves.get(`${lines} ${signed}`, () => new Curve(history, lines, signed));
  }

  /** Stores the runs of a range that are still missing, and lets other requests run meanwhile. */
  async prepare({ start, count }: { start: number; count: number }, turns: Turns): Promise<void> {
    const isKept = (batch: number): boolean => batch * BATCH_WORDS >= this.#history.first;
    for (const batch of this.#batches.keys()) if (!isKept(batch)) this.#batches.delete(batch);
    for (let batch = Math.ceil(start / BATCH_WORDS); (batch + 1) * BATCH_WORDS <= start + count; batch++) {
      if (this.#batches.has(batch) || !isKept(batch)) continue;
      this.#batches.set(batch, this.#runsOf(batch));
      if (turns.isOver) await turns.next();
    }
  }

  /** Splits a range into the same columns as `History.reduce`. Every sample counts, so no spike is lost. */
  reduce(start: number, count: number, columns: number): { least: number[]; greatest: number[] } {
    const parts = mapColumns({ start, count }, columns, (from, to) => this.#fold(from, to));
    return { least: parts.map(({ least }) => least), greatest: parts.map(({ greatest }) => greatest) };
  }

  #runsOf(batch: number): Float64Array {
    const runs = new Float64Array(2 * RUNS_IN_BATCH);
    for (let run = 0; run < RUNS_IN_BATCH; run++) {
      const from = batch * BATCH_WORDS + run * RUN_WORDS;
      const { least, greatest } = this.#fold(from, from + RUN_WORDS);
      runs[2 * run] = least;
      runs[2 * run + 1] = greatest;
    }
    return runs;
  }

  #fold(from: number, to: number): Extremes {
    const extremes = { least: Number.POSITIVE_INFINITY, greatest: Number.NEGATIVE_INFINITY };
    for (let at = from; at < to; ) {
      const offset = at % BATCH_WORDS;
      const runs = this.#batches.get((at - offset) / BATCH_WORDS);
      const firstRun = offset / RUN_WORDS;
      const wholeRuns = Math.min(Math.floor((to - at) / RUN_WORDS), RUNS_IN_BATCH - firstRun);
      if (runs && Number.isInteger(firstRun) && wholeRuns > 0) {
        for (let run = firstRun; run < firstRun + wholeRuns; run++) {
          extremes.least = Math.min(extremes.least, runs[2 * run] as number);
          extremes.greatest = Math.max(extremes.greatest, runs[2 * run + 1] as number);
        }
        at += wholeRuns * RUN_WORDS;
      } else {
        const words = this.#history.read(at, Math.min(to, at - (at % RUN_WORDS) + RUN_WORDS));
        widen(extremes, words, this.#weights);
        at += words.length;
      }
    }
    return extremes;
  }
}

function widen(extremes: Extremes, words: Uint32Array, weights: Float64Array): void {
  let { least, greatest } = extremes;
  for (let at = 0; at < words.length; at++) {
    const word = (words[at] as number) | 0;
    const value =
      (weights[word & 255] as number) +
      (weights[256 + ((word >> 8) & 255)] as number) +
      (weights[512 + ((word >> 16) & 255)] as number) +
      (weights[768 + (word >>> 24)] as number);
    if (value < least) least = value;
    if (value > greatest) greatest = value;
  }
  extremes.least = least;
  extremes.greatest = greatest;
}
