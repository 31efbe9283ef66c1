import type { Notice } from "../errors";
import { hex } from "../values/hex";
import { problemOf } from "./refusal";

interface Setup {
  readonly word: number;
  readonly stopPlayback: () => Promise<void> | undefined;
  /** Throws unless the outputs have taken the word. */
  readonly write: (word: number) => void;
  readonly onNotice?: ((notice: Notice) => void) | undefined;
}

const RETRY_MS = 250;

/** Sets the outputs to the safe word, and says truly whether they took it. */
export class SafeWord {
  readonly word: number;
  /** What came of the latest attempt, until `release`. */
  outcome: Notice | undefined;
  readonly #setup: Setup;
  #attempts = 0;
  #retry: NodeJS.Timeout | undefined;
  /** Why the word must be set, while the card refuses it. */
  #due: Notice | undefined;

  constructor(setup: Setup) {
    this.word = setup.word >>> 0;
    this.#setup = setup;
  }

  /** True while a playback is being stopped for the safe word. No client may write meanwhile. */
  get acting(): boolean {
    return this.#attempts > 0;
  }

  /** Stops any playback, and writes the word. If the card refuses the word, this tries again until `release`. */
  async set(cause: Notice): Promise<void> {
    this.#attempts++;
    await this.#setup.stopPlayback();
    this.#attempts--;
    if (!this.setWith(this.#setup.write, cause))
      this.#retry = setTimeout(() => this.set(cause), RETRY_MS).unref();
  }

  /** Makes one attempt at once. Returns whether the outputs took the word. */
  setWith(write: (word: number) => void, cause: Notice): boolean {
    clearTimeout(this.#retry);
    try {
      this.#write(write, cause);
      return true;
    } catch (error) {
      this.#due = cause;
      this.#tell({
        code: "SAFE_OUTPUTS_FAILED",
        message: `${cause.message} The outputs could NOT take the safe word. ${problemOf(error).message}`,
      });
      return false;
    }
  }

  /**
   * Sets a word that the card has refused so far, or throws. This must come before a client's write, which may leave
   * some lines as a dead client set them.
   */
  setIfDue(): void {
    if (this.#due) this.#write(this.#setup.write, this.#due);
  }

  /** The outputs are now someone else's to set, so no retry may follow. */
  release(): void {
    clearTimeout(this.#retry);
    this.#due = undefined;
    this.outcome = undefined;
  }

  #write(write: (word: number) => void, { code, message }: Notice): void {
    write(this.word);
    clearTimeout(this.#retry);
    this.#due = undefined;
    this.#tell({ code, message: `${message} The outputs took the safe word, ${hex(this.word)}.` });
  }

  /** A retry that fails in the same way is not told again. A listener that throws cannot stop this class's work. */
  #tell(notice: Notice): void {
    if (notice.message === this.outcome?.message) return;
    this.outcome = notice;
    queueMicrotask(() => this.#setup.onNotice?.(notice));
  }
}
