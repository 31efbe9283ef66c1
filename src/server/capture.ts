import { once } from "node:events";
import { setImmediate } from "node:timers/promises";
import { type Block, type InputStream, OverrunError } from "../index";
import type { Names } from "../samples/names";
import { History } from "./history";
import { problemOf } from "./refusal";
import type { CaptureState, Problem } from "./replies";

interface Setup {
  readonly id: number;
  readonly names: Names;
  readonly keptSamples: number;
  /** The number of samples that was asked for, if any. */
  readonly wanted: number | undefined;
  readonly onBlock?: ((block: Block) => void) | undefined;
  /** Called after each block, and at the end. */
  readonly onChange: () => void;
}

/** One capture, drained into its history as fast as the card delivers. No reader can hold it up. */
export class ServedCapture {
  readonly id: number;
  readonly names: Names;
  readonly history: History;
  /** The number of samples that was asked for, or 0 for an endless capture. */
  readonly wanted: number;
  /** Settles once the last sample is in the history. It never rejects. */
  readonly done: Promise<void>;
  readonly #lines: readonly string[];
  readonly #stream: InputStream;
  readonly #onBlock: Setup["onBlock"];
  readonly #startedMs = performance.now();
  readonly #events = new EventTarget();
  #endedMs: number | undefined;
  #stopped = false;
  #overruns = 0;
  #error: Problem | null = null;

  constructor(stream: InputStream, { id, names, keptSamples, wanted, onBlock, onChange }: Setup) {
    this.id = id;
    this.names = names;
    this.#lines = names.shown;
    this.history = new History(keptSamples);
    this.#stream = stream;
    this.wanted = wanted ?? 0;
    this.#onBlock = onBlock;
    this.done = this.#drain(() => {
      onChange();
      this.#events.dispatchEvent(new Event("change"));
      if (!this.running) this.#events.dispatchEvent(new Event("end"));
    });
  }

  get running(): boolean {
    return this.#endedMs === undefined;
  }

  /** Whether it failed, or was stopped before it had the samples that were asked for. */
  get endedEarly(): boolean {
    return this.#error !== null || (this.#stopped && this.history.end < this.wanted);
  }

  get state(): CaptureState {
    const { status, rate, notices } = this.#stream;
    return {
      id: this.id,
      running: this.running,
      stopped: this.#stopped,
      rate: rate ?? null,
      samples: this.history.end,
      first: this.history.first,
      seconds: ((this.#endedMs ?? performance.now()) - this.#startedMs) / 1000,
      bufferFill: this.running ? status.bufferFill : 0,
      reloads: status.reloads,
      overruns: this.#overruns,
      triggerIndex: this.history.triggerIndex ?? null,
      startedAt: this.#stream.startedAt?.toISOString() ?? null,
      startedAtUncertaintyMs: this.#stream.startedAtUncertaintyMs ?? null,
      lines: this.#lines,
      notices,
      error: this.#error,
    };
  }

  /** Waits for the next block or the end ("change"), or for the end alone. An abort only cuts the wait short. */
  async next(event: "change" | "end", signal: AbortSignal): Promise<void> {
    if (this.running) await once(this.#events, event, { signal }).catch(() => {});
  }

  stop(): Promise<void> {
    this.#stopped ||= this.running;
    if (this.running) this.#stream.stop();
    return this.done;
  }

  async #drain(onChange: () => void): Promise<void> {
    try {
      for await (const block of this.#stream) {
        this.#keep(block);
        onChange();
        // A backlog arrives as promises that are already settled, which would starve other requests.
        await setImmediate();
      }
    } catch (error) {
      if (error instanceof OverrunError) this.#overruns++;
      this.#error = problemOf(error);
    }
    this.#endedMs = performance.now();
    onChange();
  }

  #keep(block: Block): void {
    const { samples, gap, triggerIndex } = block;
    if (gap) {
      this.#overruns++;
      this.history.addGap({ index: gap.index, estimatedLost: gap.estimatedLost ?? null });
    }
    this.history.triggerIndex ??= triggerIndex;
    this.history.noteTime(block);
    this.history.append(samples);
    this.#onBlock?.(block);
  }
}
