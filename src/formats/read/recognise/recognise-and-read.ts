import { UsageError } from "../../../errors";
import type { ReadOptions, Source } from "../../codec";
import { FORMAT_TABLE, formatOfExtension } from "../../format";
import type { SideFile } from "../../notes/json-file";
import type { Format } from "../../types";
import { WORD_BYTES } from "../../words";
import type { InputFile } from "../input-file";
import { HEAD_BYTES, textOf } from "./content";
import { looksLikeText, recogniseFormat, textAsWords, textNotice } from "./recognise";

/**
 * Hands a file to the reader of its format. A capture can spell any text, even the start of another format. So a .bin
 * of whole words that looks like text is read as bare words, with a notice, unless another reader accepts it.
 */
export async function recogniseAndRead(
  file: InputFile,
  options: ReadOptions,
  beside: SideFile,
): Promise<{ format: Format; source: Source }> {
  const { path } = file;
  const head = await file.read(0, HEAD_BYTES);
  const named = options.format ?? (beside.countsBareWords ? "bin" : undefined);
  const readAs = async (format: Format): Promise<Source> => {
    const read = await FORMAT_TABLE[format].loadReader();
    return read(file, options.perStep ? { ...options, rate: undefined } : options, beside.notes);
  };
  try {
    const format = recogniseFormat(head, path, named, beside.unfinished);
    const isInDoubt = format === "bin" && named === undefined && !beside.unfinished && looksLikeText(head);
    if (!isInDoubt) return { format, source: await readAs(format) };
  } catch (error) {
    const isBadFile = error instanceof UsageError && error.code === "BAD_FILE";
    const couldBeWords =
      named === undefined && formatOfExtension(path) === "bin" && file.bytes % WORD_BYTES === 0;
    if (!(isBadFile && couldBeWords && textOf(head) !== undefined)) throw error;
  }
  const words = await readAs("bin");
  if (words.unfinished) throw textAsWords(path);
  return { format: "bin", source: { ...words, notices: [...words.notices, textNotice(path)] } };
}
