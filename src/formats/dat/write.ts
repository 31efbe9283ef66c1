import { RawEncoder } from "../bin/write";
import type { Heading } from "../codec";
import type { Notes } from "../notes/comments";
import type { Sink } from "../write/sink";
import { AT, CARD_TYPE_7200, HEADER_BYTES, MAGIC, MAX_COUNT, WIDTH_32_BITS } from "./header";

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
