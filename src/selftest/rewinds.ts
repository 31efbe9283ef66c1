/**
 * Makes many rewinds of a running engine in a short time, where a ring makes one for each lap.
 *
 * A PCIe-to-PCI bridge answers a read with "retry" until it has the data, and PCI requires the card to repeat that read
 * unchanged. A rewind between two tries may change its address. The bridge is then left with data that nobody
 * collects, and may serve no other read until it discards them.
 */
import type { GaplessLayout, Ring } from "../dma/pump";
import type { DmaEngine } from "../dma/s5933";
import type { Clock } from "./clock";

/**
 * How long each address stands. This outlasts the FIFO at the test's rate: if the old address came back sooner, the
 * card would collect the abandoned read in time, and hide the fault.
 */
const HOLD_MS = 0.2;

/**
 * Moves the engine to the alias and rewinds it, `count` times. Both addresses mean the same memory, so no word changes.
 * The engine must be in the ring's first slot, with a count that ends inside that slot.
 */
export function rewindRepeatedly(
  engine: DmaEngine,
  ring: Ring<GaplessLayout>,
  count: number,
  clock: Clock,
): void {
  const alias = ring.busAddress + ring.ringWords * 4;
  hold(clock);
  for (let done = 0; done < count; done++) {
    for (const slot of [alias, ring.busAddress]) {
      // As in a gapless transfer, each live write follows a read of the address.
      engine.address();
      engine.moveToSlot(slot);
      hold(clock);
    }
  }
}

/** The length varies, so that the writes do not fall into step with the card's reads. */
function hold(clock: Clock): void {
  const endMs = clock.now() + HOLD_MS * (1 + Math.random() / 4);
  while (clock.now() < endMs);
}
