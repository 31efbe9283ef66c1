import { afterEach, beforeEach, expect, setSystemTime, test } from "bun:test";
import { Timekeeper } from "../../../src/card/capture/timekeeper";
import { timeBetween } from "../../../src/samples/time";
import { fakeClock } from "../../support/fake-parts";

/** The device's clock reads 9000 when the wall clock reads this much more. */
const OFFSET_MS = 1e12;

beforeEach(() => setSystemTime(OFFSET_MS + 9000));
afterEach(() => setSystemTime());

/** The wall clock drops a fraction of a millisecond, so the later bound is one more. */
const between = (earliestMs, latestMs) => timeBetween(OFFSET_MS + earliestMs, OFFSET_MS + latestMs + 1);

function open(rate, ...sightings) {
  const clock = fakeClock(100);
  const times = new Timekeeper(clock, rate);
  clock.ms = 9000;
  for (const sighting of sightings) times.add(sighting);
  return times;
}

const FIRST = { upTo: 10, notBeforeMs: 200, caughtUpMs: 1400, byMs: 1420 };
const SECOND = { upTo: 20, notBeforeMs: 1400, caughtUpMs: undefined, byMs: 2500 };

test("under an outside clock a sample lies between the two looks, and one from the FIFO up to now", () => {
  const times = open(undefined, FIRST, SECOND);
  expect([9, 10, 20].map((position) => times.timeAt(position))).toEqual([
    between(200, 1420),
    between(1400, 2500),
    between(1400, 9000),
  ]);
  expect(open(undefined).timeAt(0)).toEqual(between(100, 9000));
});

test("the pacer ties a sample to the last one that had come, and to the next if that had not", () => {
  const times = open(10, FIRST, SECOND);
  expect([0, 9, 12].map((position) => times.timeAt(position))).toEqual([
    between(400, 520),
    between(1300, 1420),
    between(1400, 1800),
  ]);
});

test("a crystal that runs fast cannot put the earliest time after the latest", () => {
  expect(open(10, { ...FIRST, notBeforeMs: 600 }).timeAt(0)).toEqual(between(520, 520));
});

test("a stall while the two clocks are read widens the bounds", () => {
  const times = new Timekeeper(fakeClock(8900, 50), undefined);
  expect(times.between(100, 200)).toEqual(between(50, 200));
});
