/** Writes that set pins with no DMA. A write to a card that has left the bus vanishes, so each is read back. */
import { BOARD_REGISTER } from "../device/registers";
import { ALL_ONES, S5933 } from "../dma/s5933";
import { Pci7200Error } from "../errors";
import { hex } from "../values/hex";
import type { Session } from "./session";

/** Writes the outputs. An output mode that may still be on is turned off first, because it would keep the pins. */
export function setOutputs(session: Session, word: number): void {
  // A fault in this call is no obstacle: the card is then stopped, with every mode off.
  if (session.outputModeMayBeOn) session.call({ type: "end-output-mode" });
  session.bars.board.write32(BOARD_REGISTER.DO, word);
  checkHolds(session, "DO", word, ALL_ONES);
  session.outputModeMayBeOn = false;
}

/** Throws unless the bits of `mask` in a register read back as they were written. */
export function checkHolds(
  { bars }: Session,
  register: keyof typeof BOARD_REGISTER,
  written: number,
  mask: number,
): void {
  const value = bars.board.read32(BOARD_REGISTER[register]);
  const held = (value & mask) >>> 0;
  if (held === written && value !== ALL_ONES) return;
  const bridge = new S5933(bars.bridge);
  // A read of all ones may mean 32 high lines, or a card that has left the bus. Reading MCSR throws in the second case.
  bridge.status();
  if (held === written) return;
  bridge.checkSeal();
  throw new Pci7200Error(
    "READBACK_MISMATCH",
    `The card's ${register} register was set to ${hex(written)}, but reads back as ${hex(held)}.`,
    "Check that nothing else drives those pins, and run pci7200 selftest.",
  );
}
