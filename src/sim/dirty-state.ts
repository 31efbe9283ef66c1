import { DIO, INTCSR, IRQ, MCSR } from "./bits";
import type { CardParts } from "./wiring/wiring";

const STALE_WORD = 0xdead_beef;

/**
 * The state in which a killed program leaves a card that has no reset: sampling, with stale words in both
 * FIFOs, flags set, odd options on, and DMA aimed at memory that is gone. Only bus mastering is off.
 */
export function leaveRunning({ board, bridge }: CardParts): void {
  for (const counter of board.counters) {
    counter.command(0x36, 0);
    counter.write(40, 0);
    counter.write(0, 0);
  }
  board.state.dio = DIO.inputOn | DIO.inputFifo | DIO.inputPaced | DIO.overrun | DIO.underrun;
  board.state.irq = IRQ.cascade0 | IRQ.cascade1 | IRQ.strobeFalling | IRQ.onTimer2 | IRQ.status;
  bridge.state.intcsr = INTCSR.onInputDone | INTCSR.outputDone | INTCSR.byteSwap;
  bridge.state.mcsr = MCSR.inputDma | MCSR.outputDma | MCSR.thresholds;
  Object.assign(bridge.input.state, { address: 0x0bad_0000, bytes: 0x1000 });
  Object.assign(bridge.output.state, { address: 0x0bad_1000, bytes: 0x1000 });
  bridge.inputFifo.grow(bridge.inputFifo.room).fill(STALE_WORD);
  bridge.outputFifo.grow(5).fill(STALE_WORD);
}

/** The state after a PCI reset. No source gives it; the model clears everything, the outputs and the counters too. */
export function powerUp({ board, bridge }: CardParts): void {
  for (const counter of board.counters) counter.command(0x34, 0);
  Object.assign(board.state, { dio: 0, irq: 0, outputs: 0, aux: 0, awaitingTrigger: 0, awaitingAck: 0 });
  Object.assign(bridge.state, { intcsr: 0, mcsr: 0 });
  for (const pointer of [bridge.input, bridge.output]) Object.assign(pointer.state, { address: 0, bytes: 0 });
  for (const fifo of [bridge.inputFifo, bridge.outputFifo]) fifo.keepOldest(0);
}
