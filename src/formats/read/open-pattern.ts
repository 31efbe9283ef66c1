import { badFile } from "../problems";
import type { OpenOptions, Recording } from "../types";
import { InputFile } from "./input-file";
import { openSource } from "./open";
import { textAsWords } from "./recognise/recognise";

/** Opens a file whose words are to drive lines, for which "as much as could be recovered" is not good enough. */
export async function openPattern(
  input: string | readonly string[] | InputFile,
  options: OpenOptions = {},
): Promise<Recording> {
  const { recording } = await openSource(input, options);
  const path = input instanceof InputFile ? input.path : [input].flat().join(", ");
  const codes = recording.notices.map(({ code }) => code);
  if (codes.includes("LOOKS_LIKE_TEXT")) throw textAsWords(path);
  if (!codes.includes("RECOVERED")) return recording;
  throw badFile(
    path,
    recording.format === "bin" ? "it is not whole 32-bit words, or is unfinished." : "it is unfinished.",
    "If it is a capture that was cut short, pci7200 convert makes a sound file of it.",
  );
}

export function noWords(path: string): Error {
  return badFile(path, "it is empty.", "A pattern needs at least one word.");
}
