/** Finds the sample period behind times that a program has rounded, or has begun and ended between samples. */
import { offGrid, type TimeSurvey } from "./time-survey";

/** Runs over all the times of the file again. */
export type TimePass = (visit: (time: number, index: number) => void) => Promise<void>;

/** A grid finer than this, in seconds, is no typed pattern, so its first and last rows may be mere start and stop times. */
const FINE_PERIOD = 1e-7;
/** Rounding is believed only where a period is at least this many units of the last decimal place. */
const MIN_ROUNDED_UNITS = 8;
/** A round rate is believed only where times that lie on no grid would fit one less often than this. */
const MAX_CHANCE = 1e-3;
const MAX_PASSES = 6;

/**
 * Whether the steps are all alike, differ only as rounding would make them, or are uneven. Steps within 1% of each
 * other pass for rounded, unless `timesAreExact`, as an analyser's are to their last digit.
 */
export async function spacingOf(
  survey: TimeSurvey,
  pass: TimePass | undefined,
  timesAreExact: boolean,
): Promise<"even" | "rounded" | "uneven"> {
  const { count, first, last, shortestStep, spread, resolution, tick, hasFractions } = survey;
  if (count < 2 || (shortestStep > 0 && spread <= shortestStep * 1e-6)) return "even";
  // A format such as %g drops decimals as the times grow, until a step is only a few units long.
  const minUnits = resolution > 2 * tick ? 1.9 : 9.9;
  const inLastPlace = hasFractions && spread < 1.6 * resolution && shortestStep >= minUnits * resolution;
  if (!(inLastPlace || (!timesAreExact && shortestStep > 0 && spread <= shortestStep / 100))) return "uneven";
  // Short steps followed by longer ones are a change of pace, which rounding does not explain.
  const period = (last - first) / (count - 1);
  let drift = 0;
  await pass?.((time, index) => {
    drift = Math.max(drift, Math.abs(time - first - index * period));
  });
  return drift <= Math.max(1.01 * resolution, period / 4) ? "rounded" : "uneven";
}

/** The period of evenly spaced times. If a round rate lies within their rounding, it is that rate's period. */
export function evenPeriod(survey: TimeSurvey, perSecond: number): number {
  const { count, first, last, spread, resolution, shortestStep } = survey;
  const period = spread === 0 ? shortestStep : (last - first) / (count - 1);
  const error = Math.max(Math.max(resolution, spread) / (last - first), 1e-10);
  // The rate must be far rounder than chance would make it. Steps of exactly 7 us are not 140 kHz.
  const maxDigits = Math.max(spread > 0 ? 2 : 0, Math.floor(-Math.log10(error)) - 2);
  const exact = perSecond / period;
  for (let digits = 1; digits <= maxDigits; digits++) {
    const rate = Number(exact.toPrecision(digits));
    if (Math.abs(rate - exact) <= exact * error) return perSecond / rate;
  }
  return period;
}

/**
 * For a list of changes, a period that is coarser than the one that hits every time exactly, if the times show one.
 * The second row lies on its grid. The first may not, and nor may the last if `endsIdle` says that it changes nothing.
 */
export async function hiddenPeriod(
  survey: TimeSurvey,
  perSecond: number,
  endsIdle: boolean,
  pass: TimePass,
): Promise<number | undefined> {
  if (!survey.hasFractions || survey.count < 4) return undefined;
  const exact = survey.commonStep();
  let period = exact;
  for (const withFirst of [true, false]) {
    // An analyser's rate is a whole number of hertz, so its period divides a second.
    const coarser = survey.commonStep({ withFirst, withLast: !endsIdle, also: perSecond });
    // Moving an idle last row moves no edge. Moving the first row does, and needs a better reason.
    const minGain = withFirst ? 1.5 : 9.99;
    if (period < FINE_PERIOD * perSecond * 0.999 && coarser >= minGain * period) period = coarser;
  }
  const isRounded = period < MIN_ROUNDED_UNITS * survey.resolution;
  const found = (isRounded && (await roundedPeriod(survey, perSecond, endsIdle, pass))) || period;
  return found === exact ? undefined : found;
}

/** Tries round rates on the first times, and checks the best on all of them. 24 MHz has no exact decimal period. */
async function roundedPeriod(
  { opening, count, resolution }: TimeSurvey,
  perSecond: number,
  endsIdle: boolean,
  pass: TimePass,
): Promise<number | undefined> {
  const end = endsIdle ? count - 1 : count;
  const times = opening.slice(1, end);
  for (let passes = 0; passes < MAX_PASSES; passes++) {
    const period = lowestRoundFit(times, resolution, perSecond);
    if (period === undefined) return undefined;
    const fits = fitTest(times[0] as number, period, resolution);
    let misfit: number | undefined;
    await pass((time, index) => {
      if (index > 0 && index < end && !fits(time)) misfit ??= time;
    });
    if (misfit === undefined) return period;
    times.push(misfit);
  }
  return undefined;
}

/** The period of the lowest rate of three significant digits whose grid holds all the times, within their rounding. */
function lowestRoundFit(times: readonly number[], resolution: number, perSecond: number): number | undefined {
  const steps = times
    .slice(1)
    .map((time, index) => Math.round((time - (times[index] as number)) / resolution));
  const distinctSteps = new Set(steps.filter((step) => step > 0));
  const longest = (Math.min(...distinctSteps) + 1) * resolution;
  if (distinctSteps.size < 2) return undefined;
  let tried = 0;
  for (let exponent = Math.floor(Math.log10(perSecond / longest)) - 2; ; exponent++) {
    for (let digits = 100; digits < 1000; digits++) {
      const period = perSecond / Number(`${digits}e${exponent}`);
      if (period > longest) continue;
      const chance = ++tried * ((2 * resolution) / period) ** distinctSteps.size;
      if (period < MIN_ROUNDED_UNITS * resolution || chance > MAX_CHANCE) return undefined;
      if (times.every(fitTest(times[0] as number, period, resolution))) return period;
    }
  }
}

/** A test of one time after another. Rounding moves times off a grid, but all within a band of one `resolution`. */
function fitTest(anchor: number, period: number, resolution: number): (time: number) => boolean {
  // Only a time that ends in exactly half a unit can round either way, and a whole period has none.
  const isWhole = Math.abs(offGrid(period, resolution)) < resolution * 1e-3;
  const band = resolution * (isWhole ? 0.999 : 1.001);
  let [early, late] = [0, 0];
  return (time) => {
    const miss = offGrid(time - anchor, period);
    [early, late] = [Math.min(early, miss), Math.max(late, miss)];
    return late - early < band;
  };
}
