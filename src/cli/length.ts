import { invalidArgument } from "../errors";
import { formatDuration, formatRate } from "../values/units";

/** `--time` as a count of the pacer's samples. */
export function samplesInTime(timeMs: number, rate: number): number {
  const samples = Math.round((timeMs * rate) / 1000);
  if (samples >= 1) return samples;
  throw invalidArgument(
    `${formatDuration(timeMs)} holds no sample at ${formatRate(rate)}.`,
    "Give a longer time, like 2s: a bare number is milliseconds.",
  );
}
