import { SetupError } from "../errors";
import type { AddressRange, BusAddress } from "../pci";
import { formatBytes } from "../values/units";
import { PAGE_BYTES } from "../vfio/memory";

/**
 * Low, but above the ISA range. On a conventional PCI bus a neighbour would claim an address inside its own
 * BAR before the IOMMU saw it, and BARs lie at the top of the first 4 GiB.
 */
const LOWEST = 16 * 2 ** 20;
/** The S5933 has 32 address lines. */
const HIGHEST = 2 ** 32 - 1;
/** Left unmapped after each buffer, so that a runaway transfer faults and does not reach the next. */
const GUARD_BYTES = PAGE_BYTES;
/** The default alignment, which lets the IOMMU use large pages. */
const LARGE_PAGE_BYTES = 2 * 2 ** 20;

/** Hands out bus addresses, lowest first, inside the ranges that the kernel allows. */
export class BusAddresses {
  readonly #ranges: readonly AddressRange[];
  #taken: AddressRange[] = [];

  constructor(ranges: readonly AddressRange[]) {
    this.#ranges = ranges;
  }

  allocate(bytes: number, alignment = LARGE_PAGE_BYTES): BusAddress {
    const align = (address: number): number => Math.ceil(address / alignment) * alignment;
    for (const range of this.#ranges) {
      let first = align(Math.max(range.first, LOWEST));
      for (const taken of this.#taken) {
        if (first <= taken.last && taken.first < first + bytes + GUARD_BYTES) first = align(taken.last + 1);
      }
      if (first + bytes - 1 > Math.min(range.last, HIGHEST)) continue;
      this.#taken.push({ first, last: first + bytes + GUARD_BYTES - 1 });
      this.#taken.sort((a, b) => a.first - b.first);
      return first as BusAddress;
    }
    throw new SetupError(
      "NO_BUS_ADDRESS",
      `The IOMMU has no free stretch of ${formatBytes(bytes)} below 4 GiB.`,
      "Ask for a smaller buffer.",
    );
  }

  free(address: BusAddress): void {
    this.#taken = this.#taken.filter(({ first }) => first !== address);
  }
}
