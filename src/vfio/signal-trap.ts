/**
 * Holds back Ctrl-C, SIGTERM and SIGHUP until the driver has stopped the card.
 *
 * `process.on` will not do. Its listeners run on the event loop, so a program that never yields could not be ended at
 * all. The handler here is libc's `sigignore`, which makes the process ignore the signal that it is called with. Any
 * thread can see that change, and so learn that the signal has come. It also swallows the copy of a Ctrl-C that npx and
 * `bun run` pass on, which would otherwise kill the process before the card had stopped.
 */
import type { Pointer } from "bun:ffi";
import { cString, libc } from "./libc";

const SIGNALS = [
  { name: "SIGHUP", number: 1 },
  { name: "SIGINT", number: 2 },
  { name: "SIGTERM", number: 15 },
] as const;

export type SignalName = (typeof SIGNALS)[number]["name"];

/** The size of a `struct sigaction`, in glibc and in musl. Its first field is the handler. */
const ACTION_BYTES = 152;
const SIG_IGN = 1;
/** The handler that Bun has at a terminal restores the terminal, and then sends the signal again. This is time for that. */
const DYING_MS = 100;

const scratch = Buffer.alloc(ACTION_BYTES);

/** Returns a signal's handler. With `action`, it replaces that handler in the same step. */
function handlerOf(signal: number, action: Uint8Array | null = null): number {
  libc.sigaction(signal, action, scratch);
  return Number(scratch.readBigUInt64LE(0));
}

/** The main thread sets the trap. A realtime thread makes its own object over the same memory, to look at it. */
export class SignalTrap {
  readonly memory: SharedArrayBuffer;
  readonly #sigignore = libc.dlsym(null, cString("sigignore")) as Pointer;
  /** For each signal: whether it is trapped, and the action that it had before. */
  readonly #slots;

  constructor(memory = new SharedArrayBuffer(SIGNALS.length * (ACTION_BYTES + 8))) {
    this.memory = memory;
    this.#slots = SIGNALS.map((signal, index) => ({
      ...signal,
      trapped: new Int32Array(memory, index * (ACTION_BYTES + 8), 1),
      before: new Uint8Array(memory, index * (ACTION_BYTES + 8) + 8, ACTION_BYTES),
    }));
  }

  /** The number of a trapped signal that has come, if one has. */
  caught(): number | undefined {
    return this.#slots.find(({ number, trapped }) => trapped[0] && handlerOf(number) === SIG_IGN)?.number;
  }

  /**
   * Traps the signals that are wanted, and gives the others their earlier handlers back. A signal that the process was
   * told to ignore, as by nohup, is left alone. Returns what `caught` would have.
   */
  set(isWanted: (name: SignalName) => boolean): number | undefined {
    for (const { name, number, trapped, before } of this.#slots) {
      const wanted = isWanted(name);
      if (!(wanted || trapped[0])) continue;
      const handler = handlerOf(number);
      if (handler === SIG_IGN) {
        if (trapped[0]) return number;
      } else if (wanted && handler !== this.#sigignore) {
        before.set(scratch);
        libc.signal(number, this.#sigignore);
        trapped[0] = 1;
      } else if (!wanted) {
        // A listener that the program has added meanwhile has replaced the trap, and must stay.
        if (handler === this.#sigignore && handlerOf(number, before) === SIG_IGN) return number;
        trapped[0] = 0;
      }
    }
    return undefined;
  }

  /** Ends the process as the signal would have, had there been no trap. */
  dieOf(signal: number): void {
    libc.sigaction(signal, this.#slots.find(({ number }) => number === signal)?.before ?? null, null);
    libc.kill(process.pid, signal);
    Bun.sleepSync(DYING_MS);
    // The first process of a container cannot be killed by a signal that it does not handle.
    libc._exit(128 + signal);
  }
}
