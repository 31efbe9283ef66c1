import { quote } from "../../values/arguments";
import { readSampleArea, surplusNotices } from "../bin/read";
import type { Source } from "../codec";
import type { Notes } from "../notes/comments";
import { badFile } from "../problems";
import type { InputFile } from "../read/input-file";
import type { OpenOptions } from "../types";
import { WORD_BYTES } from "../words";
import { LENGTH_AT, MAGIC, UNKNOWN_LENGTH, VERSION_AT } from "./header";

const MAX_HEADER_BYTES = 2 ** 16;
const SAVE_WORDS =
  "Save a one-dimensional array of integers, as in numpy.save(path, words.astype('uint32')).";

interface ItemType {
  readonly unitBytes: number;
  readonly signed: boolean;
  readonly bigEndian: boolean;
}

export async function readNpy(file: InputFile, options: OpenOptions, beside: Notes): Promise<Source> {
  const { start, type, length } = await readHeader(file);
  const { unitBytes } = type;
  const stored = Math.floor((file.bytes - start) / unitBytes);
  const samples = length === UNKNOWN_LENGTH ? stored : Math.min(length, stored);
  const prepare = (piece: Buffer, index: number): void => {
    if (type.bigEndian && unitBytes > 1) piece[`swap${unitBytes * 8}` as "swap16"]();
    const misfit = firstMisfit(piece, type);
    if (misfit < 0) return;
    throw badFile(
      `${file.path}, item ${index + misfit}`,
      "the value is not a word from 0 to 0xffffffff.",
      "Correct it, or keep its low 32 bits with astype('uint32').",
    );
  };
  return {
    ...readSampleArea(file, { start, unitBytes, samples, prepare }, options, beside),
    rate: beside.rate ?? undefined,
    notices: surplusNotices(file, samples, stored),
    unfinished: samples !== length,
  };
}

async function readHeader(file: InputFile): Promise<{ start: number; type: ItemType; length: number }> {
  const refuse = (problem: string, cure = SAVE_WORDS): Error => badFile(file.path, problem, cure);
  const head = await file.read(0, MAX_HEADER_BYTES);
  if (head.toString("latin1", 0, MAGIC.length) !== MAGIC)
    throw refuse("it does not begin as a .npy file does.");
  const lengthBytes = head[VERSION_AT] === 1 ? 2 : 4;
  const textAt = LENGTH_AT + lengthBytes;
  const start = head.length < textAt ? textAt : textAt + head.readUIntLE(LENGTH_AT, lengthBytes);
  if (start > head.length) throw refuse("its header is cut short or damaged.");
  const text = head.toString("latin1", textAt, start);

  const descr = /["']descr["']\s*:\s*["']([^"']*)/.exec(text)?.[1] ?? "records";
  const [, order, kind, size] = /^([<>|=]?)([uib])([1248])$/.exec(descr) ?? [];
  if (size === undefined) throw refuse(`its items are ${quote(descr)}, which are not integers.`);
  const shape = /["']shape["']\s*:\s*\(((?:\s*(?:-1|\d+)L?\s*(?:,|(?=\))))*)\s*\)/.exec(text)?.[1];
  if (shape === undefined) throw refuse("its header gives no shape.");
  const [length = 1, ...others] = (shape.match(/-?\d+/g) ?? []).map(Number).filter((extent) => extent !== 1);
  if (others.length > 0) {
    throw refuse(
      `its array has the shape (${shape}), and only one axis can be time.`,
      "Pack a 0/1 column for each line into words, as in bits @ (1 << numpy.arange(bits.shape[1])).",
    );
  }
  return { start, length, type: { unitBytes: Number(size), signed: kind === "i", bigEndian: order === ">" } };
}

/** The index of the first little-endian item that is negative or needs more than 32 bits, or -1. */
function firstMisfit(piece: Buffer, { unitBytes, signed }: ItemType): number {
  const isWide = unitBytes > WORD_BYTES;
  if (!isWide && !signed) return -1;
  for (let end = unitBytes; end <= piece.length; end += unitBytes) {
    const misfits = isWide ? piece.readInt32LE(end - WORD_BYTES) !== 0 : piece.readInt8(end - 1) < 0;
    if (misfits) return end / unitBytes - 1;
  }
  return -1;
}
