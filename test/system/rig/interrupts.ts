import type { Qtest } from "./qtest";
import type { Slot } from "./topology";

/**
 * The cards' INTA pins, wired to the I/O APIC: the proxy device's own interrupt needs KVM.
 * Cards on one line are ORed. QEMU's devices drive the input directly, so a neighbour must stay quiet.
 */
export class InterruptLines {
  readonly #qtest: Qtest;
  readonly #asserting = new Set<Slot>();
  #delivered = Promise.resolve();

  constructor(qtest: Qtest) {
    this.#qtest = qtest;
  }

  /** Resolves once the I/O APIC has seen the level. */
  drive(slot: Slot, asserted: boolean): Promise<void> {
    const before = this.#level(slot.gsi);
    if (asserted) this.#asserting.add(slot);
    else this.#asserting.delete(slot);
    const after = this.#level(slot.gsi);
    if (after !== before) this.#delivered = this.#qtest.setInterrupt(slot.gsi, after);
    return this.#delivered;
  }

  #level(gsi: number): boolean {
    return this.#asserting.values().some((slot) => slot.gsi === gsi);
  }
}
