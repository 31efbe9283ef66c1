import type { BusAddress } from "../pci";
import { PAGE_BYTES, Pages } from "../vfio/memory";
import { DIO, INTCSR, MCSR } from "./bits";
import { SimulatorLink } from "./link";
import type { CardSetup } from "./setup";

const RELOADS = 1500;
const MOST_MS = 40;

const INPUT_MODE = DIO.inputOn | DIO.inputFifo | DIO.inputPaced;
const OUTPUT_MODE = DIO.outputFifo | DIO.outputPaced;

/** By direction: its mode, a page of memory, and the offsets of the address and the count. */
const ENGINES = [
  { direction: "from-device", mode: INPUT_MODE, busAddress: 0x100_0000, address: 0x24, count: 0x28 },
  { direction: "to-device", mode: OUTPUT_MODE, busAddress: 0x200_0000, address: 0x2c, count: 0x30 },
] as const;

/**
 * Runs scratch cards through many reloads, so that the model's own code is compiled before it matters. Cold,
 * the access that finds the count at zero takes up to 100 µs, where the model means to charge one. Code that was
 * compiled for a single card, or a single direction, would be thrown away at the next.
 */
export function warmUpModel(setup: CardSetup): void {
  const pages = new Pages(PAGE_BYTES);
  const cards = ENGINES.map((engine) => ({ ...engine, link: scratchCard(setup, pages) }));
  const endMs = performance.now() + MOST_MS;
  for (let reloads = 0; reloads < RELOADS && performance.now() < endMs; ) {
    for (const { mode, busAddress, address, count, link } of cards) {
      const [bridge, board] = [link.bar(0), link.bar(1)];
      if (bridge.read32(count) > 0) continue;
      bridge.write32(address, busAddress);
      bridge.write32(count, 64);
      bridge.write32(0x38, INTCSR.flags | (reloads++ % 8 ? INTCSR.onInputDone | INTCSR.onOutputDone : 0));
      board.write32(0x18, mode | board.read32(0x18));
    }
  }
  pages.discard();
}

/** A card with both pacers at 500 kHz, and a page mapped for each engine. */
function scratchCard(setup: CardSetup, pages: Pages): SimulatorLink {
  const link = new SimulatorLink({ ...setup, fault: undefined });
  const [bridge, board] = [link.bar(0), link.bar(1)];
  link.card.reset();
  link.card.writeConfig(4, 2, 0x5);
  for (const [counter, { direction, busAddress }] of ENGINES.entries()) {
    link.bus.map({
      direction,
      busAddress: busAddress as BusAddress,
      hostAddress: pages.address,
      bytes: PAGE_BYTES,
    });
    board.write32(0x0c, (counter << 6) | 0x34);
    for (const byte of [8, 0]) board.write32(4 * counter, byte);
  }
  bridge.write32(0x3c, MCSR.inputDma | MCSR.outputDma);
  return link;
}
