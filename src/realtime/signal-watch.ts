import type { Clock } from "../dma/pump";
import type { Failure } from "../errors";
import { SignalTrap } from "../vfio/signal-trap";

/** The thread never sleeps for longer than this, so that it sees a signal also while the card is idle. */
export const LONGEST_SLEEP_MS = 200;
/** A look costs three system calls, which a thread that spins must not make at every turn. */
const LOOK_MS = 10;
/** The caller's thread gets this long to close every card and end the process. Other cards' threads stop theirs sooner. */
const GRACE_MS = 500;

/** No program sees this failure, because the process ends first. */
const SIGNALLED: Failure = { code: "CLOSED", problem: "A signal is ending the process.", cure: "" };

/** Stops the card when a trapped signal comes, and ends the process if a blocked event loop does not. */
export class SignalWatch {
  readonly #trap: SignalTrap;
  readonly #clock: Clock;
  readonly #stopCard: (failure: Failure) => void;
  #lookedAtMs = 0;
  #caught: { signal: number; atMs: number } | undefined;

  constructor(trapMemory: SharedArrayBuffer, clock: Clock, stopCard: (failure: Failure) => void) {
    this.#trap = new SignalTrap(trapMemory);
    this.#clock = clock;
    this.#stopCard = stopCard;
  }

  look(): void {
    const nowMs = this.#clock.now();
    if (nowMs - this.#lookedAtMs < LOOK_MS) return;
    this.#lookedAtMs = nowMs;
    if (this.#caught !== undefined) {
      if (nowMs - this.#caught.atMs > GRACE_MS) this.#trap.dieOf(this.#caught.signal);
      return;
    }
    const signal = this.#trap.caught();
    if (signal === undefined) return;
    this.#caught = { signal, atMs: nowMs };
    this.#stopCard(SIGNALLED);
  }
}
