import { invalidArgument, StateError } from "../../errors";
import { ALL_LINES, type Line, maskOf } from "../../samples/lines";
import { Names } from "../../samples/names";
import type { Timed } from "../../samples/time";
import type { Encoder, Heading } from "../codec";
import { checkFormat, FORMAT_TABLE, formatOfExtension, unknownExtension } from "../format";
import { checkCount, checkRate, WriteError } from "../problems";
import { areLines, plainLines, tidyLines } from "../read/map-lines/choose-lines";
import type {
  CreateOptions,
  Destination,
  Format,
  RecordingGap,
  RecordingSummary,
  RecordingWriter,
} from "../types";
import { copyMasked } from "../words";
import { failureOfFile } from "./failed-file";
import type { FileOptions } from "./output-file";
import { NoteKeeper } from "./save-notes";
import { prepareSink, type Sink } from "./sink";
import { syncRecording } from "./sync";

const ALL_BITS = maskOf(ALL_LINES);

/**
 * Starts a file. It fails now, before any sample is taken, if the path cannot be written. With `overwrite`, an old
 * file stays until the first sample, or until `close`.
 */
export async function createRecording(
  destination: Destination,
  options: CreateOptions = {},
): Promise<RecordingWriter> {
  const writer = await Writer.prepare(destination, options);
  await writer.begin();
  return writer;
}

/** `optionName` is the option that an error tells the caller to set. */
export function formatToWrite(path: string, { format }: CreateOptions, optionName?: string): Format {
  const chosen = format ?? formatOfExtension(path);
  if (chosen === undefined) throw unknownExtension(path, optionName);
  return checkFormat(chosen);
}

/** How a file is written, beyond what the public options say. */
export interface Manner extends Omit<FileOptions, "overwrite"> {
  /** The names that the samples already have, which a selection in `lines` may use. */
  readonly names?: Names;
  /** Set for a conversion. Its source outlives a power cut, so the copy need not wait for the disk. */
  readonly isCopy?: boolean;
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
  #starting: Promise<void> | undefined;
  #finishing: Promise<RecordingSummary> | undefined;
  #closing: Promise<RecordingSummary> | undefined;

  private constructor(format: Format, sink: Sink, encoder: Encoder, heading: Heading, mask: number) {
    this.format = format;
    this.#sink = sink;
    this.#encoder = encoder;
    this.#keeper = new NoteKeeper(format, sink, heading);
    this.#rate = heading.rate;
    this.#mask = mask;
  }

  /** Checks the options and the destination. A caller that gives up before `begin` or `write` has made no file. */
  static async prepare(
    destination: Destination,
    options: CreateOptions,
    { names = Names.NONE, ...manner }: Manner = {},
  ): Promise<Writer> {
    const path = typeof destination === "string" ? destination : "";
    const format = formatToWrite(path, options);
    checkRate(options.rate);
    checkCount("The number of samples", options.samples);
    const heading = { rate: options.rate, lines: linesOf(options.lines, names), samples: options.samples };
    const mask = typeof options.lines === "string" ? maskOf(heading.lines) : ALL_BITS;
    const FormatEncoder = await FORMAT_TABLE[format].loadEncoder();
    const sink = await prepareSink(destination, { ...manner, overwrite: options.overwrite });
    return new Writer(format, sink, new FormatEncoder(sink, heading), heading, mask);
  }

  /** Undefined unless the destination is a regular file. */
  get path(): string | undefined {
    return this.#sink.file?.path;
  }

  /** Whether the destination still holds the file that this recording is to replace. */
  get holdsOld(): boolean {
    return this.#sink.file?.holdsOld ?? false;
  }

  /** Starts the file now, unless an old file is in the way: that waits for a sample. */
  async begin(): Promise<void> {
    if (this.holdsOld) return;
    const started = this.start();
    // A stream may have no reader until this call returns, so its header waits in the queue.
    if (!this.#sink.isStream) await started;
  }

  /** Makes the file and writes its header, even if an old file is in the way. `write` and `close` call it too. */
  start(): Promise<void> {
    this.#starting ??= this.#enqueue(async () => {
      await this.#sink.file?.open();
      await this.#keeper.start();
      await this.#encoder.start();
    });
    return this.#starting;
  }

  async write(samples: Uint32Array): Promise<void> {
    this.#checkOpen();
    if (!(samples instanceof Uint32Array)) {
      throw invalidArgument("The samples are not a Uint32Array.", "Convert them with Uint32Array.from.");
    }
    if (samples.length === 0 && !this.#starting) return;
    this.start();
    await this.#enqueue(async () => {
      await this.#keeper.saveAhead();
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

  /** Notes which longer recording this is a part of, and the index there of the first sample. */
  markPlace(firstIndex: number, recordingId: string | undefined): void {
    if (firstIndex > 0) this.#keeper.setOrigin({ firstIndex });
    if (recordingId !== undefined) this.#keeper.setOrigin({ recordingId });
  }

  /** The file's size once the samples so far are in it. Samples that are still to be compressed count in full. */
  get bytes(): number {
    return this.#sink.bytesWritten + (this.#encoder.heldBytes ?? 0);
  }

  close(): Promise<RecordingSummary> {
    this.#closing ??= this.finish().then(async (summary) => {
      // Samples with a start time were captured, and cannot be made again.
      if (this.path !== undefined && this.#keeper.notes.startedAt) await syncRecording(this.path);
      return summary;
    });
    return this.#closing;
  }

  /** As `close`, but leaves `syncRecording` to the caller. */
  finish(): Promise<RecordingSummary> {
    this.start();
    this.#finishing ??= this.#enqueue(async () => {
      await this.#encoder.finish({ ...this.#keeper.notes, samples: this.#samples });
      await this.#sink.close();
      const notices = [...this.#encoder.notices, ...(await this.#keeper.finish(this.#samples))];
      return { format: this.format, samples: this.#samples, rate: this.#rate, notices };
    });
    return this.#finishing;
  }

  /**
   * A failure that `write` or `close` has already reported is not thrown a second time. An old file that no sample
   * has replaced stays, since an error may be what ends the scope.
   */
  async [Symbol.asyncDispose](): Promise<void> {
    const healthy = await this.#queue.then(
      () => true,
      () => false,
    );
    if (healthy && !this.holdsOld) await this.close();
  }

  /** Withdraws the recording: a new file is removed, and a stream's reader sees the failure. */
  async discard(reason: unknown): Promise<void> {
    await this.#queue.catch(() => {});
    await Promise.allSettled([this.#sink.abort(reason), this.#keeper.discard()]);
    await this.#sink.file?.remove();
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
    const { name, file, bytesWritten: bytes } = this.#sink;
    const { saved: samples } = this.#encoder;
    const { hasUnsavedMarks } = this.#keeper;
    throw file
      ? await failureOfFile(file, { format: this.format, bytes, samples, hasUnsavedMarks }, cause)
      : new WriteError(name, samples, cause);
  }

  #checkOpen(): void {
    if (this.#finishing) throw new StateError("CLOSED", "The recording is closed.", "Create another one.");
  }
}

function linesOf(lines: CreateOptions["lines"], names: Names): readonly Line[] {
  if (lines === undefined) return tidyLines(names.lines);
  if (typeof lines === "string") return tidyLines(names.select(lines).lines);
  if (areLines(lines)) return tidyLines(plainLines(lines));
  throw invalidArgument("The lines are not valid.", "Give each a name and a bit of its own, from 0 to 31.");
}
