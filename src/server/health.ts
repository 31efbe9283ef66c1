import { RESET_NOTICE } from "../card/endings";
import { countResets } from "../card/inside";
import type { Card } from "../index";
import type { Log } from "./log";
import { problemOf } from "./refusal";
import type { Problem } from "./replies";

const LOOK_MS = 250;

/** Finds out that the card is gone or was reset, even while no client is asking. */
export class Health {
  /** How many faults there have been. */
  faults = 0;
  /** Why the card did not answer at the latest look. */
  absence: Problem | undefined;
  readonly #card: Card;
  readonly #log: Log;
  readonly #onReset: () => void;
  readonly #timer: NodeJS.Timeout;
  #resets: number | undefined;
  #closed = false;

  constructor(card: Card, log: Log, onReset: () => void) {
    this.#card = card;
    this.#log = log;
    this.#onReset = onReset;
    this.#timer = setInterval(() => this.look(), LOOK_MS).unref();
    this.look();
  }

  look(): void {
    if (this.#closed) return;
    const resetsBefore = this.#resets;
    try {
      this.#resets = countResets(this.#card);
    } catch (error) {
      if (this.absence === undefined) this.#tell(problemOf(error));
      this.absence = problemOf(error);
      return;
    }
    if (this.absence) this.#log.write({ code: "CARD_BACK", message: "The card answers again." });
    this.absence = undefined;
    // A reset from before the first look is none of this server's business.
    if (resetsBefore === undefined || resetsBefore === this.#resets) return;
    this.#tell(RESET_NOTICE);
    this.#onReset();
  }

  close(): void {
    this.#closed = true;
    clearInterval(this.#timer);
  }

  #tell(fault: Problem): void {
    this.faults++;
    this.#log.write(fault);
  }
}
