/** When samples were taken, by the wall clock. The card keeps no time, so each figure comes with its uncertainty. */

/** Samples whose first one was taken at a known time. */
export interface Timed {
  /** The wall-clock time of the first sample. */
  readonly startedAt: Date;
  /** The true time lies within this many milliseconds of `startedAt`, by the host's clock. */
  readonly startedAtUncertaintyMs: number;
}

/** The manual gives no accuracy for the card's crystal. A common one is good to 100 parts in a million. */
const CRYSTAL_TOLERANCE = 1e-4;

/** A time that lies between two others, which are milliseconds since 1970. */
export function timeBetween(earliestMs: number, latestMs: number): Timed {
  const middleMs = Math.round((earliestMs + latestMs) / 2);
  return {
    startedAt: new Date(middleMs),
    startedAtUncertaintyMs: Math.ceil(Math.max(latestMs - middleMs, middleMs - earliestMs)),
  };
}

/**
 * The time of the sample `offset` places after the first, with no gap between the two. With no rate, it is only known
 * to lie between the first sample's time and `seenAtMs`, when the caller had the sample in hand.
 */
export function timeOfSample(
  first: Timed,
  offset: number,
  rate: number | undefined,
  seenAtMs: number,
): Timed {
  const { startedAt, startedAtUncertaintyMs } = first;
  if (offset === 0) return { startedAt, startedAtUncertaintyMs };
  if (rate === undefined) return timeBetween(startedAt.getTime() - startedAtUncertaintyMs, seenAtMs + 1);
  const laterMs = (offset / rate) * 1000;
  const doubtMs = startedAtUncertaintyMs + laterMs * CRYSTAL_TOLERANCE;
  return timeBetween(startedAt.getTime() + laterMs - doubtMs, startedAt.getTime() + laterMs + doubtMs);
}
