import type { DmaMapping } from "../pci";
import { viewWords } from "../vfio/memory";
import type { SharedMemory } from "./shared-memory";
import { violation } from "./violation";

export type BusAccess = "read" | "write";

/** Host memory, as a bus master sees it. */
export interface Bus {
  /** Up to `words` words at a bus address; undefined where the IOMMU does not allow the access. */
  window(address: number, words: number, access: BusAccess): Uint32Array | undefined;
}

const MOST_MAPPINGS = 8;

/** This process's memory behind a model IOMMU. */
export class MappedBus implements Bus {
  readonly #slots;

  constructor(memory: SharedMemory) {
    this.#slots = Array.from({ length: MOST_MAPPINGS }, () => ({
      shared: memory.record("busAddress", "bytes", "hostAddress", "writable"),
      /** This thread's view of the mapping, and the address that it was made for. */
      view: { words: new Uint32Array(0) as Uint32Array, hostAddress: 0 },
    }));
  }

  get mappedBytes(): number {
    return this.#slots.reduce((sum, { shared }) => sum + shared.bytes, 0);
  }

  map({ busAddress, bytes, hostAddress, direction }: DmaMapping): void {
    const overlaps = this.#slots.some(
      ({ shared }) => busAddress < shared.busAddress + shared.bytes && shared.busAddress < busAddress + bytes,
    );
    const free = this.#slots.find(({ shared }) => shared.bytes === 0);
    if (overlaps || free === undefined)
      throw violation("a DMA mapping that overlaps another, or one too many");
    const writable = Number(direction === "from-device");
    Object.assign(free.shared, { busAddress, hostAddress, writable, bytes });
  }

  unmap({ busAddress }: DmaMapping): void {
    const slot = this.#slots.find(({ shared }) => shared.bytes > 0 && shared.busAddress === busAddress);
    if (slot === undefined) throw violation("to unmap memory that is not mapped");
    Object.assign(slot.shared, { bytes: 0, busAddress: 0 });
  }

  window(address: number, words: number, access: BusAccess): Uint32Array | undefined {
    for (const { shared, view } of this.#slots) {
      const offset = address - shared.busAddress;
      if (offset < 0 || offset >= shared.bytes) continue;
      if (shared.writable !== Number(access === "write")) return undefined;
      if (view.hostAddress !== shared.hostAddress || view.words.byteLength !== shared.bytes) {
        view.words = viewWords(shared.hostAddress, shared.bytes);
        view.hostAddress = shared.hostAddress;
      }
      return view.words.subarray(offset / 4, offset / 4 + words);
    }
    return undefined;
  }
}
