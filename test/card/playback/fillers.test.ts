import { expect, test } from "bun:test";
import { Repeater, tileOnce } from "../../../src/card/playback/fillers";

const REPETITION = { pattern: Uint32Array.of(1, 2, 3), total: 9, padWords: 2, padding: 7 };

test("a tiled buffer has whole periods and then the padding, and is supplied to its end at once", () => {
  const buffer = new Uint32Array(17);
  expect(tileOnce(buffer, REPETITION).supply).toEqual({ written: 11, total: 9, hasAllOnes: false });
  expect(buffer.join("")).toBe("12312312312312377");
});

test("a repeater writes just what the card has freed, and says so only if that is anything", () => {
  const [ring, told] = [new Uint32Array(4), []];
  const repeater = new Repeater(ring, REPETITION, ({ written }) => told.push(written));
  const rings = [0, 1, 4, 6, 20, 21].map((fetched) => {
    repeater.free(fetched);
    return ring.join("");
  });
  expect([rings, told]).toEqual([
    ["1231", "2231", "2312", "3712", "3772", "3772"],
    [5, 8, 10, 11],
  ]);
  expect(repeater.supply).toEqual({ written: 11, total: 9, hasAllOnes: false });
});

test.each([{ padding: -1 }, { pattern: Uint32Array.of(1, -1, 3) }])(
  "all ones are announced (%#)",
  (change) => {
    const repetition = { ...REPETITION, ...change };
    const fillers = [tileOnce(new Uint32Array(5), repetition), new Repeater(new Uint32Array(4), repetition)];
    expect(fillers.map(({ supply }) => supply.hasAllOnes)).toEqual([true, true]);
  },
);
