import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { decode, Pattern } from "../../../src/signals";
import { wordsIn } from "../support";
import { blockLengths, decodeInBlocks, drawn, SEEDED, withGaps } from "./buses";

const RATE = 1e6;
const format = fc.record({
  bits: fc.integer({ min: 5, max: 9 }),
  parity: fc.constantFrom("none", "even", "odd"),
  stopBits: fc.constantFrom(1, 2),
});
const data = fc.array(fc.nat(511), { minLength: 1 });

function sent(values, baud, options) {
  return wordsIn(new Pattern({ rate: RATE }).uart(31, values, { at: 2 / RATE, baud, ...options }));
}

/** Makes each edge up to one sample late. */
const jittered = (words, late) =>
  words.map((word, at) => (at > 0 && late[at % late.length] ? words[at - 1] : word));

test("a Pattern's frames come back at any block boundaries, with jitter and a baud rate that is 2% off", async () => {
  const width = fc.integer({ min: 900, max: 4000 }).map((hundredths) => hundredths / 100);
  const drift = fc.constantFrom(0.98, 1, 1.02);
  const late = fc.array(fc.boolean(), { minLength: 1 });
  const check = async (options, data, width, drift, late, inverted, lengths) => {
    const values = data.map((value) => value % 2 ** options.bits);
    const baud = RATE / width;
    const words = jittered(sent(values, baud * drift, options), late).map((word) =>
      inverted ? ~word : word,
    );
    const decoding = { protocol: "uart", rx: 31, baud, rate: RATE, inverted, ...options };
    const frames = await decodeInBlocks([...words, words.at(-1), words.at(-1)], lengths, decoding);
    expect(frames.map(({ value, error }) => error ?? value)).toEqual(values);
  };
  await fc.assert(
    fc.asyncProperty(format, data, width, drift, late, fc.boolean(), blockLengths, check),
    SEEDED,
  );
});

test("8N1 may be 1.5% off with three samples to a bit, and 2% off with a little more", async () => {
  const values = [0x55, 0xaa, 0, 0xff, 0x80, 0x7f, 1, 0xfe, 0x55, 0x55, 0xaa, 0x40];
  const wrong = [];
  for (let width = 3; width < 11; width += 0.03) {
    for (const drift of width < 3.3 ? [0.985, 1.015] : [0.98, 1.02]) {
      const words = [...sent(values, (RATE / width) * drift, {}), 2 ** 31, 2 ** 31];
      const frames = await Array.fromAsync(
        decode(words, { protocol: "uart", rx: 31, baud: RATE / width, rate: RATE }),
      );
      if (String(frames.map(({ value, error }) => error ?? value)) !== String(values))
        wrong.push([width, drift]);
    }
  }
  expect(wrong).toEqual([]);
});

/** Each digit is one bit of four samples. */
const bitsOf = (...rows) => drawn(...rows).flatMap((word) => [word, word, word, word]);
const FIVE_BITS = { protocol: "uart", rx: 0, baud: 1, rate: 4, bits: 5 };
const read = async (source, options = {}) =>
  (await Array.fromAsync(decode(source, { ...FIVE_BITS, ...options }))).map(({ type, value, error }) =>
    type === "gap" ? type : [value, error],
  );

test("a frame runs from its start bit to the middle of its stop bit", async () => {
  expect(await Array.fromAsync(decode(bitsOf("11 0 11000 1 1"), FIVE_BITS))).toEqual([
    { type: "data", channel: "rx", value: 3, index: 8, endIndex: 35, time: 2 },
  ]);
});

test.each([
  ["even", "0", "1"],
  ["odd", "1", "0"],
  ["zero", "0", "1"],
  ["one", "1", "0"],
])("a wrong %s parity bit is marked, and the value is kept", async (parity, right, wrong) => {
  expect(await read(bitsOf(`1 0 11000 ${right} 1 0 11000 ${wrong} 1`), { parity })).toEqual([
    [3, undefined],
    [3, "parity"],
  ]);
});

test("a low stop bit, a break and a start bit that is too short are framing errors", async () => {
  expect(await read(bitsOf("1 0 10000 0 1  0 00000 00000000 1  0 01000 1"))).toEqual([
    [1, "framing"],
    [0, "framing"],
    [2, undefined],
  ]);
  expect(await read([1, 0, 1, 1, ...bitsOf("0 01000 1")])).toEqual([
    [undefined, "framing"],
    [2, undefined],
  ]);
});

test("a frame that a gap or the end cuts has a value only if all its data bits came", async () => {
  expect(await read(bitsOf("1 0 1100"))).toEqual([[undefined, "cut"]]);
  expect(await read(bitsOf("1 0 11000"))).toEqual([[3, "cut"]]);
  expect(await read(withGaps(bitsOf("1 0 11 00 1 0 01000 1"), 16))).toEqual([
    [undefined, "cut"],
    "gap",
    [2, "unaligned"],
  ]);
});

test("after a gap anywhere, a frame is right or is marked, and the marks end once the line has rested", async () => {
  const check = async (options, data, pause, place, lengths) => {
    const values = data.map((value) => value % 2 ** options.bits);
    const burst = [...sent(values, RATE / 5, options), ...Array(pause).fill(2 ** 31)];
    const words = [...burst, ...burst, ...Array(70).fill(2 ** 31), ...burst];
    const decoding = { protocol: "uart", rx: 31, baud: RATE / 5, rate: RATE, ...options };
    const truth = await Array.fromAsync(decode(words, decoding));
    const gapAt = place % burst.length;
    const frames = await decodeInBlocks(words, lengths, decoding, gapAt);
    const unmarked = frames
      .filter(({ gap, error }) => !gap && !error)
      .map(({ index, value }) => [index, value]);
    expect(truth.map(({ index, value }) => [index, value])).toEqual(expect.arrayContaining(unmarked));
    expect(unmarked.slice(-values.length).map(([, value]) => value)).toEqual(values);
  };
  await fc.assert(fc.asyncProperty(format, data, fc.nat(30), fc.nat(), blockLengths, check), SEEDED);
});

test("text that never rests is trusted again soon after a gap, but one byte over and over is not", async () => {
  const errorsAfterGap = async (text) => {
    const decoding = { protocol: "uart", rx: 31, baud: 1e5, rate: RATE };
    return (await Array.fromAsync(decode(withGaps(sent(text, 1e5, {}), 55), decoding)))
      .slice(2, -1)
      .map(({ error }) => error);
  };
  expect((await errorsAfterGap("The quick brown fox jumps over the lazy dog")).slice(-20)).toEqual(
    Array(20).fill(undefined),
  );
  expect(new Set(await errorsAfterGap("0".repeat(40)))).toEqual(new Set(["unaligned"]));
});

test("a sender with one stop bit in place of two is marked, and its values are right", async () => {
  expect(await read(bitsOf("1 0 10000 1 0 01000 1 0 11000 11"), { stopBits: 2 })).toEqual([
    [1, "framing"],
    [2, "framing"],
    [3, undefined],
  ]);
});

test("the bits may come most significant first, and the parity bit may be ignored", async () => {
  expect(await read(bitsOf("1 0 11000 0 1 0 11000 1 1"), { msbFirst: true, parity: "ignore" })).toEqual([
    [24, undefined],
    [24, undefined],
  ]);
});

test("both directions come in the order of time, at any block boundaries", async () => {
  const words = bitsOf("1 0 10000 1 11 0 11000 1", "111 0 01000 1 11111111");
  for (const length of [1, 7, 1000]) {
    const frames = await decodeInBlocks(words, [length], { ...FIVE_BITS, tx: 1 });
    expect(frames.map(({ channel, value }) => `${channel} ${value}`)).toEqual(["rx 1", "tx 2", "rx 3"]);
  }
});

test("too few samples to a bit is an error that names the rate needed", () => {
  const at = (rate) => () => decode([1], { protocol: "uart", rx: 0, baud: 115_200, rate });
  expect(at(345_599)).toThrow("Sample at 345.6 kHz or more");
  expect(at(345_600)).not.toThrow();
  expect(at(undefined)).toThrow("the samples have no rate");
});
