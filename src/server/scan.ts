import type { Block } from "../index";
import type { ServedCapture } from "./capture";
import { EdgeCounter } from "./edge-counter";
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
  readonly #start: Start;
  readonly #log: Log;
  #restart: NodeJS.Timeout | undefined;
  #closed = false;

  /** Throws if the first capture cannot start. */
  constructor(start: Start, log: Log) {
    this.#start = start;
    this.#log = log;
    for (const notice of this.#run().state.notices) log.write(notice);
  }

  get counts(): Uint32Array {
    return this.#edges.counts;
  }

  get state(): ScanState {
    return { losses: this.losses, counts: this.error ? null : [...this.counts] };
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

  #count({ samples, gap }: Block): void {
    if (gap) this.#noteLoss("The scan lost samples, and goes on.");
    this.error = undefined;
    this.#edges.add(samples);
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
