import { Pci7200Error } from "../errors";
import { CONFIG, type ConfigSpace, STATUS } from "../pci";
import { INTCSR, type S5933 } from "./s5933";

const STATUS_ABORTS = STATUS.receivedMasterAbort | STATUS.receivedTargetAbort;

/**
 * Finds out whether the card's DMA has ended in an abort on the PCI bus.
 *
 * INTCSR's abort flags may latch only while a DMA interrupt is enabled, which it is not when the driver polls. So the
 * abort bits of the PCI status register are read too. vfio-pci does not let those be cleared, so a bit that was set
 * earlier is ignored.
 */
export class AbortWatch {
  readonly #bridge: S5933;
  readonly #config: ConfigSpace;
  #earlier: number;

  constructor(bridge: S5933, config: ConfigSpace) {
    this.#bridge = bridge;
    this.#config = config;
    this.#earlier = config.read(CONFIG.status, 2) & STATUS_ABORTS;
  }

  /** Returns INTCSR. Throws after an abort, or if the card is gone or was reset: each would otherwise pass for a loss. */
  check(): number {
    const aborts = this.#config.read(CONFIG.status, 2) & STATUS_ABORTS;
    const intcsr = this.#bridge.checkSeal();
    const fresh = aborts & ~this.#earlier;
    this.#earlier = aborts;
    if (intcsr & INTCSR.MASTER_ABORT || fresh & STATUS.receivedMasterAbort) throw this.#abort("master");
    if (intcsr & INTCSR.TARGET_ABORT || fresh & STATUS.receivedTargetAbort) throw this.#abort("target");
    return intcsr;
  }

  #abort(kind: "master" | "target"): Pci7200Error {
    // The abort may have come between the two reads, and its status bit must not count a second time.
    this.#earlier |= kind === "master" ? STATUS.receivedMasterAbort : STATUS.receivedTargetAbort;
    return new Pci7200Error(
      "BUS_ABORT",
      `The card's DMA ended in a ${kind} abort on the PCI bus.`,
      "Look in dmesg for IOMMU faults, and try another slot.",
    );
  }
}
