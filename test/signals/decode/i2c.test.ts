import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { decode } from "../../../src/signals";
import {
  blockLengths,
  contentOf,
  decodeInBlocks,
  held,
  i2cTraffic,
  i2cTransfers,
  SEEDED,
  withGaps,
} from "./buses";

const I2C = { protocol: "i2c", scl: 0, sda: 1 };
const read = async (source) => (await Array.fromAsync(decode(source, I2C))).map(contentOf);

test("transfers come back with repeated starts, a stretched clock and any block boundaries", async () => {
  const stretches = fc.array(
    fc.oneof({ weight: 9, arbitrary: fc.integer({ min: 1, max: 3 }) }, fc.constant(60)),
    { minLength: 1 },
  );
  const check = async (transfers, holds, lengths) => {
    const { words, frames } = i2cTraffic(transfers);
    expect((await decodeInBlocks(held(words, holds), lengths, I2C)).map(contentOf)).toEqual(frames);
  };
  await fc.assert(fc.asyncProperty(i2cTransfers, stretches, blockLengths, check), SEEDED);
});

const WRITE = { address: 0x50, read: false, ack: true, bytes: [{ value: 0xa5, ack: true }], stop: true };
const { words, frames } = i2cTraffic([WRITE]);
/** The words up to the end of a bit, counted from the start condition. */
const upTo = (bits) => words.slice(0, 2 + 4 * bits);
const STOP = [0, 1, 3];

test("SDA may change in the very sample in which SCL rises or falls", async () => {
  const everyOther = (phase) => [3, 1, ...words.slice(2, -4).filter((_, at) => at % 2 === phase), ...STOP];
  expect(await read(everyOther(0))).toEqual(frames);
  expect(await read(everyOther(1))).toEqual(frames);
});

test("a byte that a stop cuts is marked, and has a value only if its eight bits came", async () => {
  const [start, address] = frames;
  const cut = { type: "data", read: false, error: "cut" };
  expect(await read([...upTo(3), ...STOP])).toEqual([
    start,
    { type: "address", error: "cut" },
    { type: "stop" },
  ]);
  expect(await read([...upTo(10), ...STOP])).toEqual([start, address, cut, { type: "stop" }]);
  expect(await read([...upTo(16), ...STOP])).toEqual([start, address, cut, { type: "stop" }]);
  expect(await read(upTo(17))).toEqual([start, address, { ...cut, value: 0xa5 }]);
  expect(await read([...upTo(10), 2])).toEqual([start, address, cut]);
  expect(await read([3, 1, 3])).toEqual([start, { type: "stop" }]);
});

test("after a gap, and at the first sample, nothing is read until a start", async () => {
  const cutShort = [frames[0], { type: "address", error: "cut" }];
  const gap = { type: "gap", gap: { index: 20, estimatedLost: 100 } };
  expect(await read(withGaps([...words, ...words], 20))).toEqual([...cutShort, gap, ...frames]);
  expect(await read([...words.slice(1), ...words])).toEqual(frames);
});
