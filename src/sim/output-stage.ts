import { DIO, IRQ } from "./bits";
import type { Board } from "./board";
import type { Bridge } from "./bridge";

/** The most words that one call moves. */
export const BATCH_WORDS = 32_768;

/** Told of every word that DMA puts on the output pins. The array is reused. */
export type OutputProbe = (words: Uint32Array) => void;

/** Moves words from the output FIFO to the pins. */
export class OutputStage {
  readonly #board: Board;
  readonly #bridge: Bridge;
  readonly #probe: OutputProbe | undefined;
  readonly #batch = new Uint32Array(BATCH_WORDS + 1);

  constructor(board: Board, bridge: Bridge, probe: OutputProbe | undefined) {
    this.#board = board;
    this.#bridge = bridge;
    this.#probe = probe;
  }

  /** Words that could reach the pins with no help from the driver. */
  get available(): number {
    return this.#bridge.outputFifo.length + this.#bridge.readable;
  }

  /** Sends a word for each tick of the pacer, while there are any, and returns them. */
  pace(ticks: number): Uint32Array {
    const words = this.#batch.subarray(0, Math.min(ticks, this.available));
    this.#send(words);
    if (words.length < ticks) {
      const { state, truth } = this.#board;
      state.dio |= DIO.underrun;
      if (truth.firstLate < 0) truth.firstLate = truth.wordsSent;
    }
    return words;
  }

  /** In handshake mode, puts the next word on the pins and raises O_REQ, unless one is there already. */
  offer(): void {
    const { state } = this.#board;
    if (state.awaitingAck || this.#board.outputClock !== "handshake" || this.available === 0) return;
    this.#send(this.#batch.subarray(BATCH_WORDS));
    state.awaitingAck = 1;
  }

  /** Lets the receiver take up to `count` offered words, and returns them. */
  acknowledge(count: number): Uint32Array {
    const { state } = this.#board;
    const taken = state.awaitingAck ? Math.min(count, BATCH_WORDS, 1 + this.available) : 0;
    if (taken > 0) {
      this.#batch[0] = state.outputs;
      this.#send(this.#batch.subarray(1, taken));
      this.#board.signal(IRQ.onOutputAck);
      state.awaitingAck = 0;
      this.offer();
    }
    return this.#batch.subarray(0, taken);
  }

  #send(words: Uint32Array): void {
    if (words.length === 0) return;
    this.#bridge.supply(words);
    this.#board.state.outputs = words[words.length - 1] as number;
    this.#board.truth.wordsSent += words.length;
    this.#probe?.(words);
  }
}
