import type { Notice } from "../../errors";
import type { Encoder, Heading } from "../codec";
import type { Notes } from "../notes/comments";
import type { Sink } from "./sink";

/** About a millisecond of work, after which the event loop gets a turn. */
const BUFFER_BYTES = 2 ** 20;
/** Above the longest text of one sample in any format. */
const MAX_SAMPLE_BYTES = 128;

export const NEWLINE = 0x0a;
export const ZERO = 0x30;

/** Packs ASCII text so that one little-endian store writes it. */
export function packText(text: string): number {
  return Buffer.from(text, "latin1").readUIntLE(0, text.length);
}

const TWO_DIGITS = Uint16Array.from({ length: 100 }, (_, value) => packText(String(value).padStart(2, "0")));
/** The text of each number from 0000 to 9999. A function call for each entry would add 10 ms to start-up. */
export const FOUR_DIGITS = new Int32Array(10_000);
for (let high = 0; high < 100; high++) {
  const start = TWO_DIGITS[high] as number;
  for (let low = 0; low < 100; low++)
    FOUR_DIGITS[100 * high + low] = start | ((TWO_DIGITS[low] as number) << 16);
}

/** Writes a whole number as exactly `digits` digits, and gives the position after them. */
export function putDigits(view: DataView, at: number, value: number, digits: number): number {
  let end = at + digits;
  let rest = value;
  for (; end - at >= 4; end -= 4) {
    const high = Math.floor(rest / 10_000);
    view.setUint32(end - 4, FOUR_DIGITS[(rest - high * 10_000) | 0] as number, true);
    rest = high;
  }
  for (let small = rest | 0; end > at; small = (small / 10) | 0) view.setUint8(--end, ZERO + (small % 10));
  return at + digits;
}

/** Writes a whole number with no leading zeros, and gives the position after it. */
export function putNumber(view: DataView, at: number, value: number): number {
  let digits = 1;
  for (let limit = 10; value >= limit; limit *= 10) digits++;
  return putDigits(view, at, value, digits);
}

/** The frame of every text format: a header, samples turned into bytes without making strings, and a trailer. */
export abstract class TextFormatEncoder implements Encoder {
  readonly notices: Notice[] = [];
  saved = 0;
  protected readonly heading: Heading;
  readonly #sink: Sink;
  #encoded = 0;
  /** One is filled while the other is written. */
  readonly #views = [0, 1].map(() => new DataView(new ArrayBuffer(BUFFER_BYTES)));

  constructor(sink: Sink, heading: Heading) {
    this.#sink = sink;
    this.heading = heading;
  }

  protected abstract header(): string[];

  /** Puts the text of `samples`, the first of which has `index`, at the start of `view`, and gives its length. */
  protected abstract encode(samples: Uint32Array, index: number, view: DataView): number;

  protected abstract trailer(notes: Notes): string[];

  start(): Promise<void> {
    return this.#writeLines(this.header());
  }

  async write(samples: Uint32Array): Promise<void> {
    const step = BUFFER_BYTES / MAX_SAMPLE_BYTES - 2;
    let writing: Promise<void> | undefined;
    for (let done = 0; done < samples.length; done += step) {
      const part = samples.subarray(done, done + step);
      const view = this.#views.reverse()[0] as DataView;
      const length = this.encode(part, this.#encoded, view);
      this.#encoded += part.length;
      const saved = this.#encoded;
      await writing;
      writing = this.#sink.write(new Uint8Array(view.buffer, 0, length)).then(() => {
        this.saved = saved;
      });
    }
    await writing;
  }

  finish(notes: Notes): Promise<void> {
    return this.#writeLines(this.trailer(notes));
  }

  #writeLines(lines: readonly string[]): Promise<void> {
    return this.#sink.write(Buffer.from(`${lines.join("\n")}\n`));
  }
}
