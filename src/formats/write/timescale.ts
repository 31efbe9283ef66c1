/** A unit of time for writing, and the sample period in that unit. */
export interface Timescale {
  /** The unit is 10 to the minus this many seconds. */
  readonly decimals: number;
  readonly ticksPerSample: number;
  /** Whether `ticksPerSample` is whole, so that no time is rounded. */
  readonly exact: boolean;
}

/** VCD's units run from 100 s to 1 fs. */
const COARSEST = -2;
const FINEST = 15;
/** Every pacer period is whole at 10 ns. */
const ALWAYS_ALLOWED = 8;
/** In finer units, a period longer than this would soon push times past 2^53. */
const MAX_FINE_TICKS = 1e4;
const MIN_ROUNDED_TICKS = 100;

/** The coarsest unit that holds the period exactly; failing that, one that holds each time to 0.5% of it. */
export function timescaleFor(rate: number, coarsest = COARSEST): Timescale {
  let rounded: Timescale | undefined;
  for (let decimals = coarsest; decimals <= FINEST; decimals++) {
    const ticks = 10 ** decimals / rate;
    if (rounded && decimals > ALWAYS_ALLOWED && ticks > MAX_FINE_TICKS) break;
    const whole = Math.round(ticks);
    if (Math.abs(ticks - whole) <= ticks * 4 * Number.EPSILON) {
      return { decimals, ticksPerSample: whole, exact: true };
    }
    if (ticks >= MIN_ROUNDED_TICKS || decimals === FINEST) {
      rounded ??= { decimals, ticksPerSample: ticks, exact: false };
    }
  }
  return rounded as Timescale;
}
