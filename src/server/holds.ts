import type { ServedCapture } from "./capture";
import type { History } from "./history";
import { Refusal } from "./refusal";
import type { Hold } from "./replies";

/** Some samples, and the capture that they came from. */
export interface Kept {
  readonly history: History;
  readonly capture: ServedCapture;
}

/** Keeps a capture's samples from being overwritten while a client looks at them. Only the latest hold is kept. */
export class Holds {
  #latest: (Kept & { readonly lasting: boolean }) | undefined;
  #latestId = 0;

  /** Holds the samples as they are now. The next capture ends the hold, unless it is `lasting`. */
  take(capture: ServedCapture, lasting: boolean): Hold {
    const history = capture.history.snapshot();
    this.#latest = { history, capture, lasting };
    return { hold: ++this.#latestId, first: history.first, end: history.end };
  }

  get(id: number): Kept {
    if (this.#latest && id === this.#latestId) return this.#latest;
    throw new Refusal("NOT_FOUND", "That hold has been replaced by a later hold or capture.");
  }

  onNewCapture(): void {
    if (!this.#latest?.lasting) this.#latest = undefined;
  }
}
