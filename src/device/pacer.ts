import { invalidArgument } from "../errors";
import { formatRate } from "../values/units";

/** The 82C54's clock (manual §2.7). */
export const CRYSTAL_HZ = 4_000_000;
export const MIN_DIVISOR = 2;
export const MAX_DIVISOR = 65_535;
export const MAX_RATE = CRYSTAL_HZ / MIN_DIVISOR;
/** 4 MHz / 65535², rounded down as the manual prints it. */
export const MIN_RATE = 0.00093;

/** The top rate of a strobe or a handshake. */
export const MAX_OUTSIDE_RATE = 3_000_000;

/** A rate that the pacer can give, and how. */
export interface PacerSetting {
  readonly rate: number;
  readonly divisor: number;
  /** Counter 2's divisor, when it clocks this counter. */
  readonly prescaler: number | undefined;
}

export type CounterIndex = 0 | 1 | 2;

/** What to load into a counter. */
export interface TimerLoad extends PacerSetting {
  readonly counter: CounterIndex;
}

export function checkRate(rate: unknown): number {
  if (typeof rate === "number" && rate >= MIN_RATE && rate <= MAX_RATE) return rate;
  const faster = typeof rate === "number" && rate > MAX_RATE ? " Up to 3 MHz needs an outside clock." : "";
  throw invalidArgument(
    `The pacer cannot run at ${typeof rate === "number" ? formatRate(rate) : JSON.stringify(rate)}.`,
    `Give a number from ${formatRate(MIN_RATE)} to ${formatRate(MAX_RATE)}.${faster}`,
  );
}

/**
 * The setting nearest to a rate. Among equals it prefers no cascade, and then the smallest prescaler, which
 * leaves the finest choice to the other direction.
 */
export function nearestSetting(rate: number): PacerSetting {
  let best = nearestWithPrescaler(rate, undefined);
  const total = CRYSTAL_HZ / rate;
  if (total <= MAX_DIVISOR) return best;
  const lowest = Math.max(MIN_DIVISOR, Math.min(MAX_DIVISOR, Math.floor(total / MAX_DIVISOR)));
  const highest = Math.min(MAX_DIVISOR, Math.ceil(Math.sqrt(total)));
  for (let prescaler = lowest; prescaler <= highest && best.rate !== rate; prescaler++) {
    best = nearer(rate, best, nearestWithPrescaler(rate, prescaler));
  }
  return best;
}

/** The setting nearest to a rate, with counter 2 fixed at a divisor or left out. */
export function nearestWithPrescaler(rate: number, prescaler: number | undefined): PacerSetting {
  const setting = (wanted: number): PacerSetting => {
    const divisor = Math.max(MIN_DIVISOR, Math.min(MAX_DIVISOR, wanted));
    return { rate: CRYSTAL_HZ / (divisor * (prescaler ?? 1)), divisor, prescaler };
  };
  const exact = CRYSTAL_HZ / (prescaler ?? 1) / rate;
  return nearer(rate, setting(Math.floor(exact)), setting(Math.ceil(exact)));
}

/** The first wins a tie. */
export function nearer(rate: number, first: PacerSetting, second: PacerSetting): PacerSetting {
  return Math.abs(second.rate - rate) < Math.abs(first.rate - rate) ? second : first;
}
