import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { openCard } from "../../src";
import { changes, measure, Pattern } from "../../src/signals";
import { failureOf, repeated } from "../support/words";
import { throughLoopback, trace, wordsIn } from "./support";

/** At one sample a second, a time is also a sample's index. */
const slow = (options = {}) => new Pattern({ rate: 1, ...options });

test.each([
  ["a level is kept", (p) => p.set(0, 1, { at: 2 }).set(0, true, { at: 3 }).set(0, 0, { at: 5 }), "001110"],
  ["a pulse ends with the line back at rest", (p) => p.pulse(0, { at: 1, width: 2 }), "0110"],
  ["a low pulse rests high", (p) => p.pulse(0, { at: 2, width: 1, level: 0 }), "1101"],
  [
    "the order of calls is free",
    (p) => p.pulse(0, { at: 3, width: 1 }).set(0, 1).set(0, 0, { at: 1 }),
    "10010",
  ],
  ["a clock sends whole periods", (p) => p.clock(0, { frequency: 1 / 4, at: 1, until: 12 }), "011001100000"],
  [
    "PWM changes with no pause",
    (p) =>
      p
        .clock(0, { frequency: 1 / 4, duty: 0.25, cycles: 2 })
        .clock(0, { frequency: 1 / 4, duty: 0.75, at: 8, cycles: 1 }),
    "100010001110",
  ],
  ["a UART rests high", (p) => p.uart(0, "A", { at: 2, baud: 1 }), "11 0 10000010 1"],
  [
    "a UART has parity and stop bits",
    (p) => p.uart(0, [1, 3], { at: 1, baud: 1, bits: 5, parity: "even", stopBits: 2 }),
    "1 0 10000 1 11 0 11000 0 11",
  ],
])("%s", (_, build, expected) => {
  expect(trace(build(slow()), 0)).toBe(expected.replaceAll(" ", ""));
});

test("a bus takes its values in turn, with its first line as bit 0", () => {
  const pattern = slow().bus("4-7", [1, 0xa], { at: 1, interval: 2 }).bus([31, 0], 1, { at: 4 });
  expect([...wordsIn(pattern)]).toEqual([0, 0x10, 0x10, 0xa0, 0x8000_00a0]);
  expect([...wordsIn(slow().bus("0-31", 0xffff_ffff))]).toEqual([0xffff_ffff]);
});

test.each([
  [0, "0 01010101 00", "0 11000011 00"],
  [1, "0 01010101 00", "0 01100001 10"],
  [2, "1 10101010 11", "0 11000011 00"],
  [3, "1 10101010 11", "0 01100001 10"],
])("SPI mode %d", (mode, sck, mosi) => {
  const pattern = slow().spi({ sck: 0, mosi: 1, cs: 31 }, [0b1001], { at: 1, frequency: 0.5, mode, bits: 4 });
  const expected = [sck, mosi, "1 00000000 01"].map((text) => text.replaceAll(" ", ""));
  expect([0, 1, 31].map((line) => trace(pattern, line))).toEqual(expected);
});

test("every edge of a clock is on the sample nearest to its exact time, across blocks", async () => {
  const clock = fc.record({
    frequency: fc.integer({ min: 500, max: 100_000 }),
    percent: fc.integer({ min: 10, max: 90 }),
    atNs: fc.nat(20_000_000),
  });
  const property = fc.asyncProperty(clock, async ({ frequency, percent, atNs }) => {
    const [at, cycles] = [1e-6 + atNs / 1e9, Math.ceil(frequency / 25)];
    const pattern = new Pattern({ rate: 1e6 }).clock(31, { frequency, duty: percent / 100, at, cycles });
    const errors = (await Array.fromAsync(changes(pattern))).map(({ time }, edge) =>
      Math.abs(time - at - ((edge >> 1) + ((edge & 1) * percent) / 100) / frequency),
    );
    expect(errors).toHaveLength(2 * cycles);
    expect(Math.max(...errors)).toBeLessThanOrEqual(pattern.roundingError + 1e-10);
    expect(pattern.roundingError).toBeLessThan(0.5001e-6);
  });
  await fc.assert(property, { seed: 7200, numRuns: 100 });
});

test("rounding does not add up over ten million samples", async () => {
  const pattern = new Pattern({ rate: 1e6, duration: 10 }).clock(0, { frequency: 30_001 });
  const { samples, lines } = await measure(pattern, { lines: [0] });
  expect([samples, lines[0].falling]).toEqual([1e7, 300_010]);
  expect(lines[0].frequency).toBeCloseTo(30_001, 2);
});

test("rounding is reported, and is zero where every edge is on a sample", () => {
  const exact = new Pattern({ rate: 1e6 })
    .clock(0, { frequency: 25e3, duty: 0.25, until: 0.01 })
    .pulse(1, { at: 0.002, width: 50e-6 });
  expect(exact).toMatchObject({ roundingError: 0, length: 10_000, duration: 0.01 });
  expect(slow().pulse(0, { at: 1, width: 2.25 }).roundingError).toBe(0.25);
});

test("a pulse of one sample survives wherever it falls between two samples", () => {
  for (let tenths = 0; tenths < 300; tenths++) {
    const pattern = new Pattern({ rate: 1e5 }).pulse(0, { at: tenths * 1e-6, width: 1e-5 });
    expect(trace(pattern, 0)).toBe(`${"0".repeat(Math.round(tenths / 10))}10`);
  }
});

test("a pattern of a day gives its first block without making the rest", () => {
  const pattern = new Pattern({ rate: 2e6 }).clock(0, { frequency: 1e6, until: 86_400 });
  const [block] = pattern;
  expect(pattern.length).toBe(172_800_000_000);
  expect(block).toEqual(repeated([1, 0], block.length));
});

test("a loop is not disturbed by later changes to the data or the pattern", () => {
  const values = [1, 2];
  const pattern = slow().bus("0-1", values, { interval: 1 });
  const loop = pattern[Symbol.iterator]();
  values.fill(0);
  pattern.set(2, 1);
  expect([[...wordsIn(loop)], [...wordsIn(pattern)]]).toEqual([
    [1, 2],
    [5, 6],
  ]);
});

test("a refused call leaves the pattern as it was", () => {
  const pattern = slow().set(1, 1);
  expect(() => pattern.bus("0-1", [0, 0], { interval: 1 })).toThrow("both drive line 1 at sample 0");
  expect([...wordsIn(pattern.set(0, 1))]).toEqual([3]);
});

test("card.play sends a pattern, and repeats it", async () => {
  await using card = await openCard("sim:wiring=loopback");
  const pattern = new Pattern({ rate: 1e6 })
    .clock(0, { frequency: 25e3, duty: 0.25, until: 0.02 })
    .uart(31, "Hello", { at: 0.003, baud: 115_200 });
  expect(await throughLoopback(card, pattern, 2)).toEqual(repeated(wordsIn(pattern), 40_000));
});

test("a pattern that would lose an edge moves no pin", async () => {
  await using card = await openCard("sim:wiring=loopback");
  card.write(0x50);
  const pattern = new Pattern({ rate: 1e3 }).set(0, 1).pulse(0, { at: 1, width: 1 });
  const error = await failureOf(() => card.play(pattern, { rate: pattern.rate }));
  expect(error.message).toContain("starts from a low level, but line 0 is high");
  expect(card.read()).toBe(0x50);
});

test.each([
  ["less than one sample", (p) => p.pulse(0, { at: 0, width: 0.9 })],
  ["high level lasts", (p) => p.clock(0, { frequency: 0.25, duty: 0.2, cycles: 1 })],
  ["low level lasts", (p) => p.clock(0, { frequency: 0.25, duty: 0.8, cycles: 1 })],
  ["Each bus value lasts", (p) => p.bus("0-1", [1, 2], { interval: 0.5 })],
  ["A UART bit lasts", (p) => p.uart(0, "A", { at: 0, baud: 2 })],
  ["too uneven", (p) => p.uart(0, "A", { at: 0, baud: 0.7 })],
  ["Half a period", (p) => p.spi({ sck: 0, mosi: 1 }, "A", { at: 0, frequency: 1 })],
  ["both drive line 0 at sample 3", (p) => p.clock(0, { frequency: 0.5, until: 8 }).set(0, 1, { at: 3 })],
  ["both drive line 0 at sample 3", (p) => p.set(0, 1, { at: 3 }).clock(0, { frequency: 0.5, until: 8 })],
  ["both drive", (p) => p.pulse(0, { at: 0, width: 2 }).pulse(0, { at: 2.2, width: 2 })],
  ["Set line 0 high first", (p) => [...p.set(0, 0).uart(0, "A", { at: 5, baud: 1 })]],
  ["Line 1 is given twice", (p) => p.spi({ sck: 1, mosi: 1 }, "A", { at: 0, frequency: 0.5 })],
  ["mosi cannot be undefined", (p) => p.spi({ sck: 1 }, "A", { at: 0, frequency: 0.5 })],
  ["from 0 to 15", (p) => p.bus("0-3", 16)],
  ["from 0 to 127", (p) => p.uart(0, "é", { at: 0, baud: 1, bits: 7 })],
  ["no values", (p) => p.uart(0, "", { at: 0, baud: 1 })],
  ["runs downwards", (p) => p.bus("3-0", 1)],
  ["interval cannot be undefined", (p) => p.bus("0-3", [1, 2])],
  ["use set", (p) => p.clock(0, { frequency: 0.1, duty: 1, cycles: 1 })],
  ["exactly one end", (p) => p.clock(0, { frequency: 0.1 })],
  ["exactly one end", (p) => p.clock(0, { frequency: 0.1, until: 10, cycles: 1 })],
  ["one whole period", (p) => p.clock(0, { frequency: 0.1, until: 9 })],
  ["at cannot be -1", (p) => p.set(0, 1, { at: -1 })],
  ["from 0 to 31", (p) => p.set(32, 1)],
  ['no option "length"', (p) => p.pulse(0, { at: 0, length: 1 })],
  ["too long", (p) => p.set(0, 1, { at: 1e15 })],
  ["needs a pattern of 5 samples", () => slow({ duration: 4 }).pulse(0, { at: 2, width: 2 })],
  ["rate cannot be undefined", () => new Pattern({})],
])("refusal %# says: %s", async (message, build) => {
  const error = await failureOf(() => build(slow()));
  expect(error).toMatchObject({ code: "INVALID_ARGUMENT", message: expect.stringContaining(message) });
});

test("a name works wherever a line's number does", () => {
  const draw = (pattern, [level, bus, pulse, clock, tx, sck, mosi, cs]) =>
    pattern
      .set(level, 1)
      .bus(bus, [1, 2], { interval: 0.004 })
      .pulse(pulse, { at: 0.001, width: 0.002 })
      .clock(clock, { frequency: 250, cycles: 3 })
      .uart(tx, "a", { at: 0.001, baud: 500 })
      .spi({ sck, mosi, cs }, [0xa5], { at: 0.001, frequency: 250 });
  const lineNames = { EN: 31, ADDR: "8-9", GO: 0, CLK: 1, TX: 2, SCK: 3, MOSI: 4, CS: 5 };
  const byName = draw(new Pattern({ rate: 1000, lineNames }), Object.keys(lineNames));
  expect([...byName]).toEqual([...draw(new Pattern({ rate: 1000 }), Object.values(lineNames))]);
  expect(() => byName.set("ADDR", 1)).toThrow("bus of 2 lines");
  expect(() => byName.set("RESET", 1)).toThrow('no line "RESET"');
});

test.each([
  [
    4,
    0.4,
    [
      "The clock on line 0 has 4 samples a period, so its duty of 40% comes out as 50%. Raise the pattern's rate.",
    ],
  ],
  [4, 0.46, []],
  [10, 0.4, []],
  [4.1, 0.4, []],
  [3, 0.5, [expect.stringContaining("comes out as 66.7%")]],
])("at %p samples a period, a duty of %p has the notices %p", (rate, duty, messages) => {
  const { notices } = new Pattern({ rate }).clock(0, { frequency: 1, duty, cycles: 100 });
  expect(notices).toEqual(messages.map((message) => ({ code: "DUTY_ROUNDED", message })));
});
