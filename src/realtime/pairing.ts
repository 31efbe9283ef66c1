import type { Clock } from "../dma/pump";
import type { CaptureRun } from "./capture-run";
import type { PlaybackRun } from "./playback-run";

/** If the card has taken no sample this long after the first word went out, the wire from O_REQ to I_REQ is missing. */
const FIRST_SAMPLE_MS = 500;

/** Ties together the two runs of an exchange. When either ends, or the wire between them is missing, both end. */
export class Pairing {
  readonly #input: CaptureRun;
  readonly #output: PlaybackRun;
  readonly #clock: Clock;
  /** When to look whether the wire is missing. Undefined until a word has gone out, and Infinity after that look. */
  #lookAtMs: number | undefined;

  constructor(input: CaptureRun, output: PlaybackRun, clock: Clock) {
    this.#input = input;
    this.#output = output;
    this.#clock = clock;
  }

  /** Called after either run has been checked or stopped. Returns false once both have ended. */
  keepInStep(): boolean {
    if (!this.#input.end && !this.#output.end && !this.#isUnwired()) return true;
    // The playback stops first, so that the capture still takes the last strobe.
    if (!this.#output.end) this.#output.stop();
    if (!this.#input.end) this.#input.stop();
    return false;
  }

  /** The thread may have stalled since it last read the input's count, so this asks the card afresh. */
  #isUnwired(): boolean {
    if (this.#output.sent === 0) return false;
    this.#lookAtMs ??= this.#clock.now() + FIRST_SAMPLE_MS;
    if (this.#clock.now() < this.#lookAtMs) return false;
    this.#lookAtMs = Number.POSITIVE_INFINITY;
    return this.#input.hasNoSample();
  }
}
