/** NumPy's .npy: a magic string, a version, a Python dictionary as text, and the bare array. */

import { quote } from "../../values/arguments";
import { RawEncoder, readSampleArea, surplusNotices } from "../bin/read";
import type { Heading, Source } from "../codec";
import type { Notes } from "../notes/comments";
import { badFile } from "../problems";
import type { InputFile } from "../read/input-file";
import type { OpenOptions } from "../types";
import { WORD_BYTES } from "../words";
import type { Sink } from "../write/sink";

const MAGIC = "\x93NUMPY";
const VERSION_AT = 6;
const LENGTH_AT = 8;
const MAX_HEADER_BYTES = 2 ** 16;
/** NumPy pads a header to a multiple of 64 bytes. This leaves room for any length. */
const WRITTEN_HEADER_BYTES = 128;
/** The length of a file that is still being written. NumPy refuses it or loads it all; with 0 it would load nothing in silence. */
const UNKNOWN_LENGTH = -1;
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

/** The header's length is filled in at the end, where the destination allows. */
export class NpyEncoder extends RawEncoder {
  protected override readonly headerBytes: number = WRITTEN_HEADER_BYTES;
  readonly #statedLength: number;

  constructor(sink: Sink, { samples }: Heading) {
    super(sink);
    this.#statedLength = sink.file ? UNKNOWN_LENGTH : (samples ?? UNKNOWN_LENGTH);
  }

  override start(): Promise<void> {
    return this.sink.write(headerFor(this.#statedLength));
  }

  override async finish(): Promise<void> {
    if (this.sink.file) await this.sink.file.patch(headerFor(this.saved), 0);
    else if (this.#statedLength !== this.saved) {
      const message =
        `The .npy header was sent before the length, ${this.saved} samples, was known. ` +
        "pci7200 convert makes a sound file of it.";
      this.notices.push({ code: "COUNT_NOT_KEPT", message });
    }
  }
}

function headerFor(length: number): Buffer {
  const header = Buffer.alloc(WRITTEN_HEADER_BYTES, " ");
  header.write(`${MAGIC}\x01\x00`, "latin1");
  const textAt = header.writeUInt16LE(WRITTEN_HEADER_BYTES - LENGTH_AT - 2, LENGTH_AT);
  header.write(`{'descr': '<u4', 'fortran_order': False, 'shape': (${length},), }`, textAt);
  header.write("\n", WRITTEN_HEADER_BYTES - 1);
  return header;
}
