import { closeSync } from "node:fs";
import { UsageError } from "../errors";
import { noWords, openPattern } from "../formats/read/open-pattern";
import { spool } from "../formats/read/spool";
import { holdsBareWords, openWordFile, type WordFile } from "../sim/source";

/** Makes a file of any format into the bare words that a simulated card reads, in memory that does not grow. */
export async function openSourceFile(path: string): Promise<WordFile> {
  const recording = await openPattern(path).catch(restate);
  if (recording.format === "bin" && holdsBareWords(path)) return openWordFile(path);
  const { fd, bytes } = await spool(recording).catch(restate);
  if (bytes > 0) return { fd, words: bytes / 4 };
  closeSync(fd);
  throw noWords(path);
}

/** A device's name has no room for the options that a reader's error may ask for. */
function restate(error: unknown): never {
  if (!(error instanceof UsageError)) throw error;
  const cure = / option \(--/.test(error.cure)
    ? `${error.cure} sim:source takes no options, so give them to pci7200 convert first.`
    : error.cure;
  throw new UsageError(error.code, `The simulator cannot use its source. ${error.problem}`, cure, {
    cause: error,
  });
}
