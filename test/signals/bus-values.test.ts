import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { busValues, Pattern } from "../../src/signals";

test("a bus's value is its lines' levels as binary digits, signed or not", () => {
  const all = [...Array(32).keys()];
  const run = fc.tuple(fc.nat(31), fc.nat(31)).map(([a, b]) => all.slice(Math.min(a, b), Math.max(a, b) + 1));
  const bus = fc.oneof(run, fc.constant(all), fc.shuffledSubarray(all, { minLength: 1 }));
  const property = fc.property(
    bus,
    fc.uint32Array({ maxLength: 4 }),
    fc.boolean(),
    (lines, words, signed) => {
      const expected = Array.from(words, (word) => {
        const value = BigInt(
          `0b${lines
            .map((line) => (word >>> line) & 1)
            .reverse()
            .join("")}`,
        );
        return Number(signed ? BigInt.asIntN(lines.length, value) : value);
      });
      expect([...busValues(words, lines, { signed })]).toEqual(expected);
    },
  );
  fc.assert(property, { seed: 7200, numRuns: 1000 });
});

test("a bus is found by the names that the samples have, or that are given", () => {
  const lines = [4, 5].map((bit) => ({ bit, name: `N${bit - 4}` }));
  expect([...busValues({ samples: Uint32Array.of(0x20), lines }, "N")]).toEqual([2]);
  expect([...busValues([0x20], "N", { lineNames: { N: "4-5" }, signed: true })]).toEqual([-2]);
});

test.each([
  [[1], "N", {}, 'no line "N"'],
  [[1], "0-3", { signed: "yes" }, "signed cannot be"],
  [[1], "0-3", { sign: true }, 'no option "sign"'],
  [new Pattern({ rate: 1 }), "0-3", {}, "block by block"],
])("bad input %# is refused", (source, bus, options, message) => {
  expect(() => busValues(source, bus, options)).toThrow(message);
});
