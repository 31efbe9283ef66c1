import type { Notice } from "../../errors";
import type { BlockWriter } from "../../formats/write/block-writer";
import type { InputStream } from "../../index";
import { Samples } from "../../samples/source";
import type { Gap } from "../../samples/stretches";
import { formatCount } from "../../values/units";
import { fractionOf, type Progress } from "../progress";
import type { CaptureRequest } from "./request";

/** The longest that one `setTimeout` can wait. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/** A backlog is written with no turn of the event loop, so signals and timers get one this often. */
const SLICE_MS = 10;

/** Moves a running capture into a file, and keeps account of it. */
export class Recorder {
  /** Samples that reached the file. */
  saved = 0;
  readonly gaps: Gap[] = [];
  triggerIndex: number | undefined;
  /** What the file's format had to say. */
  notices: readonly Notice[] = [];
  /** Why the capture ended early. */
  error: unknown;
  readonly #stream: InputStream;
  readonly #request: CaptureRequest;
  #startMs: number | undefined;
  #endMs: number | undefined;
  #timer: Timer | undefined;

  constructor(stream: InputStream, request: CaptureRequest) {
    this.#stream = stream;
    this.#request = request;
    if ((request.stream.startOn ?? request.stream.trigger) === undefined) this.#startClock();
  }

  /** By the host's clock, from the start or from the edge or trigger that was awaited. */
  get elapsedMs(): number {
    return this.#startMs === undefined ? 0 : (this.#endMs ?? performance.now()) - this.#startMs;
  }

  get progress(): Progress {
    const { stream, stopAfterMs } = this.#request;
    const awaited = stream.trigger === undefined ? "I_TRG" : `the trigger ${stream.trigger}`;
    const gaps = this.gaps.length > 0 ? `  ${formatCount(this.gaps.length, "gap")}` : "";
    const buffer = `buffer ${Math.round(this.#stream.status.bufferFill * 100)}%`;
    return {
      count: this.saved,
      noun: "sample",
      fraction: fractionOf(this.saved, stream.samples) ?? fractionOf(this.elapsedMs, stopAfterMs),
      remark: this.#startMs === undefined ? `waiting for ${awaited}` : buffer + gaps,
    };
  }

  /** Runs to the end and closes the file, whatever goes wrong. With no writer, the samples are only counted. */
  async run(writer: BlockWriter | undefined): Promise<void> {
    try {
      await this.#copy(writer);
    } catch (error) {
      this.error = error;
    }
    this.#endMs = performance.now();
    clearTimeout(this.#timer);
    try {
      this.notices = (await writer?.close())?.notices ?? [];
    } catch (error) {
      this.error = error;
      this.saved = writer?.saved ?? this.saved;
    }
  }

  async #copy(writer: BlockWriter | undefined): Promise<void> {
    let busyMs = 0;
    for await (const stretch of new Samples(this.#stream).stretches()) {
      const { samples, gap, triggerIndex } = stretch;
      if (this.#startMs === undefined) this.#startClock();
      if (gap) this.gaps.push(gap);
      this.triggerIndex ??= triggerIndex;
      const startMs = performance.now();
      await writer?.add(stretch);
      this.saved += samples.length;
      busyMs += performance.now() - startMs;
      if (busyMs < SLICE_MS) continue;
      busyMs = 0;
      await new Promise((resolve) => setImmediate(resolve));
    }
  }

  #startClock(): void {
    this.#startMs = performance.now();
    const { stopAfterMs } = this.#request;
    if (stopAfterMs !== undefined) this.#stopAt(stopAfterMs);
  }

  #stopAt(elapsedMs: number): void {
    const leftMs = elapsedMs - this.elapsedMs;
    if (leftMs <= 0) this.#stream.stop();
    else this.#timer = setTimeout(() => this.#stopAt(elapsedMs), Math.min(leftMs, MAX_TIMER_MS)).unref();
  }
}
