import { closeSync } from "node:fs";
import { SetupError, StateError } from "../errors";
import type { ConfigSpace, Iommu, PciDevice, Region } from "../pci";
import type { SimulatedCard } from "./card";
import { type SimulatorClock, SimulatorLink, type SimulatorTicket } from "./link";
import type { CardSetup } from "./setup";

/** As on an x86 host: everything but the interrupt window. */
const RANGES = [
  { first: 0, last: 0xfedf_ffff },
  { first: 0xfef0_0000, last: 2 ** 39 - 1 },
];

/** A simulated card in a simulated slot. It has no reset, so it keeps its state from one open to the next. */
export class SimulatedDevice implements PciDevice<SimulatorTicket> {
  readonly name: string;
  readonly resetByHost = false;
  readonly config: ConfigSpace;
  readonly link: SimulatorLink;
  /** A test sets this, as the kernel does when someone removes the device through sysfs. */
  wantedBack = false;
  readonly #setup: CardSetup;
  readonly #iommu: Iommu;
  #open = false;

  constructor(name: string, setup: CardSetup, clock?: SimulatorClock) {
    this.name = name;
    this.#setup = setup;
    this.link = new SimulatorLink(setup, undefined, clock);
    const { card, bus } = this.link;
    this.config = this.link.config;
    this.link.irq.takenByNeighbour = Number(setup.fault?.kind === "shared-irq");
    this.#iommu = {
      ranges: RANGES,
      lockableBytes: () => Number.POSITIVE_INFINITY,
      map: (mapping) => card.atPresent(() => bus.map(mapping)),
      unmap: (mapping) => card.atPresent(() => bus.unmap(mapping)),
    };
  }

  get card(): SimulatedCard {
    return this.link.card;
  }

  open(): this {
    if (this.#open)
      throw new StateError("BUSY", `${this.name} is already open.`, "Share it, or close it first.");
    this.#open = true;
    return this;
  }

  bar(index: number): Region {
    return this.link.bar(index);
  }

  now(): number {
    return this.link.now();
  }

  iommu(): Iommu {
    return this.#iommu;
  }

  enableInterrupt(): void {
    if (!this.link.connectInterrupt()) {
      throw new SetupError(
        "IRQ_UNAVAILABLE",
        "The simulated card shares its IRQ with a simulated neighbour.",
        "Polling does all that interrupts do.",
      );
    }
  }

  disableInterrupt(): void {
    this.link.disconnectInterrupt();
  }

  ticket(): SimulatorTicket {
    return { kind: "sim", setup: this.#setup, memory: this.link.memory.buffer };
  }

  wake(): void {
    this.link.wake();
  }

  /** A card with a source file cannot be opened again. */
  close(): void {
    const { source } = this.#setup;
    if (this.#open && typeof source === "object" && "fd" in source) closeSync(source.fd);
    this.disableInterrupt();
    this.#open = false;
  }
}
