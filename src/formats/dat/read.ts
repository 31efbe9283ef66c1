import { RawEncoder, readSampleArea, surplusNotices } from "../bin/read";
import type { Heading, Source } from "../codec";
import type { Notes } from "../notes/comments";
import { badFile, isRate, option } from "../problems";
import type { InputFile } from "../read/input-file";
import type { OpenOptions } from "../types";
import type { Sink } from "../write/sink";

const MAGIC = "ADLinkDAQ1";
const HEADER_BYTES = 60;
const RANGE_ENTRY_BYTES = 2;
const CARD_TYPE_7200 = 5;
const UNIT_BYTES_BY_WIDTH = [1, 2, 4];
const WIDTH_32_BITS = 2;
const MAX_COUNT = 2 ** 31 - 1;

/** Offsets in the packed, little-endian header, from the vendor's reference. */
const AT = { cardType: 10, channels: 12, count: 15, width: 19, rate: 25, ranges: 33, date: 35 } as const;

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

/** The header's count is filled in at the end, where the destination allows. */
export class DatEncoder extends RawEncoder {
  protected override readonly headerBytes: number = HEADER_BYTES;
  readonly #header = Buffer.alloc(HEADER_BYTES);

  constructor(sink: Sink, { rate, samples }: Heading) {
    super(sink);
    this.#header.write(MAGIC, "latin1");
    this.#header.writeInt16LE(CARD_TYPE_7200, AT.cardType);
    this.#header.writeInt16LE(1, AT.channels);
    this.#header.writeInt16LE(WIDTH_32_BITS, AT.width);
    this.#header.writeDoubleLE(rate ?? 0, AT.rate);
    this.#header.write(timestamp(new Date()), AT.date, "latin1");
    if (!sink.file) this.#setCount(samples ?? 0);
  }

  override start(): Promise<void> {
    return this.sink.write(this.#header);
  }

  override async finish({ startedAt }: Notes): Promise<void> {
    if (this.sink.file) {
      if (startedAt) this.#header.write(timestamp(startedAt), AT.date, "latin1");
      this.#setCount(this.saved);
      await this.sink.file.patch(this.#header, 0);
    }
    const stated = this.#header.readInt32LE(AT.count);
    if (stated === this.saved) return;
    const reason =
      this.saved > MAX_COUNT ? "its field is too small" : "it was sent before the length was known";
    const message = `The .dat header states ${stated} samples, not ${this.saved}: ${reason}.`;
    this.notices.push({ code: "COUNT_NOT_KEPT", message });
  }

  #setCount(samples: number): void {
    this.#header.writeInt32LE(samples <= MAX_COUNT ? samples : 0, AT.count);
  }
}

/** MM/DD/YY, HH:MM:SS and milliseconds, in local time, with nothing between them. */
function timestamp(now: Date): string {
  const pad = (value: number): string => String(value).padStart(2, "0");
  const date = [now.getMonth() + 1, now.getDate(), now.getFullYear() % 100].map(pad).join("/");
  const time = [now.getHours(), now.getMinutes(), now.getSeconds()].map(pad).join(":");
  return date + time + String(now.getMilliseconds()).padStart(3, "0");
}
