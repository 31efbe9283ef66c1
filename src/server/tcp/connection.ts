import type { Socket } from "bun";
import type { Client, Watchdog } from "../watchdog";
import { Inbox } from "./inbox";

/** One protocol's side of a connection. */
export interface Dialogue {
  /** True if `step` has begun on a request, and has yet to get the rest of it or to run the rest of it. */
  readonly midRequest: boolean;
  /** Takes more bytes from the client. It is called only after `step` has returned false. */
  receive(bytes: Buffer): void;
  /** Runs the next request. Returns false if no whole request is there, or a promise if the request has to wait. */
  step(): boolean | Promise<void>;
}

/** A client's turn ends after this time or this many requests, so that a flood does not keep the others waiting. */
const TURN_MS = 2;
const STEPS_PER_TURN = 32;
const KEEP_ALIVE_MS = 30_000;

/**
 * Runs one client's requests in order. No request runs while the socket has not taken the last reply, so a client
 * that does not read costs the server one reply.
 */
export class Connection implements Client {
  readonly name: string;
  readonly queues = true;
  connected = true;
  epochAtArrival = 0;
  /** True if the server, and not the client, broke the connection off. */
  aborted = false;
  readonly #socket: Socket<unknown>;
  readonly #dialogue: Dialogue;
  readonly #watchdog: Watchdog | undefined;
  readonly #inbox: Inbox;
  readonly #unsent: Uint8Array[] = [];
  /** The watchdog's epoch when the bytes that the dialogue was last given arrived. */
  #epochOfSlice = 0;
  #lastRequestMs = Number.NEGATIVE_INFINITY;
  /** A request is waiting, or the next request is waiting for its turn. */
  #waiting = false;
  /** The client has closed its side, so the connection ends with the last reply. */
  #ending = false;

  constructor(
    socket: Socket<unknown>,
    name: string,
    watchdog: Watchdog | undefined,
    start: (connection: Connection) => Dialogue,
  ) {
    this.name = name;
    this.#socket = socket;
    this.#watchdog = watchdog;
    this.#inbox = new Inbox(socket);
    this.#dialogue = start(this);
    socket.setNoDelay(true);
    socket.setKeepAlive(true, KEEP_ALIVE_MS);
  }

  /** True once the client can send no more, although its last requests may still be running. */
  get hasLeft(): boolean {
    return this.#ending || !this.connected;
  }

  /** The time since a request last ran. It is infinite before the first, and once the client has closed its side. */
  get idleMs(): number {
    return this.#ending ? Number.POSITIVE_INFINITY : performance.now() - this.#lastRequestMs;
  }

  /** The bytes are not copied, so they must not change afterwards. */
  send(bytes: Uint8Array): void {
    if (this.connected && this.#unsent.push(bytes) === 1) this.#flush();
  }

  /** Closes the connection in good order. No further request runs. */
  close(): void {
    this.onClose();
    this.#socket.close();
  }

  /** Resets the connection, which also frees what the kernel holds for a client that does not read. */
  abort(): void {
    this.aborted = true;
    this.onClose();
    this.#socket.terminate();
  }

  cancelQueued(): void {
    if (this.#blocked) this.abort();
  }

  onData(bytes: Buffer): void {
    const epoch = this.#watchdog?.epoch ?? 0;
    const { epochWhenHeldBack } = this.#inbox;
    // Bytes that were held back are no sign of life, and nothing shows which of them were sent before a trip.
    if (epochWhenHeldBack === undefined) this.#watchdog?.heard(this);
    else if (epochWhenHeldBack < epoch) {
      this.abort();
      return;
    }
    this.#inbox.put({ bytes, epoch });
    this.#run();
  }

  onDrain(): void {
    this.#flush();
    this.#run();
  }

  onEnd(): void {
    this.#ending = true;
    this.#run();
  }

  onClose(): void {
    this.connected = false;
    this.#inbox.clear();
    this.#unsent.length = 0;
  }

  get #blocked(): boolean {
    return this.#waiting || this.#unsent.length > 0;
  }

  #run(): void {
    const turnEndsMs = performance.now() + TURN_MS;
    let steps = 0;
    while (this.connected && !this.#blocked) {
      if (!this.#dialogue.midRequest) this.epochAtArrival = this.#epochOfSlice;
      const outcome = this.#dialogue.step();
      if (outcome === false && !this.#feed()) break;
      const nowMs = performance.now();
      if (outcome !== false) {
        this.#lastRequestMs = nowMs;
        steps++;
      }
      if (outcome instanceof Promise) this.#waitFor(outcome);
      else if (nowMs >= turnEndsMs || steps >= STEPS_PER_TURN) this.#waitFor(Promise.resolve());
    }
    if (!this.connected) return;
    if (this.#ending && !this.#blocked) this.close();
    else this.#inbox.throttle();
  }

  /** Gives the dialogue the next bytes. Returns false if there are none. */
  #feed(): boolean {
    const slice = this.#inbox.take();
    if (slice === undefined) return false;
    this.#epochOfSlice = slice.epoch;
    this.#dialogue.receive(slice.bytes);
    return true;
  }

  /** Goes on in a later turn of the event loop, even if `work` is already done. */
  #waitFor(work: Promise<void>): void {
    this.#waiting = true;
    const resume = (): void => {
      this.#waiting = false;
      this.#run();
    };
    void work.then(() => setImmediate(resume));
  }

  #flush(): void {
    for (let bytes = this.#unsent[0]; bytes !== undefined; bytes = this.#unsent[0]) {
      const written = Math.max(0, this.#socket.write(bytes));
      if (written < bytes.length) {
        this.#unsent[0] = bytes.subarray(written);
        return;
      }
      this.#unsent.shift();
    }
  }
}
