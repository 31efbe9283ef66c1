import { hex } from "../values/hex";
import { DIO, has, INTCSR, IRQ } from "./bits";
import { BRIDGE_FIFO_WORDS, type Bridge } from "./bridge";
import { Counter } from "./counter";
import type { SharedMemory } from "./shared-memory";
import type { WordSource } from "./source";
import { violation } from "./violation";

export interface BoardTraits {
  readonly compactPci: boolean;
  readonly crystalHz: number;
}

/** The logic behind BAR1: mode bits, counters, flags, and the pins that the card drives. */
export class Board {
  readonly counters: readonly [Counter, Counter, Counter];
  readonly state;
  /** What no register shows, for tests: counts since each direction started, and where each first failed, or -1. */
  readonly truth;
  readonly #bridge: Bridge;
  readonly #compactPci: boolean;

  constructor(memory: SharedMemory, bridge: Bridge, { compactPci, crystalHz }: BoardTraits) {
    this.#bridge = bridge;
    this.#compactPci = compactPci;
    this.state = memory.record("dio", "irq", "outputs", "aux", "awaitingTrigger", "awaitingAck");
    this.truth = memory.record("samples", "firstLost", "wordsSent", "firstLate");
    const counter = (cascade: number): Counter =>
      new Counter(memory, {
        crystalHz,
        prescaler: () => (this.state.irq & cascade ? this.counters[2] : undefined),
      });
    this.counters = [counter(IRQ.cascade0), counter(IRQ.cascade1), counter(0)];
  }

  /** What takes a sample at the moment. */
  get inputClock(): "pacer" | "strobe" | "handshake" | undefined {
    const { dio, awaitingTrigger } = this.state;
    if (!has(dio, DIO.inputOn | DIO.inputFifo) || awaitingTrigger) return undefined;
    if (dio & DIO.inputPaced) return "pacer";
    if (!(dio & DIO.inputStrobe)) return undefined;
    return dio & DIO.inputAck ? "handshake" : "strobe";
  }

  /** What moves a word to the outputs at the moment. */
  get outputClock(): "pacer" | "handshake" | undefined {
    const { dio } = this.state;
    if (has(dio, DIO.outputFifo | DIO.outputPaced)) return "pacer";
    return has(dio, DIO.outputFifo | DIO.outputStrobe | DIO.outputAck) ? "handshake" : undefined;
  }

  /** Latches samples that will not wait. Those that find the FIFO full are lost. */
  sample(source: WordSource, index: number, count: number): void {
    const { truth } = this;
    const accepted = this.#bridge.accept(source, index, count);
    if (accepted < count) {
      this.state.dio |= DIO.overrun;
      if (truth.firstLost < 0) truth.firstLost = truth.samples + accepted;
    }
    truth.samples += count;
  }

  /** An edge on I_TRG. */
  trigger(rising: boolean): void {
    if (rising === has(this.state.dio, DIO.triggerRising)) this.state.awaitingTrigger = 0;
  }

  /** One of the five interrupt sources fired. The bridge hears only of the first until all are cleared. */
  signal(enable: number): void {
    const { irq } = this.state;
    if (!(irq & enable)) return;
    if (!(irq & IRQ.status)) this.#bridge.raise(INTCSR.mailboxEvent, INTCSR.boardMailbox);
    this.state.irq = irq | (enable << 5);
  }

  /** Any register but the inputs, which belong to the connector. */
  read(offset: number): number {
    const counter = this.counters[offset / 4];
    if (counter !== undefined) return counter.read();
    switch (offset) {
      case 0x14:
        return this.state.outputs;
      case 0x18:
        return this.state.dio;
      case 0x1c:
        return this.state.irq | this.#boardFifoStatus();
      case 0x20:
        this.#needAux();
        return this.state.aux;
      default:
        throw violation(`a read of BAR1 + ${hex(offset, 2)}`);
    }
  }

  write(offset: number, value: number, nowMs: number): void {
    switch (offset) {
      case 0x00:
      case 0x04:
      case 0x08:
        this.counters[offset / 4]?.write(value & 0xff, nowMs);
        break;
      case 0x0c:
        this.counters[(value >> 6) & 3]?.command(value & 0xff, nowMs);
        break;
      case 0x14:
        if (this.outputClock !== undefined)
          throw violation("a write to the outputs while the FIFO feeds them");
        this.state.outputs = value;
        break;
      case 0x18:
        this.#writeDio(value);
        break;
      case 0x1c:
        if (this.#compactPci && value & IRQ.resetBoardFifo)
          this.#bridge.inputFifo.keepOldest(BRIDGE_FIFO_WORDS);
        this.state.irq = (value & IRQ.writable) | (this.state.irq & IRQ.status & ~value);
        break;
      case 0x20:
        this.#needAux();
        this.state.aux = value & 0xf;
        break;
      default:
        throw violation(`a write to BAR1 + ${hex(offset, 2)}`);
    }
  }

  #writeDio(value: number): void {
    const { state } = this;
    const raised = value & ~state.dio;
    if (raised & DIO.inputOn) {
      state.awaitingTrigger = Number(has(value, DIO.awaitTrigger));
      Object.assign(this.truth, { samples: 0, firstLost: -1 });
    }
    if (raised & DIO.outputFifo) Object.assign(this.truth, { wordsSent: 0, firstLate: -1 });
    state.dio = (value & DIO.writable) | (state.dio & (DIO.overrun | DIO.underrun) & ~value);
    if (this.outputClock !== "handshake") state.awaitingAck = 0;
  }

  /** What the plain card shows here is unknown, so the model shows what no FIFO could: full and empty. */
  #boardFifoStatus(): number {
    if (!this.#compactPci) return IRQ.boardFifoEmpty | IRQ.boardFifoFull;
    const { length, room } = this.#bridge.inputFifo;
    return (length <= BRIDGE_FIFO_WORDS ? IRQ.boardFifoEmpty : 0) | (room === 0 ? IRQ.boardFifoFull : 0);
  }

  #needAux(): void {
    if (!this.#compactPci) throw violation("an access to AUX, which the plain card lacks");
  }
}
