/** What is left of a file whose writing failed, and how to tell the user. */

import { Pci7200Error } from "../../errors";
import { FORMAT_TABLE } from "../format";
import { MAKE_ROOM, WriteError } from "../problems";
import type { Format } from "../types";
import type { OutputFile } from "./output-file";
import { syncToDisk } from "./sync";

/** Counting the rows of a longer text file would hold up the error for seconds, or for minutes. */
const MOST_TEXT_BYTES_READ = 64 * 2 ** 20;

const MARKS_LOST = "The latest gaps or the trigger could not be saved, so these samples may hide a loss. ";

/** What a file's writer knows of its own progress. */
interface Written {
  readonly format: Format;
  readonly bytes: number;
  /** The samples of the writes that succeeded. The write that failed may have left more. */
  readonly samples: number;
  readonly hasUnsavedMarks: boolean;
}

/** Clears away a draft, or counts the samples that an unfinished file holds. The file must be closed. */
export async function failureOfFile(file: OutputFile, written: Written, cause: unknown): Promise<Error> {
  const { path, holdsOld } = file;
  if (holdsOld) await file.remove();
  if (cause instanceof Pci7200Error) return cause;
  if (holdsOld) {
    const cure = `${path} was left as it was. Make room for the new file beside it, or choose another disk.`;
    return new WriteError(path, 0, cause, cure);
  }
  const saved = await samplesOnDisk(path, written).catch(() => 0);
  const shellWord = /^[\w./-]+$/.test(path) ? path : Bun.$.escape(path);
  const recovery = ` To get the saved samples, run: pci7200 convert ${shellWord} recovered.${written.format}`;
  const warning = written.hasUnsavedMarks ? MARKS_LOST : "";
  return new WriteError(path, saved, cause, saved > 0 ? warning + MAKE_ROOM + recovery : MAKE_ROOM);
}

async function samplesOnDisk(path: string, { format, bytes, samples }: Written): Promise<number> {
  await syncToDisk(path);
  if (FORMAT_TABLE[format].isText && bytes > MOST_TEXT_BYTES_READ) return samples;
  const { openSource } = await import("../read/open");
  const { recording, source } = await openSource(path, { format, maxSamples: Number.POSITIVE_INFINITY });
  return source?.samples ?? recording.check();
}
