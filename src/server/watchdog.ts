/**
 * The watchdog has two rules.
 * 1. Each output line belongs to the client that last wrote it. If a client that has a line falls silent, it trips.
 * 2. A request may move a pin only if its client is not silent, and it began to arrive in the present epoch. An epoch
 *    ends at a trip, and when the server has been held up for longer than the watchdog's time.
 */
import { type Notice, StateError } from "../errors";
import { formatDuration } from "../values/units";
import { afterReads } from "./after-reads";
import type { WatchdogState } from "./replies";
import type { SafeWord } from "./safe-word";

/** One user of the card, over any protocol. The watchdog tells clients apart as objects, unless they have a `key`. */
export interface Client {
  /** What the log calls this client, like `Modbus client at 127.0.0.1:50312`. Two clients may have the same name. */
  readonly name: string;
  /** Objects with the same key are one client. HTTP needs this, since it has no lasting connection. */
  readonly key?: string;
  /** The watchdog's epoch when the request that is now running began to arrive. */
  readonly epochAtArrival: number;
  /** True if the client's requests can wait in a queue, and so can run long after the client was last heard. */
  readonly queues?: boolean;
  /** Drops any requests that the client sent and that have not yet run. */
  cancelQueued?(): void;
}

interface Setup {
  readonly timeoutMs: number;
  /** Whether a trip refuses writes until a client clears it. */
  readonly latch: boolean;
  readonly safeWord: SafeWord;
  /** Takes the place of the event loop in a test that has a fake clock. */
  readonly afterReads?: typeof afterReads;
}

/** The timing of one client's silence. */
interface Watch {
  readonly client: Client;
  readonly timer: NodeJS.Timeout;
  timesHeard: number;
  /** The output lines that this client was the last to write. */
  lines: number;
}

/** How often the watchdog notes that the server is running. The event loop looks at its sockets between two beats. */
const BEAT_MS = 20;
/** It takes two looks to read every socket: a new connection is accepted at the first, and read at the second. */
const BEATS_TO_CATCH_UP = 2;

export class Watchdog {
  /** These are called just before `epoch` goes up. */
  readonly beforeNewEpoch = new Set<() => void>();
  epoch = 0;
  trips = 0;
  readonly #setup: Setup;
  readonly #watches = new Map<Client | string, Watch>();
  readonly #heartbeat = setInterval(() => this.#beat(), BEAT_MS).unref();
  /** The times of the latest beats, oldest first. */
  readonly #beatsMs = Array<number>(BEATS_TO_CATCH_UP).fill(performance.now());
  /** Whatever had reached the server's sockets by this time has been read. */
  #caughtUpMs = performance.now();
  /** Why the watchdog tripped, until the trip is cleared. */
  #cause: Notice | undefined;
  #closed = false;

  constructor(setup: Setup) {
    this.#setup = setup;
  }

  get tripped(): boolean {
    return this.#cause !== undefined;
  }

  get state(): WatchdogState {
    const { timeoutMs, latch, safeWord } = this.#setup;
    const tripped = this.#cause ? (safeWord.outcome ?? this.#cause) : null;
    return { timeoutMs, safeOutputs: safeWord.word, latch, trips: this.trips, tripped };
  }

  /** Call this as a request arrives. Any request is a sign of life, even one that is refused. */
  heard(client: Client): void {
    const watch = this.#watches.get(keyOf(client));
    if (watch) {
      watch.timesHeard++;
      watch.timer.refresh();
    } else if (client.queues && !this.#closed) {
      // The request may turn out to be a write that runs much later, and the client's silence counts from now.
      this.#watch(client);
    }
  }

  /** Throws if the client's current request may be too old to obey. */
  checkFresh(client: Client): void {
    if (this.#heldUp || client.epochAtArrival < this.epoch) {
      throw new StateError(
        "BUSY",
        "The watchdog tripped, or the server was held up, after this request began to arrive.",
        "Send the request again if it is still wanted.",
      );
    }
    if (client.queues && !this.#closed && !this.#watches.has(keyOf(client))) {
      throw new StateError(
        "BUSY",
        `This request waited while its client was silent for the watchdog's ${formatDuration(this.#setup.timeoutMs)}.`,
        "Send a write after the wait has ended.",
      );
    }
  }

  checkUnlatched(): void {
    if (!(this.#setup.latch && this.tripped)) return;
    throw new StateError(
      "BUSY",
      "The watchdog has tripped, and is latched.",
      "Clear it with DELETE /api/watchdog/trip, or write 0 to coil 37, WatchdogTripped or SYST:WATC:TRIP.",
    );
  }

  /** Gives the output lines in the mask `lines` to the client that has written them. */
  wrote(client: Client, lines: number): void {
    this.clear();
    const writer = this.#watches.get(keyOf(client)) ?? this.#watch(client);
    for (const other of this.#watches.values()) other.lines &= ~lines;
    writer.lines |= lines;
  }

  trip(cause: Notice): void {
    const { safeWord } = this.#setup;
    this.trips++;
    this.#cause = cause;
    this.#endEpoch();
    this.#forgetAll();
    safeWord.release();
    void safeWord.set(cause);
  }

  clear(): void {
    this.#cause = undefined;
  }

  close(): void {
    this.#closed = true;
    clearInterval(this.#heartbeat);
    this.#forgetAll();
  }

  /** After SIGSTOP or a long stall, nothing shows how long the bytes in a socket have lain there. */
  get #heldUp(): boolean {
    return performance.now() - this.#caughtUpMs > this.#setup.timeoutMs + (BEATS_TO_CATCH_UP + 1) * BEAT_MS;
  }

  #beat(): void {
    if (this.#heldUp) this.#endEpoch();
    this.#beatsMs.push(performance.now());
    this.#caughtUpMs = this.#beatsMs.shift() as number;
  }

  #endEpoch(): void {
    for (const listener of this.beforeNewEpoch) listener();
    this.epoch++;
  }

  #watch(client: Client): Watch {
    const timer = setTimeout(() => this.#onTimer(watch), this.#setup.timeoutMs);
    const watch: Watch = { client, timer, timesHeard: 0, lines: 0 };
    this.#watches.set(keyOf(client), watch);
    return watch;
  }

  #forget({ client, timer }: Watch): void {
    clearTimeout(timer);
    this.#watches.delete(keyOf(client));
  }

  #forgetAll(): void {
    for (const watch of this.#watches.values()) {
      this.#forget(watch);
      // The rest of a writer's queue relies on outputs that are about to change.
      if (watch.lines !== 0) watch.client.cancelQueued?.();
    }
  }

  /** If the server itself was held up, the client's request may be waiting in its socket, so that is read first. */
  #onTimer(watch: Watch): void {
    const { timesHeard } = watch;
    (this.#setup.afterReads ?? afterReads)(() => {
      const isWatched = this.#watches.get(keyOf(watch.client)) === watch;
      if (isWatched && watch.timesHeard === timesHeard) this.#onSilence(watch);
    });
  }

  #onSilence(watch: Watch): void {
    if (watch.lines === 0) {
      this.#forget(watch);
      return;
    }
    const silence = formatDuration(this.#setup.timeoutMs);
    const message = `The watchdog tripped: the ${watch.client.name} was silent for ${silence}.`;
    this.trip({ code: "WATCHDOG", message });
  }
}

function keyOf(client: Client): Client | string {
  return client.key ?? client;
}
