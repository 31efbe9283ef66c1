/**
 * The VCD of Vivado's Integrated Logic Analyzer. Its times count samples, whatever the timescale says, and its last
 * time is a sample too. Three wires are the analyser's own: _TRIGGER marks the trigger, _WINDOW changes level with each
 * capture window, and _GAP marks samples that have no data.
 */
import type { Notes } from "../notes/comments";
import { badFile } from "../problems";
import type { InputFile } from "../read/input-file";
import { ChangeReader } from "./changes";
import type { VcdHeader } from "./header";

/** In the order of their bits in `readIlaMarks`. */
const MARK_NAMES = ["_TRIGGER", "_WINDOW", "_GAP"];
const [TRIGGER, WINDOW, GAP] = [1, 2, 4];

/** The identifiers of the analyser's own wires, or undefined for any other VCD. Not every export has _GAP. */
export function findIlaWires({ variables, ticksPerSecond }: VcdHeader): string[] | undefined {
  const [trigger, window, gap] = MARK_NAMES.map(
    (name) => [...variables].find(([, { width, names }]) => width === 1 && names[0]?.short === name)?.[0],
  );
  if (trigger === undefined || window === undefined) return undefined;
  if (gap !== undefined) return [trigger, window, gap];
  // A design of its own may use two of these names. The analyser's timescale is always 1 ps.
  return ticksPerSecond === 1e12 ? [trigger, window] : undefined;
}

/** The first trigger, and a gap before each later window. */
export async function readIlaMarks(
  file: InputFile,
  header: VcdHeader,
  wires: readonly string[],
): Promise<Pick<Notes, "gaps" | "triggerIndex">> {
  const signals = wires.map((id, bit) => ({ id, bit, from: bit, name: MARK_NAMES[bit] as string }));
  const settings = { unknownAs: 0, unfinished: false, decimals: 0 } as const;
  const marks: Notes = { gaps: [] };
  let start: number | undefined;
  let window: number | undefined;
  for await (const { times, words } of new ChangeReader(file, header, signals, signals, settings)) {
    for (const [row, word] of words.entries()) {
      const time = times[row] as number;
      start ??= time;
      if (word & GAP)
        throw badFile(file.path, `_GAP marks #${time} as having no data.`, "Capture it again without gaps.");
      if (word & TRIGGER) marks.triggerIndex ??= time - start;
      if ((word & WINDOW) !== (window ?? word & WINDOW)) marks.gaps.push({ index: time - start });
      window = word & WINDOW;
    }
  }
  return marks;
}
