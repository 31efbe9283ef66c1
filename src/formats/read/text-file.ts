import { isAscii, isUtf8 } from "node:buffer";
import { LIMITS } from "../limits";
import { NOTE_TAG, type Notes, readNotes } from "../notes/comments";
import { badFile, option } from "../problems";
import type { InputFile } from "./input-file";

const PIECE_BYTES = 2 ** 19;
const HEAD_CHARACTERS = 2 ** 18;
const LF = 0x0a;
const CR = 0x0d;
const CTRL_Z = 0x1a;

/** The encoding that a byte-order mark declares, or else the one that the bytes fit. */
export function encodingOf(head: Buffer): Bun.Encoding {
  const [first, second] = head;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le" as Bun.Encoding;
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be" as Bun.Encoding;
  // Only names and units can differ between code pages; digits are the same in all of them.
  return isUtf8(head.subarray(0, head.lastIndexOf("\n") + 1 || head.length)) ? "utf-8" : "windows-1252";
}

/**
 * A file's text as UTF-8, in blocks of whole lines that each end with LF.
 * A last line that lacks its end comes as a block alone. The memory of a block is used again for a later one.
 */
export async function* lineBlocks(file: InputFile): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  let afterCr = false;
  for await (const decoded of utf8Pieces(file)) {
    const whole: Buffer = afterCr && decoded[0] === LF ? decoded.subarray(1) : decoded;
    afterCr = whole.at(-1) === CR;
    const piece = withLfOnly(whole);
    const [firstEnd, lastEnd] = [piece.indexOf(LF) + 1, piece.lastIndexOf(LF) + 1];
    // The line that began in an earlier piece goes alone, which spares copying the rest.
    if (firstEnd > 0) yield Buffer.concat([rest, piece.subarray(0, firstEnd)]);
    if (lastEnd > firstEnd) yield piece.subarray(firstEnd, lastEnd);
    rest = lastEnd > 0 ? piece.subarray(lastEnd) : Buffer.concat([rest, piece]);
    if (rest.length > LIMITS.lineCharacters) {
      const problem = `it has a line of more than ${LIMITS.lineCharacters} characters, the limit.`;
      throw badFile(file.path, problem, "Break it into lines.");
    }
  }
  // DOS programs end a file with Ctrl-Z.
  if (rest.at(-1) === CTRL_Z) rest = rest.subarray(0, -1);
  if (rest.length > 0) yield rest;
}

export function endsWithLineEnd(block: Buffer): boolean {
  return block.at(-1) === LF;
}

async function* utf8Pieces(file: InputFile): AsyncGenerator<Buffer> {
  let decoder: TextDecoder | undefined;
  let wasPlain = true;
  for await (const piece of file.pieces(PIECE_BYTES, 0, file.bytes, { reuse: true })) {
    const isFirst = decoder === undefined;
    decoder ??= new TextDecoder(encodingOf(piece));
    // ASCII needs no decoding, unless a character was left half read.
    const isPlain: boolean = decoder.encoding === "utf-8" && isAscii(piece);
    if (isPlain && wasPlain && !isFirst) yield piece;
    else {
      const text = decoder.decode(piece, { stream: true });
      yield Buffer.from(isFirst ? checkIsText(text, file.path).replace(/^\ufeff+/, "") : text);
    }
    wasPlain = isPlain;
  }
}

/** Turns CRLF and CR into LF, in place. */
function withLfOnly(bytes: Buffer): Buffer {
  let length = bytes.indexOf(CR);
  if (length < 0) return bytes;
  for (let at = length; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    if (byte === CR && bytes[at + 1] === LF) at++;
    bytes[length++] = byte === CR ? LF : byte;
  }
  return bytes.subarray(0, length);
}

/** The first lines of a file: enough to tell its layout. */
export async function readHead(file: InputFile): Promise<string> {
  let head = "";
  for await (const block of lineBlocks(file)) {
    head += block.toString();
    if (head.length >= HEAD_CHARACTERS) break;
  }
  return head.slice(0, head.indexOf("\n", HEAD_CHARACTERS) + 1 || head.length);
}

/** Collects our comments from the whole of a text file. */
export async function scanNotes(file: InputFile): Promise<Notes> {
  const notes: Notes = { gaps: [] };
  for await (const block of lineBlocks(file)) {
    const first = block.indexOf(NOTE_TAG);
    if (first < 0) continue;
    const text = block.toString("utf8", first);
    // A line without its end may be cut short, so it counts only as the mark of a finished file.
    if (endsWithLineEnd(block) || /samples=\d/.test(text)) readNotes(text, file.path, notes);
  }
  return notes;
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
