/**
 * Closes the cards that a program does not close itself: at its exit, at a signal that would kill it, when the kernel
 * asks for a card, and when `bun --hot` runs the program again.
 */
import { SignalTrap } from "../vfio/signal-trap";
import { type Session, WANTED_BACK_MS } from "./session";

interface Opening {
  /** What a later open would collide with: an IOMMU group, or a simulator's name. */
  readonly claim: string;
  /** Differs for each time that `bun --hot` runs this module. */
  readonly run: object;
}

class OpenCards {
  readonly trap = new SignalTrap();
  readonly #sessions = new Map<Session, Opening>();
  #timer: Timer | undefined;
  #dying = false;

  add(session: Session, opening: Opening): void {
    if (this.#sessions.size === 0) {
      process.on("exit", this.#closeAll);
      this.#timer = setInterval(this.#lookRound, WANTED_BACK_MS).unref();
    }
    this.#sessions.set(session, opening);
    session.onChange = () => {
      if (session.closed) this.#remove(session);
      this.#setTrap();
    };
  }

  /** Closes what an earlier run left open on a device that is about to be opened again. Other cards may still be in use. */
  closeEarlierRuns({ claim, run }: Opening): void {
    for (const [session, earlier] of this.#sessions) {
      if (earlier.run !== run && earlier.claim === claim) session.close();
    }
  }

  #remove(session: Session): void {
    this.#sessions.delete(session);
    if (this.#sessions.size > 0) return;
    process.off("exit", this.#closeAll);
    clearInterval(this.#timer);
  }

  /** It sets the trap again, because the program may have removed a listener of its own. Bun sends no event for that. */
  readonly #lookRound = (): void => {
    for (const session of this.#sessions.keys()) session.closeIfWantedBack();
    this.#setTrap();
  };

  /**
   * A signal is trapped while there is work to stop, and the program has no listener for it. A Worker sets no trap: if
   * it were terminated, nothing would be left to act on the signal.
   */
  #setTrap(): void {
    if (this.#dying || !Bun.isMainThread) return;
    const busy = this.#sessions.keys().some((session) => session.active);
    const signal = this.trap.set((name) => busy && process.listenerCount(name) === 0);
    if (signal === undefined) return;
    this.#dying = true;
    try {
      this.#closeAll();
    } finally {
      this.trap.dieOf(signal);
    }
  }

  readonly #closeAll = (): void => {
    using all = new DisposableStack();
    for (const session of this.#sessions.keys()) all.defer(() => session.close());
  };
}

/**
 * `bun --hot` runs every module afresh at each save, in the same process, and ends nothing that the last run started.
 * So the list is kept on `globalThis`. Its key has this file's address, so that another copy of the package has its own.
 */
const KEY = Symbol.for(`pci7200 open cards ${import.meta.url}`);
const shared = globalThis as { [KEY]?: OpenCards };
shared[KEY] ??= new OpenCards();
const openCards: OpenCards = shared[KEY];

const THIS_RUN = {};

/** The memory through which a realtime thread sees that a signal has come. */
export const trapMemory: SharedArrayBuffer = openCards.trap.memory;

export function watchOver(session: Session, claim: string): void {
  openCards.add(session, { claim, run: THIS_RUN });
}

export function closeEarlierRuns(claim: string): void {
  openCards.closeEarlierRuns({ claim, run: THIS_RUN });
}
