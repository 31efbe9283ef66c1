/** Writes each window of a capture to a numbered file of its own. */
import type { Notice } from "../../errors";
import { WriteError } from "../../formats/problems";
import type { CreateOptions } from "../../formats/types";
import { type Manner, Writer } from "../../formats/write/create";
import { checkPieceNames, piecePath, stalePieceNotices } from "../../formats/write/split-pieces";
import { syncRecording } from "../../formats/write/sync";
import type { Names } from "../../samples/names";
import type { Timed } from "../../samples/time";
import type { SampleWindow } from "../../signals/windows/cutter";
import { formatCount } from "../../values/units";

/** Files wait for the disk while later ones are written. The limit keeps memory flat, and the wait at the end short. */
const MOST_UNSYNCED = 16;

export class WindowFiles {
  readonly #path: string;
  readonly #options: CreateOptions;
  readonly #manner: Manner;
  /** It lets a reader tell these windows from those that an earlier capture left under the same name. */
  readonly #recordingId = crypto.randomUUID();
  /** The first notice of each code. The files would otherwise repeat each other. */
  readonly #notices = new Map<string, Notice>();
  /** Each sync resolves to its error, if any. A rejection would go unhandled until the sync is awaited. */
  readonly #syncs: Promise<unknown>[] = [];
  #count = 0;
  #failed = false;

  private constructor(path: string, options: CreateOptions, manner: Manner) {
    this.#path = path;
    this.#options = options;
    this.#manner = manner;
  }

  /** Checks the options and the path, but makes no file. */
  static async prepare(path: string, options: CreateOptions, names: Names): Promise<WindowFiles> {
    await checkPieceNames(path, options.overwrite ?? false);
    const manner = { names, blocking: true };
    await Writer.prepare(piecePath(path, 1), options, manner);
    return new WindowFiles(path, options, manner);
  }

  /** The files that hold a window, in order. */
  get paths(): string[] {
    return Array.from({ length: this.#count }, (_, index) => piecePath(this.#path, index + 1));
  }

  /** Finishes the window's file at once, so that it can be opened while the capture waits for the next trigger. */
  async add(window: SampleWindow): Promise<void> {
    const path = piecePath(this.#path, this.#count + 1);
    await this.#write(path, window).catch((error: unknown) => {
      this.#failed = true;
      throw this.#restate(path, error);
    });
    this.#count++;
    this.#syncs.push(syncRecording(path).catch((error: unknown) => error));
    if (this.#syncs.length > MOST_UNSYNCED) await this.#awaitSyncs(1);
  }

  /** Waits until every file is on the disk. */
  async close(): Promise<Notice[]> {
    await this.#awaitSyncs(this.#syncs.length);
    // A file that failed is this capture's own, although it holds no whole window.
    const stale = await stalePieceNotices(this.#path, this.#count + Number(this.#failed));
    return [...this.#notices.values(), ...stale];
  }

  async #write(path: string, window: SampleWindow): Promise<void> {
    const writer = await Writer.prepare(path, this.#options, this.#manner);
    writer.markPlace(window.firstIndex, this.#recordingId);
    writer.markStart(window as Timed);
    writer.markTrigger(window.triggerIndex);
    for (const gap of window.gaps) writer.markGap(gap);
    try {
      await writer.write(window.samples);
      for (const { code, message } of (await writer.finish()).notices)
        this.#notices.getOrInsert(code, { code, message: `${path}: ${message}` });
    } catch (error) {
      // A file with no sample cannot be opened, and would spoil a list such as shot-*.sr.
      if (error instanceof WriteError && error.samplesSaved === 0)
        await writer.discard(error).catch(() => {});
      throw error;
    }
  }

  async #awaitSyncs(count: number): Promise<void> {
    const failure = (await Promise.all(this.#syncs.splice(0, count))).find(Boolean);
    if (failure) throw failure;
  }

  /** The card is running by now, so even a name that cannot be made is a failure to write. */
  #restate(path: string, error: unknown): WriteError {
    const { samplesSaved, cause, cure } =
      error instanceof WriteError ? error : new WriteError(path, 0, error);
    const earlier =
      this.#count > 0 ? `The files before it are whole: ${formatCount(this.#count, "window")}. ` : "";
    return new WriteError(path, samplesSaved, cause, earlier + cure);
  }
}
