import { type Notice, StateError } from "../errors";
import { hex } from "../values/hex";
import { formatDuration } from "../values/units";
import { afterReads } from "./after-reads";
import { problemOf } from "./refusal";
import type { WatchdogState } from "./replies";

/** One user of the card, over any protocol. The watchdog tells clients apart as objects, unless they have a `key`. */
export interface Client {
  /** What the log calls this client, like `Modbus client at 127.0.0.1:50312`. Two clients may have the same name. */
  readonly name: string;
  /** Objects with the same key are one client. HTTP needs this, since it has no lasting connection. */
  readonly key?: string;
  readonly connected: boolean;
  /** How often the watchdog had tripped when the request that is now running began to arrive. */
  readonly tripsAtArrival: number;
  /** True if the client's requests can wait in a queue, and so can run long after the client was last heard. */
  readonly queues?: boolean;
  /** Drops any requests that the client sent and that have not yet run. */
  cancelQueued?(): void;
}

interface Setup {
  readonly timeoutMs: number;
  readonly safeOutputs: number;
  /** Stops any playback, and writes the safe word. */
  readonly makeSafe: () => Promise<void>;
  readonly onNotice: ((notice: Notice) => void) | undefined;
  /** Takes the place of the event loop in a test that has a fake clock. */
  readonly afterReads?: typeof afterReads;
}

/** The timing of one client's silence. */
interface Watch {
  readonly client: Client;
  readonly timer: NodeJS.Timeout;
  timesHeard: number;
  hasWritten: boolean;
  /** The output lines that this client was the last to write. */
  lines: number;
}

/** Times each client that has written the outputs, and makes the outputs safe when any of those falls silent. */
export class Watchdog {
  /** These are called at each trip, just before `trips` goes up. */
  readonly beforeTrip = new Set<() => void>();
  readonly #setup: Setup;
  readonly #watches = new Map<Client | string, Watch>();
  /** True while the watchdog stops a playback and writes the safe word. */
  #acting = false;
  #trips = 0;
  #tripped: Notice | null = null;
  #retry: NodeJS.Timeout | undefined;
  #anyoneWrote = false;
  #startFailed = false;
  #closed = false;

  constructor(setup: Setup) {
    this.#setup = setup;
  }

  get trips(): number {
    return this.#trips;
  }

  get state(): WatchdogState {
    const { timeoutMs, safeOutputs } = this.#setup;
    return { timeoutMs, safeOutputs, trips: this.#trips, tripped: this.#tripped };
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

  /** Throws unless the client's current request may move a pin. */
  checkMayDrive(client: Client): void {
    if (this.#acting) throw new StateError("BUSY", "The watchdog is setting the safe outputs.", "Try again.");
    if (client.tripsAtArrival < this.#trips) {
      throw new StateError(
        "BUSY",
        "The watchdog tripped after this request began to arrive.",
        "Send the request again if it is still wanted.",
      );
    }
    if (client.queues && !this.#watches.has(keyOf(client))) {
      throw new StateError(
        "BUSY",
        `This request waited while its client was silent for the watchdog's ${formatDuration(this.#setup.timeoutMs)}.`,
        "Send a write after the wait has ended.",
      );
    }
  }

  /** Notes that a client has written the output lines in the mask `lines`, so that its silence trips the watchdog. */
  wrote(client: Client, lines: number): void {
    if (lines === 0) return;
    this.#anyoneWrote = true;
    this.#tripped = null;
    clearTimeout(this.#retry);
    const writer = this.#watches.get(keyOf(client)) ?? this.#watch(client);
    writer.hasWritten = true;
    for (const other of this.#watches.values()) {
      other.lines = other === writer ? other.lines | lines : other.lines & ~lines;
      if (isRelieved(other)) this.#forget(other);
    }
  }

  /** The server could not start. Closing then moves no pin, unless a client has already written the outputs. */
  startFailed(): void {
    this.#startFailed = true;
  }

  async close(): Promise<void> {
    this.#closed = true;
    if (this.#startFailed && !this.#anyoneWrote) this.#forgetAll();
    else await this.#act("SAFE_OUTPUTS", "The server is shutting down.");
  }

  #watch(client: Client): Watch {
    const timer = setTimeout(() => this.#onTimer(watch), this.#setup.timeoutMs);
    const watch: Watch = { client, timer, timesHeard: 0, hasWritten: false, lines: 0 };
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
      if (watch.hasWritten) watch.client.cancelQueued?.();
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
    if (!watch.hasWritten || isRelieved(watch)) {
      this.#forget(watch);
      return;
    }
    for (const listener of this.beforeTrip) listener();
    this.#trips++;
    const silence = formatDuration(this.#setup.timeoutMs);
    void this.#act("WATCHDOG", `The watchdog tripped: the ${watch.client.name} was silent for ${silence}.`);
  }

  async #act(code: string, why: string): Promise<void> {
    const { timeoutMs, safeOutputs, makeSafe } = this.#setup;
    clearTimeout(this.#retry);
    this.#forgetAll();
    this.#acting = true;
    try {
      await makeSafe();
      this.#tell({ code, message: `${why} The outputs took the safe word, ${hex(safeOutputs)}.` });
    } catch (error) {
      const message = `${why} The outputs could NOT take the safe word. ${problemOf(error).message}`;
      this.#tell({ code: "SAFE_OUTPUTS_FAILED", message });
      if (!this.#closed) this.#retry = setTimeout(() => this.#act(code, why), timeoutMs).unref();
    }
    this.#acting = false;
  }

  /** A retry that fails in the same way is not told again. A listener that throws cannot stop the watchdog's work. */
  #tell(notice: Notice): void {
    if (notice.message === this.#tripped?.message) return;
    this.#tripped = notice;
    queueMicrotask(() => this.#setup.onNotice?.(notice));
  }
}

function keyOf(client: Client): Client | string {
  return client.key ?? client;
}

/** A client has left, and others have since written all its lines. A program that reconnects to write looks like this. */
function isRelieved({ client, lines }: Watch): boolean {
  return lines === 0 && !client.connected;
}
