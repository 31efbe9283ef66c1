import { has, INTCSR, IRQ } from "./bits";
import { BRIDGE_FIFO_WORDS } from "./bridge";
import { BATCH_WORDS } from "./output-stage";
import type { Ticker } from "./ticker";
import type { CardParts, Wiring } from "./wiring/wiring";

const NEVER = Number.POSITIVE_INFINITY;
/** Keeps time moving where rounding puts an event at the present moment. */
const SMALLEST_STEP_MS = 1e-6;

/**
 * The card's passage through time. Nothing runs between accesses: each access first works out, a stretch at
 * a time, all that happened since the last. So the card runs on while JavaScript is blocked.
 */
export class Timeline {
  readonly #card: CardParts;
  readonly #wiring: Wiring;
  readonly #state;

  constructor(card: CardParts, wiring: Wiring) {
    this.#card = card;
    this.#wiring = wiring;
    this.#state = card.memory.record("nowMs", "stalledUntilMs");
  }

  get nowMs(): number {
    return this.#state.nowMs;
  }

  get busStalled(): boolean {
    return this.#state.nowMs < this.#state.stalledUntilMs;
  }

  stallBus(durationMs: number): void {
    this.#state.stalledUntilMs = Math.max(this.#state.stalledUntilMs, this.nowMs + durationMs);
  }

  advance(toMs: number): void {
    const { bridge, output } = this.#card;
    for (;;) {
      bridge.settle();
      output.offer();
      const fromMs = this.#state.nowMs;
      if (fromMs >= toMs) return;
      const endMs = Math.min(toMs, this.#nextChangeMs(), this.#batchEndMs());
      this.#signalTimers(fromMs, endMs);
      this.#wiring.run(fromMs, endMs);
      this.#state.nowMs = endMs;
    }
  }

  /** The time until INTA, or until something happens that changes the forecast. */
  msUntilInterrupt(): number {
    const { board, bridge } = this.#card;
    if (bridge.interruptAsserted) return 0;
    const { intcsr } = bridge.state;
    let atMs = this.#nextChangeMs();
    if (has(intcsr, INTCSR.onInputDone) && bridge.writable > 0) {
      atMs = Math.min(atMs, this.#after(this.#inputPace(), bridge.writable));
    }
    if (has(intcsr, INTCSR.onOutputDone) && bridge.readable > 0) {
      const words = bridge.readable + bridge.outputFifo.length - BRIDGE_FIFO_WORDS;
      atMs = Math.min(atMs, this.#after(this.#outputPace(), words));
    }
    if (has(intcsr, INTCSR.boardMailbox) && !(board.state.irq & IRQ.status)) {
      const sources = [this.#wiring.acknowledges, this.#wiring.requests, ...board.counters];
      for (const [bit, source] of sources.entries()) {
        if (board.state.irq & (1 << bit)) atMs = Math.min(atMs, this.#after(source, 1));
      }
    }
    return Math.max(SMALLEST_STEP_MS, atMs - this.nowMs);
  }

  #inputPace(): Ticker | undefined {
    const { inputClock, counters } = this.#card.board;
    if (inputClock === undefined) return undefined;
    return inputClock === "pacer" ? counters[0] : this.#wiring.requests;
  }

  #outputPace(): Ticker | undefined {
    const { outputClock, counters } = this.#card.board;
    return outputClock === "pacer" ? counters[1] : this.#wiring.acknowledges;
  }

  #after(ticker: Ticker | undefined, count: number): number {
    return ticker?.after(this.nowMs, count) ?? NEVER;
  }

  #nextChangeMs(): number {
    const { nowMs } = this;
    const triggerMs = this.#card.board.state.awaitingTrigger ? this.#wiring.nextTriggerMs(nowMs) : NEVER;
    const stallEndMs = this.busStalled ? this.#state.stalledUntilMs : NEVER;
    return Math.min(stallEndMs, Math.max(triggerMs, nowMs + SMALLEST_STEP_MS));
  }

  #batchEndMs(): number {
    const pace = this.#outputPace();
    return pace !== undefined && this.#card.output.available > 0 ? this.#after(pace, BATCH_WORDS - 1) : NEVER;
  }

  #signalTimers(fromMs: number, toMs: number): void {
    const { board } = this.#card;
    const { irq } = board.state;
    for (let index = 0; index < 3; index++) {
      const enable = IRQ.onTimer0 << index;
      if (irq & enable && board.counters[index]?.between(fromMs, toMs)) board.signal(enable);
    }
  }
}
