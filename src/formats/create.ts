import { rm } from "node:fs/promises";
import { invalidArgument, StateError } from "../errors";
import type { Line } from "../samples/lines";
import { ALL_LINES, maskOf } from "../samples/lines";
import type { Timed } from "../samples/time";
import type { Encoder, Heading } from "./codec";
import { checkFormat, formatOfExtension, loadEncoder, unknownExtension } from "./format";
import { areLines, parseLines, plainLines, tidyLines } from "./lines";
import { NoteKeeper } from "./note-keeper";
import { checkCount, checkRate, WriteError } from "./problems";
import { openSink, probeSink, type Sink } from "./sink";
import type {
  CreateOptions,
  Destination,
  Format,
  RecordingGap,
  RecordingSummary,
  RecordingWriter,
} from "./types";
import { copyMasked } from "./words";

const ALL_BITS = maskOf(ALL_LINES);

/** Starts a file. It fails now, before any sample is taken, if the path cannot be written. */
export function createRecording(
  destination: Destination,
  options: CreateOptions = {},
): Promise<RecordingWriter> {
  return Writer.create(destination, options);
}

/**
 * Checks a path now, and gives a function that starts the file later. A caller that gives up in between has made
 * no file and replaced none. A pipe is opened now, since that waits for its reader. With `blocking`, writes to a
 * regular file block the event loop, which suits the command line and not a server.
 */
export async function prepareRecording(
  destination: Destination,
  options: CreateOptions,
  { blocking = false } = {},
): Promise<() => Promise<Writer>> {
  if (typeof destination === "string") {
    linesOf(options.lines);
    await loadEncoder(formatToWrite(destination, options));
    const isFile = await probeSink(destination, options.overwrite ?? false);
    if (isFile) return () => Writer.create(destination, options, { blocking });
  }
  const writer = await Writer.create(destination, options);
  return async () => writer;
}

/** `optionName` is the option that an error tells the caller to set. */
export function formatToWrite(path: string, { format }: CreateOptions, optionName?: string): Format {
  const chosen = format ?? formatOfExtension(path);
  if (chosen === undefined) throw unknownExtension(path, optionName);
  return checkFormat(chosen);
}

export class Writer implements RecordingWriter {
  readonly format: Format;
  readonly #sink: Sink;
  readonly #encoder: Encoder;
  readonly #keeper: NoteKeeper;
  readonly #rate: number | undefined;
  readonly #mask: number;
  #masked = new Uint32Array(0);
  #samples = 0;
  /** The last step queued. Once one fails, every later one fails with the same error. */
  #queue: Promise<unknown> = Promise.resolve();
  #closing: Promise<RecordingSummary> | undefined;

  private constructor(format: Format, sink: Sink, encoder: Encoder, heading: Heading, mask: number) {
    this.format = format;
    this.#sink = sink;
    this.#encoder = encoder;
    this.#keeper = new NoteKeeper(format, sink, heading);
    this.#rate = heading.rate;
    this.#mask = mask;
  }

  static async create(
    destination: Destination,
    options: CreateOptions,
    { blocking = false } = {},
  ): Promise<Writer> {
    const path = typeof destination === "string" ? destination : "";
    const format = formatToWrite(path, options);
    checkRate(options.rate);
    checkCount("The number of samples", options.samples);
    const heading = { rate: options.rate, lines: linesOf(options.lines), samples: options.samples };
    const mask = typeof options.lines === "string" ? maskOf(heading.lines) : ALL_BITS;
    const FormatEncoder = await loadEncoder(format);
    const sink = await openSink(destination, { overwrite: options.overwrite ?? false, blocking });
    const writer = new Writer(format, sink, new FormatEncoder(sink, heading), heading, mask);
    const started = writer.#enqueue(async () => {
      await writer.#keeper.start();
      await writer.#encoder.start();
    });
    // A stream may have no reader until this call returns, so its header waits in the queue.
    if (typeof destination === "string") await started;
    return writer;
  }

  async write(samples: Uint32Array): Promise<void> {
    this.#checkOpen();
    if (!(samples instanceof Uint32Array)) {
      throw invalidArgument("The samples are not a Uint32Array.", "Convert them with Uint32Array.from.");
    }
    await this.#enqueue(async () => {
      await this.#encoder.write(this.#selected(samples));
      this.#samples += samples.length;
    });
  }

  markGap({ index, estimatedLost }: RecordingGap): void {
    this.#checkOpen();
    const estimate = estimatedLost === undefined ? {} : { estimatedLost: Math.round(estimatedLost) };
    checkCount("A gap's index", index ?? Number.NaN);
    checkCount("A gap's estimatedLost", estimate.estimatedLost);
    this.#keeper.addGap({ index, ...estimate });
  }

  markTrigger(index: number): void {
    this.#checkOpen();
    checkCount("The trigger's index", index);
    this.#keeper.setTrigger(index);
  }

  markStart({ startedAt, startedAtUncertaintyMs }: Timed): void {
    this.#checkOpen();
    if (!(startedAt instanceof Date) || Number.isNaN(startedAt.getTime())) {
      throw invalidArgument("startedAt is not a valid Date.", "Give a block, or the result of acquire.");
    }
    const uncertaintyMs = Math.ceil(startedAtUncertaintyMs);
    checkCount("startedAtUncertaintyMs", uncertaintyMs);
    this.#keeper.setOrigin({ startedAt: new Date(startedAt), startedAtUncertaintyMs: uncertaintyMs });
  }

  /** Notes the index of the first sample in a longer recording. */
  markFirstIndex(firstIndex: number): void {
    if (firstIndex > 0) this.#keeper.setOrigin({ firstIndex });
  }

  /** The file's size once the samples so far are in it. Samples that are still to be compressed count in full. */
  get bytes(): number {
    return this.#sink.bytesWritten + (this.#encoder.heldBytes ?? 0);
  }

  close(): Promise<RecordingSummary> {
    this.#closing ??= this.#enqueue(async () => {
      await this.#encoder.finish({ ...this.#keeper.notes, samples: this.#samples });
      await this.#sink.close();
      const notices = [...this.#encoder.notices, ...(await this.#keeper.finish(this.#samples))];
      return { format: this.format, samples: this.#samples, rate: this.#rate, notices };
    });
    return this.#closing;
  }

  /** A failure that `write` or `close` has already reported is not thrown a second time. */
  async [Symbol.asyncDispose](): Promise<void> {
    const healthy = await this.#queue.then(
      () => true,
      () => false,
    );
    if (healthy) await this.close();
  }

  /** Withdraws the recording: a file is removed, and a stream's reader sees the failure. */
  async discard(reason: unknown): Promise<void> {
    await this.#enqueue(() => Promise.reject(reason)).catch(() => {});
    await this.#keeper.discard();
    if (this.#sink.file) await rm(this.#sink.file.path, { force: true });
  }

  #selected(samples: Uint32Array): Uint32Array {
    if (this.#mask === ALL_BITS) return samples;
    if (this.#masked.length < samples.length) this.#masked = new Uint32Array(samples.length);
    return copyMasked(samples, this.#masked, this.#mask);
  }

  #enqueue<T>(step: () => Promise<T>): Promise<T> {
    const done = this.#queue.then(() => step().catch((cause: unknown) => this.#fail(cause)));
    this.#queue = done;
    done.catch(() => {});
    return done;
  }

  async #fail(cause: unknown): Promise<never> {
    await Promise.allSettled([this.#sink.abort(cause), this.#keeper.settle()]);
    throw new WriteError(this.#sink.name, this.#encoder.saved, cause);
  }

  #checkOpen(): void {
    if (this.#closing) throw new StateError("CLOSED", "The recording is closed.", "Create another one.");
  }
}

function linesOf(lines: CreateOptions["lines"]): readonly Line[] {
  if (lines === undefined) return ALL_LINES;
  if (typeof lines === "string") return parseLines(lines);
  if (areLines(lines)) return tidyLines(plainLines(lines));
  throw invalidArgument("The lines are not valid.", "Give each a name and a bit of its own, from 0 to 31.");
}
