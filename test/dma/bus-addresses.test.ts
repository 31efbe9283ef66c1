import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { BusAddresses } from "../../src/dma/bus-addresses";
import { PAGE_BYTES } from "../../src/vfio/memory";

const MIB = 2 ** 20;
const RANGES = [
  { first: 0, last: 100 * MIB - 1 },
  { first: 3900 * MIB + 4096, last: 2 ** 39 },
];

test("buffers never overlap, touch a reserved range or cross 4 GiB", () => {
  const step = fc.record({ pages: fc.integer({ min: 1, max: 20_000 }), free: fc.boolean() });
  fc.assert(
    fc.property(fc.array(step, { minLength: 20, maxLength: 40 }), (steps) => {
      const [addresses, live] = [new BusAddresses(RANGES), []];
      for (const { pages, free } of steps) {
        if (free && live.length > 2) addresses.free(live.shift().first);
        let first;
        try {
          first = addresses.allocate(pages * 4096);
        } catch (error) {
          expect([error.code, live.length > 1]).toEqual(["NO_BUS_ADDRESS", true]);
          continue;
        }
        const last = first + pages * 4096 - 1;
        expect(last < 2 ** 32 && RANGES.some((range) => first >= range.first && last <= range.last)).toBe(
          true,
        );
        expect(live.filter((other) => first <= other.last && other.first <= last)).toEqual([]);
        live.push({ first, last });
      }
    }),
    { seed: 7200 },
  );
});

test("a freed address is used again", () => {
  const addresses = new BusAddresses(RANGES);
  const first = addresses.allocate(MIB);
  addresses.free(first);
  expect(addresses.allocate(MIB)).toBe(first);
});

test("addresses start at 16 MiB, and go in steps of 2 MiB that leave an unmapped page after each buffer", () => {
  const addresses = new BusAddresses(RANGES);
  const sizes = [2 * MIB - PAGE_BYTES, 2 * MIB, PAGE_BYTES];
  expect(sizes.map((bytes) => addresses.allocate(bytes) / MIB)).toEqual([16, 18, 22]);
});

test("a hole is used only by a buffer that fits it with its unmapped page", () => {
  const addresses = new BusAddresses(RANGES);
  const allocate = (pages) => (addresses.allocate(pages * PAGE_BYTES, PAGE_BYTES) - 16 * MIB) / PAGE_BYTES;
  expect([4, 1].map(allocate)).toEqual([0, 5]);
  addresses.free(16 * MIB);
  expect([5, 4, 1].map(allocate)).toEqual([7, 0, 13]);
});

test.each([
  ["a range", { first: 0, last: 20 * MIB - 1 }],
  ["the first 4 GiB", { first: 4092 * MIB, last: 2 ** 39 }],
])("a buffer may end on the last byte of %s, and no later", (_, range) => {
  const addresses = new BusAddresses([range]);
  expect(() => addresses.allocate(4 * MIB + 1)).toThrow("no free stretch of 4 MiB below 4 GiB");
  addresses.allocate(4 * MIB);
});
