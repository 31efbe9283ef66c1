import { pipeline, Readable } from "node:stream";
import { promisify } from "node:util";
import { constants, crc32, createInflateRaw, inflateRaw } from "node:zlib";
import { type Reader, ZipReader } from "@zip.js/zip.js/lib/zip-core-reader.js";
import { UsageError } from "../../errors";
import { quote } from "../../values/arguments";
import type { ReadOptions } from "../codec";
import { LIMITS } from "../limits";
import { badFile, reasonOf, systemCodeOf } from "../problems";
import type { InputFile } from "../read/input-file";

const STORED = 0;
const DEFLATED = 8;
const PIECE_BYTES = 2 ** 20;
const SMALL_ENTRY_BYTES = 5 * 2 ** 20;
const ENTRIES_AHEAD = 3;
const GET_ANOTHER = "Get an undamaged copy, or save it again from PulseView.";
/** Z_SYNC_FLUSH gives what a stream holds even when its end is missing. */
const LENIENT = { finishFlush: constants.Z_SYNC_FLUSH };

const inflate = promisify(inflateRaw);

/** A ZIP local file header: APPNOTE.TXT §4.3.7. */
const LOCAL = {
  signature: 0x0403_4b50,
  bytes: 30,
  at: { flags: 6, method: 8, crc: 14, packedBytes: 18, bytes: 22, nameBytes: 26, extraBytes: 28 },
  sizesFollowData: 1 << 3,
} as const;

export interface Entry {
  readonly name: string;
  /** Where its local header begins. */
  readonly offset: number;
  readonly method: number;
  readonly packedBytes: number;
  readonly bytes: number;
  /** Undefined for an entry that is cut short, of which `bytes` can be saved. */
  readonly crc: number | undefined;
}

interface Archive {
  readonly entries: readonly Entry[];
  /** Set when the central directory is missing, and the entries were found without it. */
  readonly unfinished: boolean;
}

export async function listArchive(file: InputFile): Promise<Archive> {
  const listed = await readDirectory(file).catch((error: unknown) => {
    if (error instanceof UsageError) throw error;
  });
  const entries = listed ?? (await walkLocalHeaders(file));
  if (entries.length === 0)
    throw badFile(file.path, "it is not a ZIP archive, as a .sr file is.", GET_ANOTHER);
  // Entries that share their data are how a small archive grows past deflate's 1032 to 1.
  let end = 0;
  for (const entry of entries.toSorted((a, b) => a.offset - b.offset)) {
    if (entry.offset < end) throw damaged(file, entry, "overlaps another entry");
    end = entry.offset + LOCAL.bytes + entry.packedBytes;
  }
  return { entries, unfinished: listed === undefined };
}

/** An entry's bytes in pieces, checked against its stated size and CRC. */
async function* readEntry(file: InputFile, entry: Entry): AsyncGenerator<Buffer> {
  let bytes = 0;
  let crc = 0;
  for await (const piece of unpack(file, entry)) {
    bytes += piece.length;
    if (bytes > entry.bytes) throw tooLong(file, entry);
    crc = crc32(piece, crc);
    yield piece;
  }
  if (bytes < entry.bytes || crc !== (entry.crc ?? crc)) throw damaged(file, entry, "fails its checksum");
}

/** The entries' bytes, in order. Those of ordinary size are inflated ahead, side by side, off the event loop. */
export async function* readEntries(
  file: InputFile,
  entries: readonly Entry[],
  { borrowsBlocks }: ReadOptions,
): AsyncGenerator<Buffer> {
  const begin = (entry: Entry | undefined): Promise<Buffer[]> | undefined => {
    if (!entry || !isSmall(entry)) return undefined;
    const reading = Array.fromAsync(readEntry(file, entry));
    reading.catch(() => {});
    return reading;
  };
  const ahead = entries.slice(0, ENTRIES_AHEAD).map(begin);
  for (const [index, entry] of entries.entries()) {
    const pieces = await ahead.shift();
    ahead.push(begin(entries[index + ENTRIES_AHEAD]));
    yield* pieces ?? readEntry(file, entry);
    if (borrowsBlocks) pieces?.forEach(free);
  }
}

/** Frees a buffer now, so that the next entry gets the same memory. The garbage collector would wait for 100 MB more. */
function free({ buffer }: Buffer): void {
  // A short buffer may be a slice of a pool that others share.
  if (buffer.byteLength > Buffer.poolSize) (buffer as ArrayBuffer).transfer(0);
}

function isSmall({ bytes, packedBytes }: Entry): boolean {
  return Math.max(bytes, packedBytes) <= SMALL_ENTRY_BYTES;
}

export async function readEntryText(file: InputFile, entry: Entry, maxBytes: number): Promise<string> {
  checkEntrySize(file, entry, maxBytes);
  return new TextDecoder().decode(Buffer.concat(await Array.fromAsync(readEntry(file, entry))));
}

export function checkEntrySize(file: InputFile, entry: Entry, maxBytes: number): void {
  if (entry.bytes <= maxBytes) return;
  throw damaged(file, entry, `would expand to ${entry.bytes} bytes, and the limit is ${maxBytes}`);
}

async function readDirectory(file: InputFile): Promise<Entry[]> {
  const reader = { size: file.bytes, readUint8Array: (at: number, length: number) => file.read(at, length) };
  const entries: Entry[] = [];
  for await (const found of new ZipReader(reader as unknown as Reader<unknown>).getEntriesGenerator()) {
    if (found.encrypted) throw badFile(file.path, "it is encrypted.", "Save it again without a password.");
    addEntry(file, entries, {
      name: found.filename,
      offset: found.offset,
      method: found.compressionMethod,
      packedBytes: found.compressedSize,
      bytes: found.uncompressedSize,
      crc: found.crc32,
    });
  }
  return entries;
}

/** Finds the entries of an archive that was cut short, which zip.js does not do. */
async function walkLocalHeaders(file: InputFile): Promise<Entry[]> {
  const entries: Entry[] = [];
  for (let offset = 0; ; ) {
    const local = await readLocalHeader(file, offset);
    if (!local || local.header.readUInt16LE(LOCAL.at.flags) & LOCAL.sizesFollowData) return entries;
    const { header, name, dataStart } = local;
    const entry: Entry = {
      name,
      offset,
      method: header.readUInt16LE(LOCAL.at.method),
      packedBytes: header.readUInt32LE(LOCAL.at.packedBytes),
      bytes: header.readUInt32LE(LOCAL.at.bytes),
      crc: header.readUInt32LE(LOCAL.at.crc),
    };
    offset = dataStart + entry.packedBytes;
    addEntry(file, entries, offset <= file.bytes ? entry : await salvage(file, entry));
  }
}

async function salvage(file: InputFile, whole: Entry): Promise<Entry> {
  checkEntrySize(file, whole, LIMITS.chunkBytes);
  const entry = { ...whole, crc: undefined };
  let bytes = 0;
  for await (const piece of unpack(file, entry)) {
    bytes += piece.length;
    if (bytes > whole.bytes) throw tooLong(file, whole);
  }
  return { ...entry, bytes };
}

function addEntry(file: InputFile, entries: Entry[], entry: Entry): void {
  if (entries.push(entry) <= LIMITS.zipEntries) return;
  throw badFile(file.path, `it has more than ${LIMITS.zipEntries} entries, the limit.`, GET_ANOTHER);
}

async function readLocalHeader(
  file: InputFile,
  offset: number,
): Promise<{ header: Buffer; name: string; dataStart: number } | undefined> {
  const header = await file.read(offset, LOCAL.bytes + LIMITS.nameCharacters);
  if (header.length < LOCAL.bytes || header.readUInt32LE(0) !== LOCAL.signature) return undefined;
  const nameEnd = LOCAL.bytes + header.readUInt16LE(LOCAL.at.nameBytes);
  const dataStart = offset + nameEnd + header.readUInt16LE(LOCAL.at.extraBytes);
  if (dataStart > file.bytes) return undefined;
  return { header, name: header.toString("utf8", LOCAL.bytes, nameEnd), dataStart };
}

async function* unpack(file: InputFile, entry: Entry): AsyncGenerator<Buffer> {
  const local = await readLocalHeader(file, entry.offset);
  if (!local) throw damaged(file, entry, "has no header");
  const { dataStart } = local;
  const pieces = file.pieces(PIECE_BYTES, dataStart, dataStart + entry.packedBytes);
  if (entry.method === STORED) return yield* pieces;
  if (entry.method !== DEFLATED) throw damaged(file, entry, `uses compression method ${entry.method}`);
  try {
    if (isSmall(entry)) {
      // Each piece is a round trip to another thread, so a small entry goes in one.
      const packed = await file.read(dataStart, entry.packedBytes);
      const room = entry.bytes + constants.Z_MIN_CHUNK;
      const bytes = await inflate(packed, { ...LENIENT, chunkSize: room, maxOutputLength: room });
      free(packed);
      yield bytes;
    } else {
      const inflating = createInflateRaw({ ...LENIENT, chunkSize: PIECE_BYTES });
      yield* pipeline(Readable.from(pieces, { highWaterMark: 1 }), inflating, () => {});
    }
  } catch (error) {
    if (systemCodeOf(error) === "ERR_BUFFER_TOO_LARGE") throw tooLong(file, entry);
    throw error instanceof UsageError ? error : damaged(file, entry, `is damaged (${reasonOf(error)})`);
  }
}

function tooLong(file: InputFile, entry: Entry): Error {
  return damaged(file, entry, `expands past its stated ${entry.bytes} bytes`);
}

function damaged(file: InputFile, entry: Entry, problem: string): Error {
  return badFile(
    file.path,
    `the entry ${quote(entry.name)} at byte ${entry.offset} ${problem}.`,
    GET_ANOTHER,
  );
}
