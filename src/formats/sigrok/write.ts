import { promisify } from "node:util";
import { crc32, deflateRaw } from "node:zlib";
import { ZipWriter } from "@zip.js/zip.js/lib/zip-core-writer.js";
import type { Notice } from "../../errors";
import type { Encoder, Heading } from "../codec";
import { closingNotes, type Notes } from "../notes/comments";
import { bytesOf } from "../words";
import type { Sink } from "../write/sink";
import { CAPTURE_NAME, formatMetadata, NOTES_ENTRY } from "./metadata";

/** 4 MiB, as in sigrok's own files. */
const CHUNK_SAMPLES = 2 ** 20;
const DEFLATED = 8;
/** Below level 9, Bun's zlib finds no 3-byte matches, and a counter comes out 1.7 times as large. */
const DEFLATE_LEVEL = 9;
const MIN_HOLD_MS = 500;
/** Every chunk costs a directory entry until the end, so a long, slow capture makes them ever more rarely. */
const HOLD_SHARE_OF_RUN = 1 / 1000;

const deflate = promisify(deflateRaw);

/**
 * Writes the metadata first, and each chunk with its size ahead of it, so that whatever reaches the disk can be
 * read without the directory at the end. One chunk is deflated, off the event loop, while the next one fills.
 */
export class SigrokEncoder implements Encoder {
  readonly notices: Notice[] = [];
  saved = 0;
  readonly #zip: ZipWriter<unknown>;
  readonly #heading: Heading;
  readonly #startedMs = performance.now();
  #filling = new Uint32Array(CHUNK_SAMPLES);
  #spare = new Uint32Array(CHUNK_SAMPLES);
  #held = 0;
  #taken = 0;
  #chunks = 0;
  #timer: Timer | undefined;
  /** The chunk on its way to the sink. If it fails, the next call reports that. */
  #storing: Promise<void> = Promise.resolve();
  #failed = false;
  #lastWrite: Promise<void> = Promise.resolve();

  constructor(sink: Sink, heading: Heading) {
    this.#heading = heading;
    const write = (bytes: Uint8Array): Promise<void> => {
      this.#lastWrite = sink.write(bytes);
      return this.#lastWrite;
    };
    this.#zip = new ZipWriter(new WritableStream({ write }), {
      dataDescriptor: false,
      extendedTimestamp: false,
      useWebWorkers: false,
    });
    const { rate } = heading;
    if (rate !== undefined && !Number.isInteger(rate)) {
      const shown = rate < 0.5 ? "no rate" : `${Math.round(rate)} Hz`;
      const message = `A .sr file holds whole Hz, so sigrok will show ${shown}. A comment keeps ${rate} Hz.`;
      this.notices.push({ code: "RATE_ROUNDED", message });
    }
  }

  get heldBytes(): number {
    return (this.#taken - this.saved) * Uint32Array.BYTES_PER_ELEMENT;
  }

  async start(): Promise<void> {
    await this.#add("version", Buffer.from("2"));
    await this.#add("metadata", Buffer.from(formatMetadata(this.#heading)));
  }

  async write(samples: Uint32Array): Promise<void> {
    if (this.#failed) await this.#storing;
    this.#taken += samples.length;
    for (let done = 0; done < samples.length; ) {
      const part = samples.subarray(done, done + CHUNK_SAMPLES - this.#held);
      this.#filling.set(part, this.#held);
      this.#held += part.length;
      done += part.length;
      if (this.#held === CHUNK_SAMPLES) await this.#storeHeld();
    }
    if (this.#held === 0) return;
    const holdMs = Math.max(MIN_HOLD_MS, (performance.now() - this.#startedMs) * HOLD_SHARE_OF_RUN);
    this.#timer ??= setTimeout(() => this.#storeHeld().catch(() => {}), holdMs).unref();
  }

  async finish(notes: Notes): Promise<void> {
    await this.#storeHeld();
    await this.#storing;
    if (this.#chunks === 0) await this.#add(`${CAPTURE_NAME}-1`, new Uint8Array(0));
    await this.#add(NOTES_ENTRY, Buffer.from(`${closingNotes(notes).join("\n")}\n`));
    await this.#zip.close();
  }

  /** Waits for the spare buffer, then sends what is held on its way. */
  async #storeHeld(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    // The timer and `write` may both be waiting here, and the first to wake takes the spare.
    for (let awaited: Promise<void> | undefined; awaited !== this.#storing; ) {
      awaited = this.#storing;
      await awaited;
    }
    if (this.#held === 0) return;
    const chunk = this.#filling.subarray(0, this.#held);
    [this.#filling, this.#spare, this.#held] = [this.#spare, this.#filling, 0];
    this.#storing = this.#add(`${CAPTURE_NAME}-${++this.#chunks}`, bytesOf(chunk)).then(() => {
      this.saved += chunk.length;
    });
    this.#storing.catch(() => {
      this.#failed = true;
    });
  }

  async #add(name: string, bytes: Uint8Array): Promise<void> {
    const packed = await deflate(bytes, { level: DEFLATE_LEVEL, chunkSize: bytes.length + 1024 });
    const readable = new ReadableStream({
      start(controller) {
        controller.enqueue(packed);
        controller.close();
      },
    });
    const source = { readable, size: packed.length };
    await this.#zip.add(name, source, {
      passThrough: true,
      compressionMethod: DEFLATED,
      uncompressedSize: bytes.length,
      crc32: crc32(bytes),
    });
    // `add` resolves even if its last write fails, because a pipe ignores a failure that follows its source's end.
    await this.#lastWrite;
  }
}
