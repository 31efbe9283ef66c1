import { expect, test } from "bun:test";
import { checkTimer2Rate, rateNotices, Timers } from "../../src/card/timers";

test("the second user of counter 2 takes the best rate that its divisor allows", () => {
  const timers = new Timers();
  timers.claim(timers.choose(0, 1), "the capture");
  expect(timers.choose(1, 7)).toMatchObject({ prescaler: 64, divisor: 8929 });
  expect(timers.choose(1, 1000)).toMatchObject({ prescaler: undefined, rate: 1000 });
});

test("a rate out of the shared prescaler's reach names the conflict, until the holder lets go", () => {
  const timers = new Timers();
  const claim = timers.claim(timers.choose(0, 10), "the capture");
  expect(() => timers.choose(1, 0.1)).toThrow(/counter 2, which the capture holds at divisor 8/);
  expect(() => timers.choose(2, 100)).toThrow(/Timer 2 is in use by the capture/);
  claim[Symbol.dispose]();
  expect(timers.choose(1, 0.1).rate).toBe(0.1);
});

test("a prescaler that was asked for is never swapped for the one in use", () => {
  const timers = new Timers();
  timers.claim(timers.choose(0, 1, 100), "the capture");
  expect(timers.choose(1, 1000, 100)).toMatchObject({ prescaler: 100, divisor: 40 });
  expect(() => timers.choose(1, 1, 200)).toThrow(/A prescaler of 200 needs .* holds at divisor 100\./);
});

test("a shared prescaler may move a rate by 1%, and no more", () => {
  const timers = new Timers();
  timers.claim(timers.choose(0, 1, 10_000), "the capture");
  expect(timers.choose(1, 20.18)).toEqual({ counter: 1, rate: 20, divisor: 20, prescaler: 10_000 });
  expect(() => timers.choose(1, 20.22)).toThrow(
    /^20.22 Hz needs counter 2, which the capture holds at divisor 10000; with that, the nearest rate is 20 Hz/,
  );
  expect(timers.choose(1, 61)).toMatchObject({ divisor: 65_535, prescaler: undefined });
});

test("timer 2 has no prescaler, and its divisor becomes that of the others", () => {
  const timers = new Timers();
  expect(timers.choose(2, 61)).toMatchObject({ counter: 2, divisor: 65_535, prescaler: undefined });
  timers.claim(timers.choose(1, 1000), "the playback");
  timers.claim(timers.choose(2, 1000), "an event stream");
  expect(timers.choose(0, 1)).toEqual({ counter: 0, rate: 1, divisor: 1000, prescaler: 4000 });
  expect([0, 1, 2].map((counter) => timers.isFree(counter))).toEqual([true, false, false]);
});

test("timer 2 goes down to 61 Hz", () => {
  checkTimer2Rate(61);
  expect(() => checkTimer2Rate(60.9)).toThrow("Timer 2 cannot run at 60.9 Hz.");
});

test("a rate counts as adjusted if it differs by more than rounding does", () => {
  expect(rateNotices(1e6, { rate: 1e6 + 1e-7 })).toEqual([]);
  expect(rateNotices(1e6, { rate: 1e6 - 1e-5 })).toHaveLength(1);
  expect([rateNotices(undefined, { rate: 1 }), rateNotices(1, undefined)]).toEqual([[], []]);
  expect(rateNotices(900, { rate: 1000 })).toEqual([
    { code: "RATE_ADJUSTED", message: "The pacer cannot give 900 Hz; the true rate is 1 kHz." },
  ]);
});
