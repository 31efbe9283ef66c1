/** Turns the index of a sample into its time, as the stretches of a source go by. */

import type { Samples } from "../samples/source";
import type { Gap, Stretch } from "../samples/stretches";

/** Where and when something happened in the samples. */
export interface Moment {
  readonly index: number;
  /** Seconds since sample 0, counting the samples estimated lost. Undefined with no rate, or a gap with no estimate. */
  readonly time: number | undefined;
  /** The wall-clock time, counted from the time of the sample's own block or file. Undefined if the source has none. */
  readonly at: Date | undefined;
}

/** Samples were lost. `index`, `time` and `at` are those of the next sample. */
export interface GapMoment extends Moment {
  readonly gap: Gap;
}

export class SampleTimes {
  readonly #rate: number | undefined;
  readonly #takenAtRate: number | undefined;
  /** The samples lost so far. It is NaN once a gap has come with no estimate. */
  #lost = 0;
  #stretch: Stretch | undefined;
  #latestMs = Number.NEGATIVE_INFINITY;

  constructor({ rate, takenAtRate }: Pick<Samples, "rate" | "takenAtRate">) {
    this.#rate = rate;
    this.#takenAtRate = takenAtRate;
  }

  /** Moves on to the next stretch. Returns the gap before it, if there is one. */
  enter(stretch: Stretch): GapMoment | undefined {
    const { index, gap } = stretch;
    this.#stretch = stretch;
    if (gap === undefined) return undefined;
    const { estimatedLost } = gap;
    if (index > 0) this.#lost += Math.max(1, estimatedLost ?? Number.NaN);
    return { gap: { index, estimatedLost }, index, time: this.timeOf(index), at: this.dateOf(index) };
  }

  /** The sample must come after the latest gap. */
  timeOf(index: number): number | undefined {
    const rate = this.#rate;
    return rate === undefined || Number.isNaN(this.#lost) ? undefined : (index + this.#lost) / rate;
  }

  /** With no rate, a sample has the time of its block. */
  dateOf(index: number): Date | undefined {
    const { time, fresh, index: start } = this.#stretch as Stretch;
    const rate = this.#takenAtRate;
    if (time === undefined || (rate === undefined && !fresh && index !== start)) return undefined;
    const ms = time.startedAt.getTime() + (rate === undefined ? 0 : ((index - start) / rate) * 1000);
    // Two blocks' times may disagree within their uncertainty, which must not put two events out of order.
    const isJitter = ms < this.#latestMs && this.#latestMs - ms <= 2 * time.startedAtUncertaintyMs;
    if (!isJitter) this.#latestMs = ms;
    return new Date(this.#latestMs);
  }
}
