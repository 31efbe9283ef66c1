import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { decode, Pattern } from "../../../src/signals";
import { wordsIn } from "../support";
import { blockLengths, contentOf, decodeInBlocks, drawn, held, holds, SEEDED, withGaps } from "./buses";

test("a Pattern's words come back in every mode, size and order, with a jittery clock and any block boundaries", async () => {
  const format = fc.record({
    mode: fc.nat(3),
    bits: fc.integer({ min: 1, max: 32 }),
    lsbFirst: fc.boolean(),
  });
  const data = fc.array(fc.integer({ min: 0, max: 2 ** 32 - 1 }), { minLength: 1 });
  const select = fc.constantFrom("none", "low", "high");
  const check = async (options, data, select, holds, lengths) => {
    const values = data.map((value) => value % 2 ** options.bits);
    const pattern = new Pattern({ rate: 2 }).spi({ sck: 0, mosi: 31, cs: 2 }, values, {
      at: 1,
      frequency: 1,
      ...options,
    });
    // Line 3 is MISO, and carries the opposite of MOSI.
    const words = wordsIn(pattern).map(
      (word) => (word | (word >>> 31 ? 0 : 8)) ^ (select === "high" ? 4 : 0),
    );
    const chipSelect = select === "none" ? {} : { cs: 2, csActiveHigh: select === "high" };
    const decoding = { protocol: "spi", sck: 0, mosi: 31, miso: 3, ...chipSelect, ...options };
    const expected = values.map((mosi) => ({ type: "data", mosi, miso: 2 ** options.bits - 1 - mosi }));
    expect((await decodeInBlocks(held(words, holds), lengths, decoding)).map(contentOf)).toEqual(
      select === "none" ? expected : [{ type: "start" }, ...expected, { type: "stop" }],
    );
  };
  await fc.assert(fc.asyncProperty(format, data, select, holds, blockLengths, check), SEEDED);
});

test("a word is a number up to 53 bits, and a bigint beyond", async () => {
  const pattern = (bits) =>
    new Pattern({ rate: 2 }).spi({ sck: 0, mosi: 1 }, bits, { at: 1, frequency: 1, bits: 1 });
  const wordOf = async (bits, lsbFirst) =>
    (
      await Array.fromAsync(
        decode(pattern(bits), { protocol: "spi", sck: 0, mosi: 1, bits: bits.length, lsbFirst }),
      )
    )[0].mosi;
  expect(await wordOf(Array(53).fill(1), false)).toBe(2 ** 53 - 1);
  expect(await wordOf(Array(54).fill(1), false)).toBe(2n ** 54n - 1n);
  expect(await wordOf([1, 1, ...Array(149).fill(0), 1], true)).toBe(2n ** 151n + 3n);
});

const TWO_BITS = { protocol: "spi", sck: 0, mosi: 1, cs: 2, bits: 2 };

test("a word that the chip select or the end cuts is marked, and the clock is ignored between transfers", async () => {
  const words = drawn("0 010101 0101 0 01", "0 110011 1111 0 11", "1 000000 1111 0 00");
  expect(await Array.fromAsync(decode(words, TWO_BITS))).toEqual([
    { type: "start", index: 1, endIndex: 2 },
    { type: "data", index: 2, endIndex: 5, mosi: 2 },
    { type: "data", index: 6, endIndex: 7, bits: 1, error: "cut" },
    { type: "stop", index: 7, endIndex: 8 },
    { type: "start", index: 11, endIndex: 12 },
    { type: "data", index: 13, endIndex: 14, bits: 1, error: "cut" },
  ]);
});

test("after a gap inside a transfer, words are marked until the chip select shows where they begin", async () => {
  const words = drawn("0 01 0101 0 0101", "0 11 0011 0 1111", "1 00 0000 1 0000");
  const frames = await Array.fromAsync(decode(withGaps(words, 3), TWO_BITS));
  expect(frames.map(({ type, mosi, error }) => [type, mosi, error].join(" ").trim())).toEqual([
    "start",
    "data  cut",
    "gap",
    "data 1 unaligned",
    "stop",
    "start",
    "data 3",
  ]);
});

test("with no chip select, every word after a gap is marked", async () => {
  const source = withGaps(drawn("0101 0101 0101", "1111 1111 1111"), 4);
  const frames = await Array.fromAsync(decode(source, { ...TWO_BITS, cs: undefined }));
  expect(frames.map(({ type, error }) => error ?? type)).toEqual(["data", "gap", "unaligned", "unaligned"]);
});

test("samples that begin inside a transfer are decoded from their first clock edge", async () => {
  const frames = await Array.fromAsync(decode(drawn("0101 0", "1100 0", "0000 1"), { ...TWO_BITS, miso: 1 }));
  expect(frames.map(contentOf)).toEqual([{ type: "data", mosi: 2, miso: 2 }, { type: "stop" }]);
});
