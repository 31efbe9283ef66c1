import type { Socket } from "bun";
import { afterReads } from "../after-reads";

/** Bytes from a client, and the watchdog's epoch when they arrived. */
interface Arrival {
  readonly bytes: Buffer;
  readonly epoch: number;
}

/** Past this many bytes of requests that cannot run yet, the socket is not read, and TCP holds the client back. */
const MAX_UNREAD_BYTES = 2 ** 16;
/** One read can bring half a megabyte, which could take far longer than a turn to parse. */
const SLICE_BYTES = 4096;

/** The bytes that have been read from a socket, and that its protocol has yet to look at. */
export class Inbox {
  /**
   * Undefined unless the client has been held back. It then holds the watchdog's epoch at that moment, until the
   * server has caught up. Bytes that are read meanwhile may have lain in the kernel for any length of time.
   */
  epochWhenHeldBack: number | undefined;
  readonly #socket: Socket<unknown>;
  readonly #arrivals: Arrival[] = [];
  #bytes = 0;
  #reads = 0;
  #latestEpoch = 0;
  #paused = false;

  constructor(socket: Socket<unknown>) {
    this.#socket = socket;
  }

  put(arrival: Arrival): void {
    this.#arrivals.push(arrival);
    this.#bytes += arrival.bytes.length;
    this.#latestEpoch = arrival.epoch;
    this.#reads++;
  }

  /** Gives the oldest slice of the bytes, or undefined if there are none. */
  take(): Arrival | undefined {
    let arrival = this.#arrivals.shift();
    if (arrival === undefined) {
      if (this.epochWhenHeldBack !== undefined) this.#seeIfCaughtUp();
      return undefined;
    }
    const { bytes, epoch } = arrival;
    if (bytes.length > SLICE_BYTES) {
      this.#arrivals.unshift({ bytes: bytes.subarray(SLICE_BYTES), epoch });
      arrival = { bytes: bytes.subarray(0, SLICE_BYTES), epoch };
    }
    this.#bytes -= arrival.bytes.length;
    return arrival;
  }

  /** Stops reading the socket while the inbox is full, and starts again when there is room. */
  throttle(): void {
    const full = this.#bytes > MAX_UNREAD_BYTES;
    if (full === this.#paused) return;
    this.#paused = full;
    if (full) {
      this.epochWhenHeldBack ??= this.#latestEpoch;
      this.#socket.pause();
    } else this.#socket.resume();
  }

  clear(): void {
    this.#arrivals.length = 0;
    this.#bytes = 0;
  }

  /** The server has caught up if the inbox is empty and the socket has nothing more to give. */
  #seeIfCaughtUp(): void {
    const reads = this.#reads;
    afterReads(() => {
      if (this.#reads === reads) this.epochWhenHeldBack = undefined;
    });
  }
}
