import type { ServedCapture } from "../capture";
import { ServedPlayback } from "../playback";
import type { Station } from "../station";
import { fromProblem, ScpiError } from "./errors";
import { Status } from "./status";

export type Transfer = ServedCapture | ServedPlayback;

/** What the server remembers of one SCPI client: its errors, its registers, and the transfers that it started. */
export class Account {
  readonly status: Status;
  /** The client stopped these transfers itself, so it needs no telling that they were cut short. */
  readonly stopped = new WeakSet<Transfer>();
  /** The latest capture that the client started, until it asks for the samples, perhaps over another connection. */
  unfetched: ServedCapture | undefined;
  /** The client's transfers that are running and will end by themselves. */
  readonly #pending = new Set<Transfer>();
  /** `*OPC` is waiting for the pending transfers. */
  #marksComplete = false;

  constructor(station: Station) {
    this.status = new Status(station);
  }

  /** Reports how a transfer ends. `*OPC`, `*OPC?` and `*WAI` wait for it, unless it is endless. */
  follow(transfer: Transfer, { endless }: { endless: boolean }): void {
    if (!endless) this.#pending.add(transfer);
    void transfer.done.then(() => {
      this.#reportEnd(transfer);
      this.#pending.delete(transfer);
      if (this.#marksComplete) this.markWhenComplete();
    });
  }

  /** Resolves when the pending transfers have ended, and their errors are in the queue. */
  async complete(): Promise<void> {
    await Promise.all([...this.#pending].map(({ done }) => done));
  }

  markWhenComplete(): void {
    this.#marksComplete = this.#pending.size > 0;
    if (!this.#marksComplete) this.status.markComplete();
  }

  cancelMark(): void {
    this.#marksComplete = false;
  }

  clearStatus(): void {
    this.cancelMark();
    this.status.clear();
  }

  /** A capture that was cut short is reported when it is fetched. */
  #reportEnd(transfer: Transfer): void {
    const { error, stopped } = transfer.state;
    if (error) this.status.report(fromProblem(error));
    else if (stopped && transfer instanceof ServedPlayback && !this.stopped.has(transfer)) {
      const detail = `CANCELLED: The watchdog or another client stopped the playback after ${transfer.state.sent} words.`;
      this.status.report(new ScpiError("Device-specific error", detail));
    }
  }
}
