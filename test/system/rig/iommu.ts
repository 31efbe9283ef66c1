import type { Bus } from "../../../src/sim/bus";
import type { GuestMemory } from "./memory";
import type { Qtest } from "./qtest";

// Intel VT-d specification, chapter 9 (table formats) and chapter 11 (registers), in legacy mode.
const ROOT_TABLE_ADDRESS_REGISTER = 0xfed9_0020;
const PRESENT = 1 << 0;
const PERMISSION = { read: 1 << 0, write: 1 << 1 };
const LARGE_PAGE = 1 << 7;
const PAGE_BYTES = 4096;
const ENTRIES_PER_TABLE = 512;

/**
 * Translates the cards' DMA, which QEMU's proxy device does not pass through its IOMMU.
 * The guest's tables are walked at every access, so an unmapping takes effect at once.
 */
export class Iommu {
  readonly #memory: GuestMemory;
  #rootTable: number | undefined;

  constructor(memory: GuestMemory) {
    this.#memory = memory;
  }

  /** Call once the kernel is up: it sets the root table while it boots, and never moves it. */
  async findRootTable(qtest: Qtest): Promise<void> {
    this.#rootTable = await qtest.readQuad(ROOT_TABLE_ADDRESS_REGISTER);
  }

  /** Guest memory as one device sees it. */
  busOf(requesterId: number, onFault: (fault: Error) => void): Bus {
    return {
      window: (address, words, access) => {
        const window = this.#translate(requesterId, address, words, PERMISSION[access]);
        if (window?.length) return window;
        onFault(new Error(`The IOMMU does not permit a DMA ${access} at 0x${address.toString(16)}.`));
        return undefined;
      },
    };
  }

  #translate(requesterId: number, address: number, words: number, permission: number) {
    const context = this.#contextEntry(requesterId);
    if (context === undefined) return undefined;

    const levels = 2 + (this.#memory.word(context + 8) & 0b111);
    let table = this.#target(context);
    for (let span = PAGE_BYTES * ENTRIES_PER_TABLE ** (levels - 1); ; span /= ENTRIES_PER_TABLE) {
      const entry = table + 8 * (Math.floor(address / span) % ENTRIES_PER_TABLE);
      if (!this.#has(entry, permission)) return undefined;
      if (span === PAGE_BYTES || this.#has(entry, LARGE_PAGE)) {
        const offset = address % span;
        return this.#memory.view(this.#target(entry) + offset, Math.min(words, (span - offset) / 4));
      }
      table = this.#target(entry);
    }
  }

  #contextEntry(requesterId: number): number | undefined {
    if (this.#rootTable === undefined) return undefined;
    const root = this.#rootTable + 16 * (requesterId >> 8);
    if (!this.#has(root, PRESENT)) return undefined;
    const context = this.#target(root) + 16 * (requesterId & 0xff);
    return this.#has(context, PRESENT) ? context : undefined;
  }

  #has(entry: number, flag: number): boolean {
    return (this.#memory.word(entry) & flag) !== 0;
  }

  /** The page that an entry points to. All of the guest's RAM is below 4 GiB, so the low word is enough. */
  #target(entry: number): number {
    return (this.#memory.word(entry) & -PAGE_BYTES) >>> 0;
  }
}
