import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { BusAddresses } from "../../src/dma/bus-addresses";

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
