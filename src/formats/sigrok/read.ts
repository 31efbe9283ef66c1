import type { Notice } from "../../errors";
import { quote } from "../../values/arguments";
import type { ReadOptions, Source } from "../codec";
import { checkExpansion, LIMITS } from "../limits";
import { type Notes, readNotes } from "../notes/comments";
import { badFile } from "../problems";
import type { InputFile } from "../read/input-file";
import { chooseLines } from "../read/map-lines/choose-lines";
import { foreignArchive, refusal } from "../read/recognise/foreign";
import { wordsOf } from "../words";
import { checkEntrySize, type Entry, listArchive, readEntries, readEntryText } from "./archive";
import { NOTES_ENTRY, parseMetadata } from "./metadata";

export async function readSigrok(file: InputFile, options: ReadOptions, beside: Notes): Promise<Source> {
  const { entries, unfinished } = await listArchive(file);
  const textOf = async (wanted: string, maxBytes: number): Promise<string | undefined> => {
    const entry = entries.find(({ name, crc }) => name === wanted && crc !== undefined);
    return entry && readEntryText(file, entry, maxBytes);
  };
  const version = (await textOf("version", LIMITS.metadataBytes))?.trim();
  const text = await textOf("metadata", LIMITS.metadataBytes);
  if (version === undefined || text === undefined) {
    const foreign = foreignArchive(entries.map(({ name }) => name));
    if (foreign) throw refusal(file.path, foreign);
    const problem = unfinished
      ? "it ends before its metadata."
      : "it is a ZIP archive, but no sigrok session.";
    throw badFile(file.path, problem, "Use a file saved by PulseView, sigrok-cli or pci7200.");
  }
  if (version !== "1" && version !== "2") {
    throw badFile(file.path, `its version is ${quote(version)}.`, "Save it as a session of version 2.");
  }
  const { captureName, unitBytes, rate, signals, analogChannels } = parseMetadata(text, file.path);
  const opening = readNotes(/^# .*/.exec(text)?.[0] ?? "", file.path);
  const closing = await textOf(NOTES_ENTRY, LIMITS.notesBytes);

  const chunks = orderChunks(file, entries, captureName);
  if (chunks.length === 0 && opening.lines === undefined) {
    throw badFile(
      file.path,
      `it has no ${quote(captureName)} entry.`,
      "Use a capture that has logic samples.",
    );
  }
  const bytes = chunks.reduce((sum, chunk) => sum + chunk.bytes, 0);
  const samples = Math.floor(bytes / unitBytes);
  checkExpansion(file, samples, options.maxSamples, "Use a shorter capture");
  const lines = chooseLines(signals, options.lines, file.path, unitBytes * 8);

  const notices: Notice[] = [];
  if (analogChannels > 0) {
    notices.push({ code: "DATA_IGNORED", message: `The analog channels of ${file.path} were left out.` });
  }
  // The comment has the rate's fraction, unless the field has since been edited.
  const exact = typeof opening.rate === "number" && Math.round(opening.rate) === (rate ?? 0);
  // sigrok stores whatever a switched-off channel saw, and those bits must not reach a pin.
  // A file of ours holds whole words, of which it may name only some.
  const keepsEveryBit = opening.lines !== undefined && options.lines === undefined;
  return {
    rate: exact ? (opening.rate as number) : rate,
    lines,
    marks: closing === undefined ? beside : readNotes(closing, file.path),
    notices,
    unfinished: unfinished || bytes % unitBytes !== 0,
    samples,
    blocks: () => wordsOf(readEntries(file, chunks, options), unitBytes, keepsEveryBit ? undefined : lines),
  };
}

/** The samples are in one entry, or in entries numbered from 1. */
function orderChunks(file: InputFile, entries: readonly Entry[], captureName: string): Entry[] {
  const single = entries.find(({ name }) => name === captureName);
  if (single) return [single];
  const numberOf = ({ name }: Entry): number => Number(name.slice(captureName.length + 1));
  const chunks = entries
    .filter((entry) => entry.name.startsWith(`${captureName}-`) && numberOf(entry) >= 1)
    .sort((a, b) => numberOf(a) - numberOf(b));
  for (const [index, chunk] of chunks.entries()) {
    checkEntrySize(file, chunk, LIMITS.chunkBytes);
    if (numberOf(chunk) === index + 1) continue;
    const problem = `it has ${quote(chunk.name)} where chunk ${index + 1} should be.`;
    throw badFile(file.path, problem, "Get an undamaged copy: samples are missing or repeated.");
  }
  return chunks;
}
