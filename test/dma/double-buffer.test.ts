import { expect, test } from "bun:test";
import { DoubleBuffer } from "../../src/dma/double-buffer";
import { FakeEngine, fakeClock } from "../support/fake-parts";

const RING = { busAddress: 1000, ringWords: 20, halfWords: 10, firstOffset: 0, overhangWords: 0 };

function open(limit, layout = {}) {
  const [engine, clock] = [new FakeEngine(), fakeClock()];
  return { engine, clock, pump: new DoubleBuffer(engine, { ...RING, ...layout }, clock, limit) };
}

test.each([
  ["go round the halves, up to the limit", 33, {}, "0+10 10+10 0+10 10+3"],
  ["start part-way", 16, { firstOffset: 7 }, "7+3 10+10 0+3"],
  ["stop at the end of a ring that the half does not divide", 25, { halfWords: 15 }, "0+15 15+5 0+5"],
  ["run on into the overhang only at the very end", 44, { overhangWords: 4 }, "0+10 10+10 0+10 10+14"],
  ["do not run on from the first half", 12, { overhangWords: 4 }, "0+10 10+2"],
])("segments %s", (_, limit, layout, wanted) => {
  const { engine, pump } = open(limit, layout);
  do engine.move(engine.count);
  while (pump.poll() && engine.loads.length < 9);
  expect(engine.loads.map(([address, words]) => `${(address - 1000) / 4}+${words}`).join(" ")).toBe(wanted);
  expect(pump).toMatchObject({ position: limit, reloads: engine.loads.length - 1, awaitsReload: false });
});

test("a pause is put down to the buffer if no reload was allowed, and else to the reload", () => {
  const { engine, pump } = open(10);
  engine.move(9);
  pump.poll();
  expect(pump).toMatchObject({ position: 9, wordsLeft: 1, pause: undefined });
  engine.move(1);
  pump.poll();
  expect(pump.pause).toBe("buffer");
  pump.forgetPause();
  pump.allow(11);
  expect([pump.awaitsReload, pump.poll(), pump.pause]).toEqual([true, true, "buffer"]);
  pump.forgetPause();
  expect(pump.pause).toBeUndefined();
  pump.allow(20);
  engine.move(1);
  expect([pump.poll(), pump.pause]).toEqual([true, "late-reload"]);
});

test("a reload is timed from the last sight of a count above zero", () => {
  const { engine, clock, pump } = open(30);
  for (const [ms, words] of [
    [5, 7],
    [8, 3],
  ]) {
    clock.ms = ms;
    engine.move(words);
    pump.poll();
  }
  expect(pump.lastReload).toEqual({ seenMs: 5, seenWordsLeft: 3, doneMs: 8 });
});

test("a count that rises is a fault", () => {
  const { engine, pump } = open(30);
  engine.move(5);
  pump.poll();
  engine.move(-1);
  expect(() => pump.poll()).toThrow("count ran backwards");
});
