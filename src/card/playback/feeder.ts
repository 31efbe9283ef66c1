import type { Clock } from "../../dma/pump";
import { ALL_ONES } from "../../dma/s5933";
import type { Supply } from "../../realtime/protocol";
import type { Filler } from "./fillers";
import { emptyPattern } from "./options";

/** The playback that a feeder works for. */
export interface Drain {
  /** Called when words have been added to the ring. `primed` means that the ring is full, or the source has ended. */
  onSupply(supply: Supply, primed: boolean): void;
}

/** Copying gives way to the event loop this often. */
const SLICE_MS = 4;
const SLICE_WORDS = 2 ** 18;

/** Copies blocks into the ring as fast as the card frees it, and no faster. */
export class Feeder implements Filler {
  readonly #ring: Uint32Array;
  readonly #aheadWords: number;
  readonly #drain: Drain;
  readonly #clock: Clock;
  #written = 0;
  #fetched = 0;
  #total = Number.POSITIVE_INFINITY;
  #hasAllOnes = false;
  #stopped = false;
  /** When the block that has not yet come was asked for. */
  #askedAtMs: number | undefined;
  /** The time spent waiting for blocks since the ring was last full, and in the filling before that. */
  #waitedMs = 0;
  #waitedBeforeMs = Number.POSITIVE_INFINITY;
  #resume: (() => void) | undefined;
  #sliceEndMs = 0;

  constructor(ring: Uint32Array, readAheadWords: number, drain: Drain, clock: Clock) {
    this.#ring = ring;
    this.#aheadWords = Math.min(ring.length, readAheadWords);
    this.#drain = drain;
    this.#clock = clock;
  }

  get supply(): Supply {
    return { written: this.#written, total: this.#total, hasAllOnes: this.#hasAllOnes };
  }

  /** Whether the source has lately been slow enough to explain an underrun. If it has not, the program was held up. */
  sourceWasSlow(rate: number): boolean {
    const waitingMs = this.#askedAtMs === undefined ? 0 : this.#clock.now() - this.#askedAtMs;
    const aheadMs = (this.#aheadWords / rate) * 1000;
    return Math.max(this.#waitedBeforeMs, this.#waitedMs + waitingMs) > aheadMs / 4;
  }

  free(fetched: number): void {
    this.#fetched = fetched;
    this.#resume?.();
  }

  /** No more is written to the ring, and the source is closed at its next block. */
  stop(): void {
    this.#stopped = true;
    this.#resume?.();
  }

  /** Resolves when the last word is in the ring, or on `stop`. Rejects if the source does. */
  async run(
    source: AsyncIterable<Uint32Array>,
    repeat: number,
    padWords: number,
    idle: number | undefined,
  ): Promise<void> {
    let last = 0;
    for (let pass = 0; pass < repeat; pass++) {
      const before = this.#written;
      this.#askedAtMs = this.#clock.now();
      for await (const words of source) {
        this.#waitedMs += this.#clock.now() - this.#askedAtMs;
        this.#askedAtMs = undefined;
        last = words.at(-1) ?? last;
        await this.#write(words);
        if (this.#stopped) return;
        this.#askedAtMs = this.#clock.now();
      }
      this.#askedAtMs = undefined;
      if (this.#written === before)
        throw pass === 0 ? emptyPattern() : new Error("it gave nothing when repeated");
    }
    this.#total = this.#written;
    await this.#write(new Uint32Array(padWords).fill(idle ?? last));
    if (!this.#stopped) this.#drain.onSupply(this.supply, true);
  }

  async #write(words: Uint32Array): Promise<void> {
    const ring = this.#ring;
    let done = 0;
    do {
      if (performance.now() > this.#sliceEndMs) await this.#giveWay();
      if (this.#stopped) return;
      const offset = this.#written % ring.length;
      const room = this.#fetched + this.#aheadWords - this.#written;
      const part = words.subarray(done, done + Math.min(room, ring.length - offset, SLICE_WORDS));
      ring.set(part, offset);
      this.#hasAllOnes ||= part.includes(ALL_ONES);
      done += part.length;
      this.#written += part.length;
      this.#drain.onSupply(this.supply, part.length === room);
      if (room === 0) await this.#waitForRoom();
    } while (done < words.length);
  }

  #waitForRoom(): Promise<void> {
    this.#waitedBeforeMs = this.#waitedMs;
    this.#waitedMs = 0;
    return new Promise((resolve) => (this.#resume = resolve));
  }

  async #giveWay(): Promise<void> {
    await new Promise((resolve) => setImmediate(resolve));
    this.#sliceEndMs = performance.now() + SLICE_MS;
  }
}
