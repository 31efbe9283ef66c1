import type { Notice } from "../../errors";
import type { Encoder } from "../codec";
import type { Notes } from "../notes/comments";
import { bytesOf, WORD_BYTES } from "../words";
import type { Sink } from "../write/sink";

/** Hands the caller's memory straight to the sink. */
export class RawEncoder implements Encoder {
  readonly notices: Notice[] = [];
  protected readonly sink: Sink;
  protected readonly headerBytes: number = 0;

  constructor(sink: Sink) {
    this.sink = sink;
  }

  get saved(): number {
    return Math.max(0, Math.floor((this.sink.bytesWritten - this.headerBytes) / WORD_BYTES));
  }

  async start(): Promise<void> {}

  write(samples: Uint32Array): Promise<void> {
    return this.sink.write(bytesOf(samples));
  }

  async finish(_notes: Notes): Promise<void> {}
}
