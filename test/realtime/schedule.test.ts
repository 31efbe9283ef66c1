import { expect, test } from "bun:test";
import { Schedule } from "../../src/realtime/schedule";
import { fakeClock } from "../support/fake-parts";

function open(rate) {
  const [clock, pump, motion] = [fakeClock(100), { position: 0, wordsLeft: 1 }, { movedAtMs: 100 }];
  return { clock, pump, motion, schedule: new Schedule(pump, motion, clock, rate) };
}

test("a forecast is for one word at least, and for 3 ms at least once nothing has moved for 4 ms", () => {
  const { clock, schedule } = open(2000);
  const forecasts = () => [0, 1, 4, 20].map((words) => schedule.msUntil(words));
  clock.ms = 103.9;
  expect(forecasts()).toEqual([0.5, 0.5, 2, 10]);
  clock.ms = 104;
  schedule.measure();
  expect(forecasts()).toEqual([3, 3, 3, 10]);
});

test("a strobe is taken for 3 MHz until it has been measured over 2 ms in which the engine had a count", () => {
  const { clock, pump, motion, schedule } = open(undefined);
  const forecastAt = (ms, position, wordsLeft = 1) => {
    clock.ms = motion.movedAtMs = ms;
    Object.assign(pump, { position, wordsLeft });
    schedule.measure();
    return schedule.msUntil(3000);
  };
  expect([forecastAt(101.9, 19), forecastAt(102, 20), forecastAt(106, 21, 0), forecastAt(110, 421)]).toEqual([
    1, 300, 300, 30,
  ]);
});

test.each([
  [5, 1000],
  [1, 3000],
  [0, 3000],
  [9, 0],
])("a reload that was done 3 ms after a count of %d was seen took at most %d µs", (seenWordsLeft, us) => {
  expect(open(2000).schedule.reloadUs({ seenMs: 10, doneMs: 13, seenWordsLeft })).toBe(us);
});
