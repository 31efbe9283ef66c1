import type { Notice } from "../../errors";
import type { Samples } from "../../samples/source";
import { type Stretch, timeIn } from "../../samples/stretches";
import type { Timed } from "../../samples/time";
import { formatCount } from "../../values/units";
import { WriteError } from "../problems";
import type { Destination, RecordingGap, RecordOptions, RecordSummary } from "../types";
import { type Manner, Writer } from "./create";
import { checkOtherFiles } from "./sink";
import {
  checkSplit,
  findPieces,
  MIN_PIECE_BYTES,
  piecePath,
  roomInPiece,
  stalePieceNotices,
} from "./split-pieces";
import { syncRecording } from "./sync";

/** Where the samples come from. */
export type Origin = Partial<Pick<Samples, "names" | "files" | "firstIndex" | "recordingId">>;

interface Piece {
  readonly writer: Writer;
  /** The number of samples in the pieces before this one. */
  readonly firstIndex: number;
  /** Undefined unless the recording is split. */
  readonly path: string | undefined;
  start?: Timed | undefined;
}

/** Writes blocks to a file, and starts the next file whenever a piece is full. */
export class BlockWriter {
  /** Samples that were written. After a failure, the samples that are sure to be saved with none missing before them. */
  saved = 0;
  readonly #destination: Destination;
  readonly #options: RecordOptions;
  readonly #manner: Manner;
  readonly #firstIndex: number;
  readonly #recordingId: string | undefined;
  readonly #files: string[] = [];
  readonly #gaps: RecordingGap[] = [];
  /** The first notice of each code. The pieces would otherwise repeat each other. */
  readonly #notices = new Map<string, Notice>();
  #piece: Piece;
  #start: Timed | undefined;
  #triggerIndex: number | undefined;
  /** The piece before the present one is finished while the present one fills. */
  #finishing: Promise<void> = Promise.resolve();
  /** Finished files wait here for the disk, so that a slow sync never holds up the samples. */
  #syncing: Promise<void> = Promise.resolve();
  #failure: { error: unknown; saved: number } | undefined;
  #closing: Promise<RecordSummary> | undefined;

  private constructor(
    destination: Destination,
    options: RecordOptions,
    origin: Origin,
    manner: Manner,
    first: Writer,
  ) {
    this.#destination = destination;
    this.#options = options;
    this.#manner = manner;
    this.#firstIndex = origin.firstIndex ?? 0;
    this.#recordingId = origin.recordingId ?? (options.split && crypto.randomUUID());
    first.markPlace(this.#firstIndex, this.#recordingId);
    const path = options.split && piecePath(destination as string, 1);
    this.#piece = { writer: first, firstIndex: 0, path };
    if (typeof destination === "string" && destination !== "-") this.#files.push(path ?? destination);
  }

  /** Checks the options and the destination. A caller that gives up before `begin` or `add` has made no file. */
  static async prepare(
    destination: Destination,
    options: RecordOptions,
    origin: Origin,
    fileManner: Omit<Manner, "names"> = {},
  ): Promise<BlockWriter> {
    const { split, overwrite = false } = options;
    const first =
      split === undefined ? destination : piecePath(await checkSplit(destination, split, overwrite), 1);
    if (origin.files?.length && typeof destination === "string" && destination !== "-") {
      await checkOtherFiles(origin.files, split ? await findPieces(destination) : [destination]);
    }
    const fileOptions = split === undefined ? options : { ...options, samples: undefined };
    const manner = { ...fileManner, names: origin.names };
    const writer = await Writer.prepare(first, fileOptions, manner);
    return new BlockWriter(destination, fileOptions, origin, manner, writer);
  }

  /** Whether the destination still holds the file that this recording is to replace. */
  get holdsOld(): boolean {
    return this.#piece.writer.holdsOld;
  }

  /** Makes the first file now, unless an old one is in the way: that waits for a sample. */
  begin(): Promise<void> {
    return this.#piece.writer.begin();
  }

  /** The samples are not used once the promise has settled. */
  async add(stretch: Stretch): Promise<void> {
    const { samples, gap, index } = stretch;
    const triggerIndex =
      stretch.triggerIndex === undefined ? undefined : this.saved + stretch.triggerIndex - index;
    let done = 0;
    do {
      if (this.#failure) throw this.#failure.error;
      const time = timeIn(stretch, done, this.#options.rate);
      if (samples.length > 0 && this.#room(time) === 0) await this.#startNextPiece();
      // The header counts towards the size of a piece.
      if (samples.length > 0) await this.#piece.writer.start();
      const part = samples.subarray(done, done + this.#room(time));
      const { writer, firstIndex } = this.#piece;
      if (part.length > 0 && this.saved === firstIndex && time) this.#markStart(time);
      if (gap && done === 0) this.#markGap(gap);
      if (
        triggerIndex !== undefined &&
        triggerIndex >= this.saved &&
        triggerIndex < this.saved + part.length
      ) {
        this.#triggerIndex = triggerIndex;
        writer.markTrigger(triggerIndex - firstIndex);
      }
      await writer.write(part);
      this.saved += part.length;
      done += part.length;
    } while (done < samples.length);
  }

  /** Finishes every file. Calling it again gives the same outcome. */
  close(): Promise<RecordSummary> {
    this.#closing ??= this.#closeAll();
    return this.#closing;
  }

  /** Withdraws a recording that is not split. */
  discard(reason: unknown): Promise<void> {
    return this.#piece.writer.discard(reason);
  }

  /** What is known so far. The notices are complete only after `close`. */
  get summary(): RecordSummary {
    return {
      format: this.#piece.writer.format,
      samples: this.saved,
      rate: this.#options.rate,
      gaps: this.#gaps,
      triggerIndex: this.#triggerIndex,
      startedAt: this.#start?.startedAt,
      startedAtUncertaintyMs: this.#start?.startedAtUncertaintyMs,
      files: this.#files,
      notices: [...this.#notices.values()],
    };
  }

  #room(time: Timed | undefined): number {
    const { split, rate } = this.#options;
    if (split === undefined) return Number.POSITIVE_INFINITY;
    const { writer, firstIndex, start } = this.#piece;
    return roomInPiece(split, rate, {
      format: writer.format,
      samples: this.saved - firstIndex,
      bytes: writer.bytes,
      elapsedSeconds: time && start ? (time.startedAt.getTime() - start.startedAt.getTime()) / 1000 : 0,
    });
  }

  #markStart(time: Timed): void {
    if (this.saved === 0) this.#start = time;
    this.#piece.start = time;
    this.#piece.writer.markStart(time);
  }

  #markGap({ estimatedLost }: Pick<RecordingGap, "estimatedLost">): void {
    const { writer, firstIndex } = this.#piece;
    this.#gaps.push({ index: this.saved, estimatedLost });
    writer.markGap({ index: this.saved - firstIndex, estimatedLost });
  }

  async #startNextPiece(): Promise<void> {
    const path = piecePath(this.#destination as string, this.#files.length + 1);
    // At most one piece is being finished at a time, so that memory stays flat.
    await this.#finishing;
    if (this.#failure) throw this.#failure.error;
    const writer = await Writer.prepare(path, this.#options, this.#manner).catch((error: unknown) => {
      throw this.#fail(error, { path, firstIndex: this.saved });
    });
    writer.markPlace(this.#firstIndex + this.saved, this.#recordingId);
    this.#finishing = this.#finish(this.#piece);
    this.#piece = { writer, firstIndex: this.saved, path };
    this.#files.push(path);
  }

  /** It never rejects: a failure is kept for `add` and `close` to throw. */
  async #finish({ writer, path, firstIndex }: Piece): Promise<void> {
    const fail = (error: unknown): void => void this.#fail(error, { path, firstIndex });
    try {
      for (const { code, message } of (await writer.finish()).notices) {
        const place = path === undefined ? "" : `${path}: `;
        this.#notices.getOrInsert(code, { code, message: place + message });
      }
      const file = writer.path;
      if (file !== undefined && !this.#manner.isCopy)
        this.#syncing = this.#syncing.then(() => syncRecording(file)).catch(fail);
    } catch (error) {
      fail(error);
      if (path !== undefined) await this.#withdrawIfEmpty(writer, path, error);
    }
  }

  /** A piece that failed before its first sample cannot be opened, and would spoil a list such as run-*.sr. */
  async #withdrawIfEmpty(writer: Writer, path: string, error: unknown): Promise<void> {
    const savedNone = !(error instanceof WriteError) || error.samplesSaved === 0;
    // A larger file may hold samples although reading it back failed.
    if (!(writer.holdsOld || (savedNone && Bun.file(path).size <= MIN_PIECE_BYTES))) return;
    await writer.discard(error).catch(() => {});
    this.#files.splice(this.#files.indexOf(path), 1);
  }

  /** Keeps the failure that lies earliest in the recording, and returns it. Its count spans all the pieces. */
  #fail(error: unknown, { path, firstIndex }: Pick<Piece, "path" | "firstIndex">): unknown {
    const isWrite = error instanceof WriteError;
    const saved = firstIndex + (isWrite ? error.samplesSaved : 0);
    if (this.#failure === undefined || saved < this.#failure.saved) {
      const earlier =
        firstIndex > 0
          ? `The pieces before this one are whole, and hold ${formatCount(firstIndex, "sample")}. `
          : "";
      const [cause, cure] = isWrite ? [error.cause, earlier + error.cure] : [error];
      this.#failure = { saved, error: path === undefined ? error : new WriteError(path, saved, cause, cure) };
    }
    return this.#failure.error;
  }

  async #closeAll(): Promise<RecordSummary> {
    if (this.saved === 0 && this.holdsOld && !this.#manner.onlyWhenWhole) {
      const message = `No sample came, so ${this.#files.pop()} was left as it was.`;
      this.#notices.set("NOT_REPLACED", { code: "NOT_REPLACED", message });
      return this.summary;
    }
    await this.#finishing;
    await this.#finish(this.#piece);
    await this.#syncing;
    if (this.#failure) {
      this.saved = this.#failure.saved;
      throw this.#failure.error;
    }
    if (this.#options.split) {
      for (const notice of await stalePieceNotices(this.#destination as string, this.#files.length))
        this.#notices.set(notice.code, notice);
    }
    return this.summary;
  }
}
