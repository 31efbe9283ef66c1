import type { Notice } from "../../errors";
import { ALL_LINES } from "../../samples/lines";
import type { ReadOptions, Source } from "../codec";
import type { Notes } from "../notes/comments";
import { isRate } from "../problems";
import type { InputFile } from "../read/input-file";
import { chooseLines } from "../read/map-lines/choose-lines";
import { BLOCK_SAMPLES, WORD_BYTES, wordsOf } from "../words";

/** Where a file keeps its bare little-endian samples. */
interface SampleArea {
  readonly start: number;
  readonly unitBytes: number;
  readonly samples: number;
  /** Checks a piece of the file, and makes it little-endian in place. `index` is that of its first sample. */
  prepare?(piece: Buffer, index: number): void;
}

const META_START = "META samplerate: ";
const META_LINE = /^META samplerate: (\d+)\n/;
const MAX_META_BYTES = 64;

/** sigrok-cli 0.7.2 can begin its raw output with a line of text. `bytes` is 0 where there is none. */
export function metaLineOf(head: Buffer): { bytes: number; rate: number | undefined } {
  const meta = META_LINE.exec(head.toString("latin1", 0, MAX_META_BYTES));
  const rate = Number(meta?.[1]);
  return { bytes: meta?.[0].length ?? 0, rate: isRate(rate) ? rate : undefined };
}

/** Whether more bytes could make that line of these. */
export function beginsMetaLine(head: Buffer): boolean {
  if (head.length >= MAX_META_BYTES) return false;
  const text = head.toString("latin1");
  return META_START.startsWith(text) || META_LINE.exec(`${text}\n`)?.[0] === `${text}\n`;
}

export async function readRaw(file: InputFile, options: ReadOptions, beside: Notes): Promise<Source> {
  const { bytes: start, rate } = metaLineOf(await file.read(0, MAX_META_BYTES));
  const samples = Math.floor((file.bytes - start) / WORD_BYTES);
  return {
    ...readSampleArea(file, { start, unitBytes: WORD_BYTES, samples }, options, beside),
    rate: beside.rate ?? rate,
    notices: [],
    unfinished: start + samples * WORD_BYTES < file.bytes,
  };
}

export function readSampleArea(
  file: InputFile,
  { start, unitBytes, samples, prepare }: SampleArea,
  options: ReadOptions,
  beside: Notes,
): Pick<Source, "lines" | "marks" | "samples" | "blocks"> {
  const storedBits = Math.min(unitBytes, WORD_BYTES) * 8;
  const signals = beside.lines ?? ALL_LINES.slice(0, storedBits);
  const lines = chooseLines(signals, options.lines, file.path, storedBits);
  async function* pieces(): AsyncGenerator<Buffer> {
    let index = 0;
    const end = start + samples * unitBytes;
    for await (const piece of file.pieces(BLOCK_SAMPLES * unitBytes, start, end, {
      reuse: options.borrowsBlocks,
    })) {
      prepare?.(piece, index);
      index += BLOCK_SAMPLES;
      yield piece;
    }
  }
  return {
    lines,
    marks: beside,
    samples,
    blocks: () => wordsOf(pieces(), unitBytes, options.lines === undefined ? undefined : lines),
  };
}

/** The notice for a file that holds more samples than its header states. */
export function surplusNotices(file: InputFile, samples: number, stored: number): Notice[] {
  if (samples >= stored) return [];
  const message = `${file.path} states ${samples} samples; the ${stored - samples} after them were left out.`;
  return [{ code: "DATA_IGNORED", message }];
}
