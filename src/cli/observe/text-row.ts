import type { Gap } from "../../samples/stretches";
import type { Moment } from "../../signals/sample-times";
import { formatCount } from "../../values/units";

/** A busy bus gives millions of rows, and `padStart` and `toISOString` would take most of their time. */
const SPACES = Array.from({ length: 15 }, (_, count) => " ".repeat(count));
let lastClock = { ms: Number.NaN, text: "" };

/** A row of `watch` or `decode`: the wall-clock time if it is known, the time in the samples, the index, and the text. */
export function textRow({ time, index, at }: Moment, text: string): string {
  const seconds = time === undefined ? "-" : `${time.toFixed(7)} s`;
  return `${at ? clockOf(at) : ""}${alignRight(seconds, 14)}  ${alignRight(`#${index}`, 11)}  ${text}`;
}

function clockOf(at: Date): string {
  if (at.getTime() !== lastClock.ms) lastClock = { ms: at.getTime(), text: `${at.toISOString()} ` };
  return lastClock.text;
}

function alignRight(text: string, width: number): string {
  return SPACES[Math.max(0, width - text.length)] + text;
}

export function describeGap({ estimatedLost }: Gap): string {
  const lost = estimatedLost ? `an estimated ${formatCount(Math.round(estimatedLost), "sample")}` : "samples";
  return `gap: ${lost} lost`;
}
