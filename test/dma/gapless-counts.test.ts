/** What `GaplessRing` writes to an engine, and when. */
import { expect, test } from "bun:test";
import { GaplessRing } from "../../src/dma/gapless-ring";
import { FakeEngine, fakeClock } from "../support/fake-parts";
import { FOREVER, SLOT_BYTES, SLOT_WORDS } from "../support/gapless";

function open(limit, layout = {}) {
  const [engine, clock] = [new FakeEngine(), fakeClock(1000)];
  const ring = { busAddress: SLOT_BYTES, ringWords: SLOT_WORDS, firstOffset: 0, ...layout };
  return { engine, clock, pump: new GaplessRing(engine, ring, clock, limit) };
}

test.each([
  ["the limit", 100, {}, [SLOT_BYTES, 100]],
  ["the alias's last word", FOREVER, { firstOffset: 16 }, [SLOT_BYTES + 64, 2 * SLOT_WORDS - 17]],
  ["the 26 bits of the register", FOREVER, { ringWords: 8 * SLOT_WORDS }, [SLOT_BYTES, 2 ** 24 - 1]],
])("the first count is bounded by %s", (_, limit, layout, load) => {
  const { engine, pump } = open(limit, layout);
  expect([engine.loads, pump.poll()]).toEqual([[load], false]);
  expect(pump).toMatchObject({ position: 0, wordsLeft: load[1], reloads: 0, awaitsReload: false, topUps: 0 });
});

test("a top-up is safe from the end of the old count, and is made only if it raises the count", () => {
  const { engine, pump } = open(100);
  engine.move(60);
  pump.allow(140);
  pump.poll();
  expect([engine.count, pump.topUps]).toEqual([40, 0]);
  pump.allow(141);
  pump.poll();
  expect([engine.count, pump.wordsLeft, pump.topUps]).toEqual([41, 41, 1]);
});

test("the address goes back a lap as soon as it enters the alias", () => {
  const { engine, pump } = open(SLOT_WORDS + 10);
  engine.move(SLOT_WORDS - 1);
  pump.poll();
  expect(engine.at).toBe(2 * SLOT_BYTES - 4);
  engine.move(1);
  pump.poll();
  expect([engine.at, pump.position]).toEqual([SLOT_BYTES, SLOT_WORDS]);
});

test("a rewind that the engine does not take is a fault at once", () => {
  const { engine, pump } = open(SLOT_WORDS + 10);
  engine.moveToSlot = () => {};
  engine.move(SLOT_WORDS);
  expect(() => pump.poll()).toThrow("address is not where its count could have taken it");
});

test.each([
  [59, false],
  [60, true],
  [300, true],
  [301, false],
])("after a top-up at 60 that may reach 300, an engine at %d is believed: %p", (position, believed) => {
  const { engine, pump } = open(100);
  engine.move(60);
  pump.allow(300);
  pump.poll();
  engine.at = SLOT_BYTES + 4 * position;
  if (believed) pump.poll();
  else expect(() => pump.poll()).toThrow("address is not where");
});

test("a pause is put down to the host after 250 ms with no poll, and else to the buffer", () => {
  const { engine, clock, pump } = open(100);
  const after = (ms, words) => {
    clock.ms += ms;
    engine.move(words);
    pump.poll();
    const { pause } = pump;
    pump.forgetPause();
    return [pause, pump.pause];
  };
  expect(after(250, 10)).toEqual([undefined, undefined]);
  expect(after(250, 10)).toEqual([undefined, undefined]);
  expect(after(251, 10)).toEqual(["late-top-up", undefined]);
  expect(after(251, 70)).toEqual(["late-top-up", "buffer"]);
  expect(after(251, 0)).toEqual(["buffer", "buffer"]);
  pump.pause = undefined;
  expect(after(1, 0)).toEqual(["buffer", "buffer"]);
});
