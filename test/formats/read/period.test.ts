import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { load, scratch } from "../support";

const { file } = scratch();
const read = (header, times, levelAt = (index) => index % 2) =>
  load(file("csv", `${header}\n${times.map((time, index) => `${time},${levelAt(index)}\n`).join("")}`));
const alternating = (length) => Array.from({ length }, (_, index) => index % 2);

const SPELLINGS = {
  "nine decimals": (seconds) => seconds.toFixed(9),
  "fifteen decimals": (seconds) => seconds.toFixed(15),
  "seven significant digits": (seconds) => seconds.toExponential(6),
  "every digit": String,
  "an offset": (seconds) => (seconds + 12.3).toFixed(9),
  "a start before zero": (seconds) => (seconds - 0.0001).toFixed(9),
  "seconds since 1970": (seconds) => `1700000000${seconds.toFixed(9).slice(1)}`,
  "ISO 8601": (seconds) => `2020-12-31T23:59:59${seconds.toFixed(9).slice(1)}+01:00`,
  "a time of day": (seconds) => `9:30:00${seconds.toFixed(9).slice(1)}`,
};

test.each(Object.entries(SPELLINGS))(
  "even times with %s give the round rate and a sample a row",
  async (_, spell) => {
    for (const rate of [1e3, 3e4, 44_100, 2e6, 3e6]) {
      const times = Array.from({ length: 400 }, (_, index) => spell(index / rate));
      expect(await read("Time (s),A", times), `${rate} Hz`).toMatchObject({ words: alternating(400), rate });
    }
  },
);

test("six significant digits stay even when a step has shrunk to three units", async () => {
  const times = Array.from({ length: 33_000 }, (_, index) => Number((index / 3e4).toPrecision(6)));
  expect(await read("Time (s),A", times)).toMatchObject({ words: alternating(33_000), rate: 3e4 });
});

test("nanoseconds since 1970 keep their last digits", async () => {
  const times = [0n, 500n, 1000n].map((ns) => ns + 1_700_000_000_000_000_001n);
  expect(await read("Time (ns),A", times)).toMatchObject({ words: [0, 1, 0], rate: 2e6 });
});

test("an exact step is not taken for a round rate near it", async () => {
  expect((await read("Time (us),A", [0, 7, 14])).rate).toBe(1e6 / 7);
});

test("a change of pace of 1% is not taken for rounding", async () => {
  const times = Array.from({ length: 401 }, (_, index) => index * 100 + Math.max(0, index - 200));
  expect(await read("Time (us),A", times)).toMatchObject({ rate: 1e6, codes: ["CHANGES_EXPANDED"] });
});

test("a typed table keeps a first step that is off the grid of the others", async () => {
  const { words, rate } = await read("Time (s),A", [0, 0.001, 0.101, 0.201, 0.301]);
  expect([words.length, words.indexOf(1), rate]).toEqual([302, 1, 1e3]);
});

test("a last row that changes nothing does not double the rate", async () => {
  const times = ["0.000000000", "0.000000040", "0.000000120", "0.000000180"];
  expect((await read("Time [s],A", times, (index) => Number(index === 1))).rate).toBe(25e6);
});

test("an analyser's changes give its rate and every pulse width, wherever the capture starts and stops", async () => {
  const property = fc.asyncProperty(
    fc.constantFrom(5e5, 1e6, 3e6, 1e7, 12e6, 16e6, 24e6),
    fc.uniqueArray(fc.integer({ min: 2, max: 60 }), { minLength: 12, maxLength: 30 }),
    fc.constantFrom([0, 0], [13e-9, 21e-9], [0, 17e-9]),
    fc.constantFrom(0, 1, 30),
    async (rate, someWidths, [early, late], start) => {
      const widths = [3, 1, ...someWidths];
      const edges = widths.map(
        (_, index) => widths.slice(0, index + 1).reduce((sum, width) => sum + width) / rate,
      );
      const times = [early, ...edges, edges.at(-1) + 2 / rate + late].map((time) =>
        (start + time).toFixed(9),
      );
      const capture = await read("Time [s],Channel 0", times, (index) => Math.min(index, edges.length) % 2);
      const runs = capture.words
        .join("")
        .match(/0+|1+/g)
        .map(({ length }) => length);
      expect({ rate: capture.rate, widths: runs.slice(0, -1) }).toEqual({ rate, widths });
    },
  );
  await fc.assert(property, { seed: 7200, numRuns: Number(process.env.FUZZ_RUNS ?? 100) });
}, 600_000);
