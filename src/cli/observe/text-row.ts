import type { Gap } from "../../samples/stretches";
import type { Moment } from "../../signals/sample-times";
import { formatCount } from "../../values/units";

/** A row of `watch` or `decode`: the wall-clock time if it is known, the time in the samples, the index, and the text. */
export function textRow({ time, index, at }: Moment, text: string): string {
  const seconds = time === undefined ? "-" : `${time.toFixed(7)} s`;
  const clock = at ? `${at.toISOString()} ` : "";
  return `${clock}${seconds.padStart(14)}  ${`#${index}`.padStart(11)}  ${text}`;
}

export function describeGap({ estimatedLost }: Gap): string {
  const lost = estimatedLost ? `an estimated ${formatCount(Math.round(estimatedLost), "sample")}` : "samples";
  return `gap: ${lost} lost`;
}
