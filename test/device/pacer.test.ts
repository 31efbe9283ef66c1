import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { checkRate, nearer, nearestSetting, nearestWithPrescaler } from "../../src/device/pacer";

/** Tries every prescaler, and for each finds the best divisor by bisection. */
function smallestError(rate) {
  let best = Number.POSITIVE_INFINITY;
  for (let prescaler = 1; prescaler <= 65535; prescaler++) {
    let [low, high] = [2, 65535];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (4e6 / (prescaler * middle) > rate) low = middle;
      else high = middle;
    }
    best = Math.min(
      best,
      Math.abs(4e6 / (prescaler * low) - rate),
      Math.abs(4e6 / (prescaler * high) - rate),
    );
  }
  return best;
}

test("the pacer's choice is as near as a brute-force search finds", () => {
  const rates = fc.integer({ min: -303_000, max: 630_000 }).map((power) => 10 ** (power / 1e5));
  fc.assert(
    fc.property(rates, (rate) => {
      const { divisor, prescaler = 1, rate: actual } = nearestSetting(rate);
      expect([divisor, prescaler].every((value) => Number.isInteger(value) && value <= 65535)).toBe(true);
      expect(actual).toBe(4e6 / (divisor * prescaler));
      expect(Math.abs(actual - rate)).toBe(smallestError(rate));
    }),
    { seed: 7200, numRuns: 120, examples: [[0.00093], [2e6], [4e6 / 65535.4], [4e6 / 65537], [61], [0.001]] },
  );
}, 30_000);

test.each([
  [2e6, 2, undefined],
  [1.5e6, 3, undefined],
  [100, 40_000, undefined],
  [1, 62_500, 64],
  [0.00093, 65_535, 65_535],
])("%d Hz is divisor %d after prescaler %p", (rate, divisor, prescaler) => {
  expect(nearestSetting(rate)).toMatchObject({ divisor, prescaler });
});

test.each([3e6, 2_000_001, 0.0009, 0, -1, Number.NaN, "1000"])("the rate %p is refused", (rate) => {
  expect(() => checkRate(rate)).toThrow(/from 0.00093 Hz to 2 MHz/);
});

test("the ends of the range are allowed, and only a rate above it is told of the outside clock", () => {
  expect([0.00093, 2e6].map(checkRate)).toEqual([0.00093, 2e6]);
  expect(() => checkRate(2_000_001)).toThrow(/2 MHz. Up to 3 MHz needs an outside clock.$/);
  expect(() => checkRate(0.0009)).toThrow(/^The pacer cannot run at 0.0009 Hz. .* to 2 MHz.$/);
  expect(() => checkRate("3000000")).toThrow(/^The pacer cannot run at "3000000". .* to 2 MHz.$/);
});

test("a fixed prescaler gives the nearest divisor that the counter can hold", () => {
  expect(nearestWithPrescaler(2e6, 4)).toEqual({ rate: 500_000, divisor: 2, prescaler: 4 });
  expect(nearestWithPrescaler(1, 4).divisor).toBe(65_535);
  expect([95_000, 99_000].map((rate) => nearestWithPrescaler(rate, 4).divisor)).toEqual([11, 10]);
});

test("of two settings that are equally near, the first is taken", () => {
  expect(nearer(10, { rate: 9 }, { rate: 11 })).toEqual({ rate: 9 });
});
