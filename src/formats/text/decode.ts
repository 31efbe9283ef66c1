import { isAscii, isUtf8 } from "node:buffer";
import type { InputFile } from "../input-file";
import { LIMITS } from "../limits";
import { NOTE_TAG, type Notes, readNotes } from "../notes";
import { badFile, option } from "../problems";

const PIECE_BYTES = 2 ** 17;

/** The encoding that a byte-order mark declares, or else the one that the bytes fit. */
export function encodingOf(head: Buffer): Bun.Encoding {
  const [first, second] = head;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le" as Bun.Encoding;
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be" as Bun.Encoding;
  // Only names and units can differ between code pages; digits are the same in all of them.
  return isUtf8(head.subarray(0, head.lastIndexOf("\n") + 1 || head.length)) ? "utf-8" : "windows-1252";
}

/** A file's text in blocks of whole lines, each ended by LF. A last line that lacks its end comes as a block alone. */
export async function* textBlocks(file: InputFile): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let rest = "";
  let afterCr = false;
  let wasPlain = true;
  for await (const piece of file.pieces(PIECE_BYTES)) {
    const isFirst = decoder === undefined;
    decoder ??= new TextDecoder(encodingOf(piece));
    // ASCII needs no decoding, which is several times as fast, unless a character was left half read.
    const isPlain: boolean = decoder.encoding === "utf-8" && isAscii(piece);
    let text = isPlain && wasPlain ? piece.toString("latin1") : decoder.decode(piece, { stream: true });
    wasPlain = isPlain;
    if (isFirst) text = checkIsText(text, file.path).replace(/^\ufeff+/, "");
    if (afterCr && text.startsWith("\n")) text = text.slice(1);
    afterCr = text.endsWith("\r");
    if (text.includes("\r")) text = text.replace(/\r\n?/g, "\n");
    const end = text.lastIndexOf("\n") + 1;
    if (end > 0) yield rest + text.slice(0, end);
    rest = end > 0 ? text.slice(end) : rest + text;
    if (rest.length > LIMITS.lineCharacters) {
      const problem = `it has a line of more than ${LIMITS.lineCharacters} characters, the limit.`;
      throw badFile(file.path, problem, "Break it into lines.");
    }
  }
  // DOS programs end a file with Ctrl-Z.
  if (rest.endsWith("\x1a")) rest = rest.slice(0, -1);
  if (rest !== "") yield rest;
}

/** The first lines of a file: enough to tell its layout. */
export async function readHead(file: InputFile): Promise<string> {
  let head = "";
  for await (const block of textBlocks(file)) {
    head += block;
    if (head.length >= PIECE_BYTES / 4) break;
  }
  return head;
}

/** Collects our comments from the whole of a text file. */
export async function scanNotes(file: InputFile): Promise<Notes> {
  const notes: Notes = { gaps: [] };
  for await (const block of textBlocks(file)) {
    // A line without its end may be cut short, so it counts only as the mark of a finished file.
    const usable = block.endsWith("\n") || /samples=\d/.test(block);
    if (usable && block.includes(NOTE_TAG)) readNotes(block, file.path, notes);
  }
  return notes;
}

export function countLineEnds(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  return count;
}

function checkIsText(text: string, path: string): string {
  if (!text.includes("\0")) return text;
  throw badFile(
    path,
    text.startsWith("PK")
      ? "it is a workbook or another ZIP archive, not text."
      : "it is not UTF-8 or UTF-16 text.",
    `Save it as UTF-8 text, or name its true format with ${option("format")}.`,
  );
}
