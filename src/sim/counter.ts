import { hex } from "../values/hex";
import type { SharedMemory } from "./shared-memory";
import { Ticker } from "./ticker";
import { violation } from "./violation";

/** What a counter counts. */
export interface CounterClock {
  readonly crystalHz: number;
  /** Counter 2, while the board routes it to this counter. */
  prescaler(): Counter | undefined;
}

/** One of the 82C54's three counters, in the periodic modes 2 and 3. */
export class Counter extends Ticker {
  readonly #clock: CounterClock;
  readonly #state;

  constructor(memory: SharedMemory, clock: CounterClock) {
    super();
    this.#clock = clock;
    this.#state = memory.record("divisor", "loadedMs", "bytesDue", "lowByte", "latch", "latchedBytes");
  }

  protected get originMs(): number {
    return Math.max(this.#state.loadedMs, this.#clock.prescaler()?.originMs ?? 0);
  }

  protected get periodMs(): number {
    return (this.#state.divisor || Number.POSITIVE_INFINITY) * this.#inputPeriodMs;
  }

  get #inputPeriodMs(): number {
    return this.#clock.prescaler()?.periodMs ?? 1000 / this.#clock.crystalHz;
  }

  /** A control word latches the count, or stops the counter until both bytes of a divisor arrive. */
  command(word: number, nowMs: number): void {
    if ((word & 0x30) === 0) {
      const inputs = Math.floor(((nowMs - this.originMs) % this.periodMs) / this.#inputPeriodMs);
      this.#state.latch = this.#state.divisor - inputs;
      this.#state.latchedBytes = 2;
      return;
    }
    if ((word & 0x35) !== 0x34) throw violation(`the 8254 control word ${hex(word, 2)}`);
    this.#state.divisor = 0;
    this.#state.bytesDue = 2;
  }

  write(byte: number, nowMs: number): void {
    const state = this.#state;
    if (state.bytesDue === 0) throw violation("an 8254 count without its control word");
    state.bytesDue--;
    if (state.bytesDue === 1) {
      state.lowByte = byte;
      return;
    }
    const divisor = byte * 256 + state.lowByte;
    if (divisor < 2) throw violation(`the 8254 divisor ${divisor}`);
    state.divisor = divisor;
    state.loadedMs = nowMs;
  }

  read(): number {
    const state = this.#state;
    if (state.latchedBytes === 0) throw violation("a read of an 8254 count that was not latched");
    state.latchedBytes--;
    return (state.latchedBytes === 1 ? state.latch : state.latch >> 8) & 0xff;
  }
}
