import { expect, test } from "bun:test";
import { probeLiveWrites } from "../../src/dma/probe";
import { FakeEngine, fakeClock } from "../support/fake-parts";
import { SLOT_BYTES, SLOT_WORDS } from "../support/gapless";

/** Probes an engine that moves `pace` words each time that the probe waits. `spoil` gives the engine its flaw. */
function probe(spoil = () => {}, pace = 2) {
  const engine = Object.assign(new FakeEngine(), { steps: [], running: false, stuck: false, counts: 0 });
  const step = (name) => engine.steps.push(name);
  engine.start = (interrupt) => {
    step(interrupt ? "start with interrupt" : "start");
    Object.assign(engine, { running: true, stuck: false });
  };
  engine.stop = () => {
    step("stop");
    engine.running = false;
  };
  const traffic = {
    start: () => step("traffic on"),
    stop: () => step("traffic off"),
    keepUp: () => engine.running && !engine.stuck && engine.move(Math.min(pace, engine.count)),
  };
  spoil(engine);
  const ring = { busAddress: SLOT_BYTES, ringWords: 2 * SLOT_WORDS };
  return { engine, findings: probeLiveWrites(engine, ring, fakeClock(0, 40), traffic) };
}

/** Calls `flaw` after the engine's `nth` call of a method. */
function afterCall(method, nth, flaw) {
  return (engine) => {
    let calls = 0;
    engine[method] = (value) => {
      FakeEngine.prototype[method].call(engine, value);
      if (++calls === nth) flaw(engine);
    };
  };
}

test("a sound engine passes after 256 rounds, and is left stopped", () => {
  const { engine, findings } = probe();
  expect(findings).toEqual({ passed: true, rounds: 256, wordsMoved: 4 + 2 + 256 * 2 });
  expect(engine.steps).toEqual(["traffic on", "start", "traffic off", "stop"]);
  expect(engine.loads).toEqual([
    [0x035a_5a58, 0],
    [0x0100_0040, 4],
  ]);
});

test("a round that met a count of zero is not counted, and the probe keeps to its 65,536 words", () => {
  expect(probe(undefined, 5000).findings).toEqual({
    passed: true,
    rounds: 0,
    wordsMoved: 4 + 512 + 63 * 1024,
  });
});

test.each([
  [254, 256],
  [255, 257],
])("a round in which %d of 510 words move, between its looks, makes %d rounds in all", (words, rounds) => {
  const { findings } = probe(afterCall("setCount", 2, (engine) => engine.move(words)));
  expect(findings).toEqual({ passed: true, rounds: 256, wordsMoved: 6 + words + 2 * rounds });
});

const halt = (engine) => Object.assign(engine, { stuck: true });
const shift = (name, by) => (engine) => Object.assign(engine, { [name]: engine[name] + by });

test.each([
  ["a byte write changes the other bytes", "moveToSlot", 1, shift("at", -0x58)],
  ["a new count does not restart it", "setCount", 1, halt],
  ["a restart moves its address back", "setCount", 1, shift("at", -12)],
  ["a restart moves its address beyond the count", "setCount", 1, shift("at", 4 * 511)],
  ["a live count reads back too high", "setCount", 2, shift("count", 1)],
  ["a live count reads back too low", "setCount", 2, shift("count", -1)],
  ["a live count moves its address on", "setCount", 2, shift("at", 4 * 1535)],
  ["a live byte write is ignored", "moveToSlot", 2, shift("at", -2 * SLOT_BYTES)],
  ["a live byte write moves its address on", "moveToSlot", 2, shift("at", 4 * 1025)],
  ["live writes halt it", "moveToSlot", 2, halt],
])("an engine fails, with what was seen, if %s", (_, method, nth, flaw) => {
  const { engine, findings } = probe(afterCall(method, nth, flaw));
  expect([findings.passed, engine.running]).toEqual([false, false]);
  expect(findings.seen).toMatchSnapshot();
});

test("an engine that stood still is stopped, and then tried with one word in the ordinary way", () => {
  const { engine } = probe(afterCall("setCount", 1, halt));
  expect(engine.steps).toEqual(["traffic on", "start", "stop", "start", "traffic off", "stop"]);
  expect(engine.loads.at(-1)).toEqual([0x0100_0040, 1]);
});

test("an engine whose address does not follow its count fails before any live write", () => {
  const { findings } = probe(afterCall("move", 1, shift("at", 4)));
  expect(findings.seen).toStartWith("After 4 words had moved, the DMA address was 0x01000054");
});

test("live writes are not blamed if the engine no longer moves without them either", () => {
  const die = (engine) => Object.assign(engine, { move() {} });
  expect(() => probe(afterCall("setCount", 2, die))).toThrow("The card's DMA stands still.");
});
