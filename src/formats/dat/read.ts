import { readSampleArea, surplusNotices } from "../bin/read";
import type { Source } from "../codec";
import type { Notes } from "../notes/comments";
import { badFile, isRate, option } from "../problems";
import type { InputFile } from "../read/input-file";
import type { OpenOptions } from "../types";
import { AT, HEADER_BYTES, MAGIC, MAX_COUNT, RANGE_ENTRY_BYTES, UNIT_BYTES_BY_WIDTH } from "./header";

export async function readDat(file: InputFile, options: OpenOptions, beside: Notes): Promise<Source> {
  const header = await file.read(0, HEADER_BYTES);
  if (header.toString("latin1", 0, MAGIC.length) !== MAGIC) return readTextDat(file, options, beside);

  const refuse = (problem: string): Error =>
    badFile(file.path, problem, "Use a .dat file that holds one digital port.");
  if (header.length < HEADER_BYTES) throw refuse(`it ends at byte ${header.length}, inside its header.`);
  const channels = header.readInt16LE(AT.channels);
  if (channels !== 0 && channels !== 1) throw refuse(`byte ${AT.channels} says it has ${channels} channels.`);
  const unitBytes = UNIT_BYTES_BY_WIDTH[header.readInt16LE(AT.width)];
  if (unitBytes === undefined) throw refuse(`the sample width at byte ${AT.width} is not 8, 16 or 32 bits.`);
  const start = HEADER_BYTES + header.readUInt16LE(AT.ranges) * RANGE_ENTRY_BYTES;
  if (start > file.bytes) throw refuse(`the range entries counted at byte ${AT.ranges} pass its end.`);

  const stored = Math.floor((file.bytes - start) / unitBytes);
  const stated = header.readInt32LE(AT.count);
  const samples = stated > 0 ? Math.min(stated, stored) : stored;
  const rate = header.readDoubleLE(AT.rate);
  return {
    ...readSampleArea(file, { start, unitBytes, samples }, options, beside),
    rate: isRate(rate) ? rate : undefined,
    notices: surplusNotices(file, samples, stored),
    unfinished: samples !== stated && samples <= MAX_COUNT,
  };
}

/** The vendor's sample programs write a few headings and then hex words, under the same extension. */
async function readTextDat(file: InputFile, options: OpenOptions, beside: Notes): Promise<Source> {
  const [{ readTable }, { readHead }] = await Promise.all([
    import("../table/read"),
    import("../read/text-file"),
  ]);
  const cure = `If it holds bare words, set ${option("format")} to bin.`;
  const head = await readHead(file).catch(() => {
    throw badFile(file.path, `it is not text, and does not begin with ${MAGIC}.`, cure);
  });
  const radix = options.radix ?? (/sample_rate\s*\(Hz\)/i.test(head) ? 16 : undefined);
  return readTable(file, { ...options, radix }, beside);
}
