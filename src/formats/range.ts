import { noSuchSample } from "../samples/range";
import { type Timed, timeOfSample } from "../samples/time";
import type { Recording } from "./types";

/** The samples from `from` up to `end`. It reads no more of the recording than it must. */
export async function* blocksBetween(
  recording: Recording,
  from: number,
  end: number,
): AsyncGenerator<Uint32Array> {
  let index = 0;
  for await (const block of recording) {
    if (index + block.length > from) yield block.subarray(Math.max(0, from - index), end - index);
    index += block.length;
    if (index >= end) return;
  }
  if (from > 0 && index <= from) throw noSuchSample(from, index);
}

/** When a recording's sample was taken. Undefined where the file's start, its rate or an earlier gap's size is not known. */
export function timeInRecording(recording: Recording, index: number): Timed | undefined {
  const { startedAt, startedAtUncertaintyMs = 0, rate } = recording;
  if (startedAt === undefined) return undefined;
  if (index === 0) return { startedAt, startedAtUncertaintyMs };
  // A gap at index 0 came before the sample whose time is known.
  const gaps = recording.gaps.filter((gap) => gap.index > 0 && gap.index <= index);
  const lost = gaps.reduce((sum, { estimatedLost = Number.NaN }) => sum + estimatedLost, 0);
  if (rate === undefined || Number.isNaN(lost)) return undefined;
  // The size of a gap is only an estimate, so all of it counts as uncertainty.
  const doubtMs = startedAtUncertaintyMs + (lost / rate) * 1000;
  return timeOfSample({ startedAt, startedAtUncertaintyMs: doubtMs }, index + lost, rate, 0);
}
