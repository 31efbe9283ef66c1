import { afterEach, expect, mock, spyOn, test } from "bun:test";
import { DmaBuffer } from "../../src/dma/buffer";
import { PAGE_BYTES, Pages } from "../../src/vfio/memory";

const MIB = 2 ** 20;

afterEach(() => mock.restore());

function fakeIommu() {
  const mapped = new Set();
  const ranges = [{ first: 0, last: 2 ** 32 }];
  return {
    mapped,
    ranges,
    map: (mapping) => mapped.add(mapping),
    unmap: (mapping) => mapped.delete(mapping),
  };
}

const allocate = (bytes, iommu = fakeIommu()) => new DmaBuffer(iommu, bytes / 4, "to-device");

test("a buffer is mapped in whole pages, in one direction, at an address that is free until it is unmapped", () => {
  const iommu = fakeIommu();
  const [first, second] = [allocate(PAGE_BYTES + 4, iommu), allocate(4, iommu)];
  expect([first.words.length, second.words.length]).toEqual([PAGE_BYTES / 4 + 1, 1]);
  expect([...iommu.mapped]).toMatchObject([
    { busAddress: 16 * MIB, bytes: 2 * PAGE_BYTES, direction: "to-device" },
    { busAddress: 18 * MIB, bytes: PAGE_BYTES, direction: "to-device" },
  ]);
  first.unmap();
  second.discard();
  expect([iommu.mapped.size, allocate(4, iommu).busAddress]).toEqual([0, 16 * MIB]);
});

test("an aliased ring starts on a slot, and its first slot is mapped again after it", () => {
  const iommu = fakeIommu();
  allocate(4, iommu);
  const ring = new DmaBuffer(iommu, 4 * MIB, "from-device", { aliased: true });
  const [, whole, alias] = iommu.mapped;
  expect(whole).toMatchObject({ busAddress: 32 * MIB, bytes: 16 * MIB });
  expect(alias).toEqual({ ...whole, busAddress: 48 * MIB });
  expect(allocate(16 * MIB, iommu).busAddress).toBe(66 * MIB);
  ring.discard();
});

test("a buffer that cannot be mapped keeps no address", () => {
  const iommu = fakeIommu();
  spyOn(iommu, "map").mockImplementationOnce(() => {
    throw new Error("ENOMEM");
  });
  expect(() => allocate(4, iommu)).toThrow("ENOMEM");
  expect(allocate(4, iommu).busAddress).toBe(16 * MIB);
});

/** Other tests in this process leave spare memory behind. Four tiny buffers push that out. */
function forgetSpares() {
  for (const buffer of Array.from({ length: 4 }, () => allocate(4))) buffer.discard();
}

test("a discarded buffer's memory serves one later buffer that needs from half of it to all of it", () => {
  forgetSpares();
  const first = allocate(8 * PAGE_BYTES);
  const reuses = (pages) => allocate(pages * PAGE_BYTES).words.buffer === first.words.buffer;
  first.discard();
  first.discard();
  expect([9, 3, 4, 4].map(reuses)).toEqual([false, false, true, false]);
});

test("four spare buffers of up to 8 MiB are kept, and any other memory goes back to the kernel at once", () => {
  forgetSpares();
  const buffers = [8 * MIB + 4, 8 * MIB, MIB, MIB, MIB, MIB].map((bytes) => allocate(bytes));
  const discard = spyOn(Pages.prototype, "discard");
  const freed = buffers.map((buffer) => {
    discard.mockClear();
    buffer.discard();
    return discard.mock.contexts.map(({ words }) => Math.floor(words.byteLength / MIB));
  });
  expect(freed).toEqual([[8], [0], [0], [0], [0], [8]]);
  expect(allocate(MIB).words.buffer).toBe(buffers[2].words.buffer);
});
