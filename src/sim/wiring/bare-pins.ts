import { has, IRQ } from "../bits";
import type { WordSource } from "../source";
import type { CardParts, Wiring } from "./wiring";

/** Levels to put on the card's input pins. Data lines settle before the control lines move. */
export interface PinLevels {
  readonly inputs?: number;
  readonly auxInputs?: number;
  readonly I_REQ?: boolean;
  readonly I_TRG?: boolean;
  readonly O_ACK?: boolean;
}

/** No cable: every input stays where the program last drove it. */
export class BarePins implements Wiring, WordSource {
  readonly requests = undefined;
  readonly acknowledges = undefined;
  readonly #card: CardParts;
  readonly #pins;

  constructor(card: CardParts) {
    this.#card = card;
    this.#pins = card.memory.record("inputs", "auxInputs", "I_REQ", "I_TRG", "O_ACK", "requestWaiting");
  }

  get inputs(): number {
    return this.#pins.inputs;
  }

  get auxInputs(): number {
    return this.#pins.auxInputs;
  }

  drive(levels: PinLevels): void {
    const { board, output } = this.#card;
    const pins = this.#pins;
    pins.inputs = (levels.inputs ?? pins.inputs) >>> 0;
    pins.auxInputs = (levels.auxInputs ?? pins.auxInputs) & 0xf;
    if (this.#moves("I_TRG", levels)) board.trigger(pins.I_TRG === 1);
    if (this.#moves("I_REQ", levels)) this.#request(pins.I_REQ === 1);
    if (this.#moves("O_ACK", levels) && pins.O_ACK) {
      board.signal(IRQ.onOutputAck);
      output.acknowledge(1);
    }
  }

  fill(target: Uint32Array): void {
    target.fill(this.#pins.inputs);
  }

  nextTriggerMs(): number {
    return Number.POSITIVE_INFINITY;
  }

  run(fromMs: number, toMs: number): void {
    const { board, bridge, output } = this.#card;
    if (board.inputClock === "pacer") board.sample(this, 0, board.counters[0].between(fromMs, toMs));
    if (board.inputClock === "handshake" && this.#pins.requestWaiting) {
      this.#pins.requestWaiting -= bridge.accept(this, 0, 1);
    }
    if (board.outputClock === "pacer") output.pace(board.counters[1].between(fromMs, toMs));
  }

  modeChanged(): void {}

  #moves(pin: "I_REQ" | "I_TRG" | "O_ACK", levels: PinLevels): boolean {
    const before = this.#pins[pin];
    this.#pins[pin] = Number(levels[pin] ?? before);
    return this.#pins[pin] !== before;
  }

  #request(high: boolean): void {
    const { board, bridge } = this.#card;
    const active = high !== has(board.state.irq, IRQ.strobeFalling);
    this.#pins.requestWaiting = 0;
    if (!active) return;
    board.signal(IRQ.onInputStrobe);
    if (board.inputClock === "strobe") board.sample(this, 0, 1);
    if (board.inputClock === "handshake") this.#pins.requestWaiting = 1 - bridge.accept(this, 0, 1);
  }
}
