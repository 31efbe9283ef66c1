import type { Block } from "../index";
import type { ServedCapture } from "./capture";
import { EdgeCounter } from "./edge-counter";
import { FRESH_MS } from "./inputs";
import type { Log } from "./log";
import { problemOf } from "./refusal";
import type { Problem, ScanState } from "./replies";

/** Starts an endless capture that goes on after a loss, and calls `onBlock` with each of its blocks. */
type Start = (onBlock: (block: Block) => void) => ServedCapture;

const RESTART_MS = 1000;

/** The server's own endless capture, and the edges that it has seen. If the capture fails, another takes its place. */
export class Scan {
  /** How often samples were lost, in a gap or between two captures. The counts may be short by the edges in those. */
  losses = 0;
  /** Why no capture is running, until one has delivered samples again. */
  error: Problem | undefined;
  readonly #edges = new EdgeCounter();
  readonly #rate: number;
  readonly #start: Start;
  readonly #log: Log;
  #restart: NodeJS.Timeout | undefined;
  /** When the latest sample that has been counted was taken, by `performance.now`. */
  #countedUpToMs = performance.now();
  #closed = false;

  /** Throws if the first capture cannot start. */
  constructor(rate: number, start: Start, log: Log) {
    this.#rate = rate;
    this.#start = start;
    this.#log = log;
    for (const notice of this.#run().state.notices) log.write(notice);
  }

  get counts(): Uint32Array {
    return this.#edges.counts;
  }

  /** The counts are stale while the bus is stalled, and while the server works through a backlog. */
  get isBehind(): boolean {
    return performance.now() - this.#countedUpToMs > FRESH_MS;
  }

  get state(): ScanState {
    return { losses: this.losses, counts: this.error || this.isBehind ? null : [...this.counts] };
  }

  /** Starts no further capture. */
  close(): void {
    this.#closed = true;
    clearTimeout(this.#restart);
  }

  #run(): ServedCapture {
    const capture = this.#start((block) => this.#count(block));
    void capture.done.then(() => {
      const { error } = capture.state;
      if (error) this.#onFailure(error);
    });
    return capture;
  }

  #count({ samples, gap, startedAt, startedAtUncertaintyMs }: Block): void {
    if (gap) this.#noteLoss("The scan lost samples, and goes on.");
    this.error = undefined;
    this.#edges.add(samples);
    const endedAtMs = startedAt.getTime() + startedAtUncertaintyMs + (samples.length / this.#rate) * 1000;
    this.#countedUpToMs = performance.now() - Math.max(0, Date.now() - endedAtMs);
  }

  #onFailure(error: Problem): void {
    if (this.#closed) return;
    if (this.error === undefined) this.#noteLoss(`The scan failed, and will start again. ${error.message}`);
    this.error = error;
    this.#restart = setTimeout(() => {
      try {
        this.#run();
      } catch (refusal) {
        this.#onFailure(problemOf(refusal));
      }
    }, RESTART_MS).unref();
  }

  #noteLoss(what: string): void {
    const message = `${what} This is loss ${++this.losses}, and the counters may have missed edges.`;
    this.#log.write({ code: "SCAN_LOSS", message });
  }
}
