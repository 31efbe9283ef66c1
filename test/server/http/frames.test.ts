import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { Names } from "../../../src/samples/names";
import { History } from "../../../src/server/history";
import { framesOf, shareFrames } from "../../../src/server/http/frames";
import { decode } from "../../../src/signals";
import { parseDecoder } from "../../../src/signals/decode/spec";
import { Simulator } from "../../../src/sim";
import { served, until } from "../support";

const { signal } = new AbortController();
/** Noise on lines 0 to 2, with a long quiet stretch in the middle. */
const NOISE = Uint32Array.from({ length: 20_000 }, (_, at) =>
  at > 6000 && at < 15_000 ? 3 : Math.imul((at >> 3) ** 2, 0x9e37_79b1) >>> 29,
);
const DECODERS = [
  "uart:rx=0:baudrate=100",
  "spi:clk=0:mosi=1:wordsize=5",
  "i2c:scl=0:sda=1",
  "quadrature:a=0:b=1",
];

const ask = (history, ended, query) =>
  framesOf({ history, ended, rate: 1000, names: Names.NONE }, query, signal);

test("any range has the frames that decode gives for the whole capture, however the samples came", async () => {
  const index = fc.oneof(fc.nat(NOISE.length - 1), fc.constantFrom(4095, 4096, 8192));
  const indices = fc.uniqueArray(index, { maxLength: 4 });
  const check = async (decoder, gaps, looks, start, length, limit) => {
    const history = new History(NOISE.length);
    for (const end of [...new Set([...gaps, ...looks, NOISE.length])].sort((a, b) => a - b)) {
      history.append(NOISE.subarray(history.end, end));
      if (looks.includes(end)) await ask(history, false, { decoder, limit: 0 });
      if (gaps.includes(end)) history.addGap({ index: end, estimatedLost: null });
    }
    const count = Math.min(length + 1, NOISE.length - start);
    const source = { samples: NOISE, rate: 1000, gaps: gaps.map((index) => ({ index })) };
    const all = await Array.fromAsync(decode(source, parseDecoder(decoder).decoding));
    const expected = all.filter(
      (frame) => !frame.gap && frame.index < start + count && frame.endIndex > start,
    );
    const { frames, more } = await ask(history, true, { decoder, start, count, limit });
    expect(frames.map(({ text, ...frame }) => frame)).toEqual(
      expected.slice(0, limit).map(({ time, ...frame }) => frame),
    );
    expect(more).toBe(expected.length > limit);
  };
  const limit = fc.constantFrom(3, 4096);
  const property = fc.asyncProperty(
    fc.constantFrom(...DECODERS),
    indices,
    indices,
    index,
    index,
    limit,
    check,
  );
  await fc.assert(property, { seed: 7200, numRuns: 80 });
});

test("marks show which columns have frames, and which have an error", async () => {
  const history = new History(1e6);
  history.append(new Uint32Array(40_000).fill(1, 5000, 25_000).fill(2, 25_000, 39_999));
  const { marks } = await ask(history, true, { decoder: "quadrature:a=0:b=1", columns: 4, limit: 0 });
  expect(marks).toEqual([1, 0, 2, 1]);
});

test("a position is kept while old samples go, also in a hold, and says if it had to start again", async () => {
  const history = new History(10_000);
  const turn = (samples) =>
    history.append(Uint32Array.from({ length: samples }, (_, at) => [0, 1, 3, 2][at % 4]));
  const oldest = async () =>
    (await ask(history, false, { decoder: "quadrature:a=0:b=1", limit: 1 })).frames[0];
  for (let block = 0; block < 10; block++) {
    turn(8000);
    expect(await oldest()).toMatchObject({ position: history.first || 1, index: history.first || 1 });
  }
  turn(4);
  const held = history.snapshot();
  shareFrames(history, held);
  turn(30_000);
  expect(await oldest()).toMatchObject({ index: history.first + 1, text: `1 since sample ${history.first}` });
  const { frames } = await ask(held, false, { decoder: "quadrature:a=0:b=1", count: 1 });
  expect(frames).toMatchObject([{ index: 80_003, position: 80_003, text: "80003" }]);
});

test("frames are marked where the samples that would show their start have gone", async () => {
  const history = new History(1001);
  history.append(NOISE);
  const { frames } = await ask(history, false, { decoder: DECODERS[1] });
  expect(new Set(frames.map(({ error }) => error))).toEqual(new Set(["unaligned"]));
});

test("the route decodes a capture by its names, marks the frame that its end cuts, and names a slip", async () => {
  await using api = await served("sim:source=demo");
  await api.capture({ rate: 1e6, samples: 150, lines: "0=TX" });
  const frames = (decoder) => api.call("GET", `api/capture/frames?decoder=${decoder}`);
  expect((await frames("uart:rx=TX:baudrate=250k")).body.frames).toMatchObject([
    { type: "data", index: 8, value: 72, text: "0x48 'H'" },
    { value: 101 },
    { text: "?", error: "cut", endIndex: 150 },
  ]);
  const tooFast = await frames("uart:rx=TX:baudrate=1m");
  expect(tooFast).toMatchObject({ status: 400, body: { error: { code: "INVALID_ARGUMENT" } } });
  expect(tooFast.body.error.message).toContain("Sample at 3 MHz or more");
});

test("a hold of a running capture keeps the count that its decoder had", async () => {
  const simulator = new Simulator({ wiring: "none" });
  await using api = await served(simulator, { limits: { samples: 6 } });
  await api.call("POST", "api/capture", { clock: "strobe-rising" });
  const steps = async (query = "") =>
    (await api.get(`api/capture/frames?decoder=quadrature:a=0:b=1${query}`)).frames;
  for (let sample = 0; sample < 12; sample++) {
    simulator.drive({ inputs: [0, 1, 3, 2][sample % 4], I_REQ: true });
    simulator.drive({ I_REQ: false });
    if (sample % 4 === 3) await until(async () => (await steps()).at(-1)?.index === sample);
  }
  const { body } = await api.call("POST", "api/capture/hold");
  expect((await steps(`&hold=${body.hold}`)).map(({ text }) => text)).toEqual([
    "6",
    "7",
    "8",
    "9",
    "10",
    "11",
  ]);
});
