import { RawEncoder } from "../bin/write";
import type { Heading } from "../codec";
import type { Sink } from "../write/sink";
import { LENGTH_AT, MAGIC, UNKNOWN_LENGTH } from "./header";

/** NumPy pads a header to a multiple of 64 bytes. This leaves room for any length. */
const WRITTEN_HEADER_BYTES = 128;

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
