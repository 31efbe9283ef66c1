import type { BusAddress, DmaDirection, DmaMapping, Iommu } from "../pci";
import { PAGE_BYTES, Pages } from "../vfio/memory";
import { BusAddresses } from "./bus-addresses";
import { SLOT_BYTES } from "./s5933";

export interface Placement {
  /** For a gapless ring of whole slots. It starts on a slot boundary, and its first slot is mapped again after its end. */
  readonly aliased?: boolean;
}

const allocators = new WeakMap<Iommu, BusAddresses>();

/**
 * The memory of the last few small buffers, for the next ones. Most of a short transfer's buffer is slack, and fresh
 * pages for that would take far longer than the transfer.
 */
const SPARES = { most: 4, mostBytes: 8 * 2 ** 20 } as const;
const spares: Pages[] = [];

function takePages(bytes: number): Pages {
  const index = spares.findIndex(({ words }) => words.byteLength >= bytes && words.byteLength <= 2 * bytes);
  return index < 0 ? new Pages(bytes) : (spares.splice(index, 1)[0] as Pages);
}

function giveBack(pages: Pages): void {
  if (pages.words.byteLength > SPARES.mostBytes) pages.discard();
  else if (spares.push(pages) > SPARES.most) spares.shift()?.discard();
}

/** Memory that the card can reach, contiguous on the bus however it lies in RAM. */
export class DmaBuffer {
  /** Safe to touch for ever, mapped or not. At first it may hold the words of an earlier buffer. */
  readonly words: Uint32Array;
  readonly busAddress: BusAddress;
  #pages: Pages | undefined;
  readonly #mapped: DisposableStack;

  constructor(iommu: Iommu, words: number, direction: DmaDirection, { aliased }: Placement = {}) {
    const bytes = Math.ceil((words * 4) / PAGE_BYTES) * PAGE_BYTES;
    const addresses = allocators.get(iommu) ?? new BusAddresses(iommu.ranges);
    allocators.set(iommu, addresses);

    using mapped = new DisposableStack();
    this.busAddress = mapped.adopt(
      aliased ? addresses.allocate(bytes + SLOT_BYTES, SLOT_BYTES) : addresses.allocate(bytes),
      (address) => addresses.free(address),
    );
    const pages = takePages(bytes);
    this.#pages = pages;
    this.words = pages.words.subarray(0, words);
    const map = (busAddress: number, length: number): void => {
      const hostAddress = pages.address;
      const mapping: DmaMapping = {
        hostAddress,
        busAddress: busAddress as BusAddress,
        bytes: length,
        direction,
      };
      iommu.map(mapping);
      mapped.defer(() => iommu.unmap(mapping));
    };
    map(this.busAddress, bytes);
    if (aliased) map(this.busAddress + bytes, SLOT_BYTES);
    this.#mapped = mapped.move();
  }

  /** Takes the memory away from the card, whose DMA must have stopped. The words stay. */
  unmap(): void {
    this.#mapped.dispose();
  }

  /** Unmaps the memory and gives it up at once. The words may then be another buffer's, so nothing may use them. */
  discard(): void {
    this.unmap();
    if (this.#pages) giveBack(this.#pages);
    this.#pages = undefined;
  }
}
