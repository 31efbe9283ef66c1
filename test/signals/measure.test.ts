import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { openCard } from "../../src";
import { measure } from "../../src/signals";
import { gapsOf, LINES, SHAPES, samples, shape } from "./support";

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** The rules as the manual states them, on the line written out as text, with a space at each gap. */
function reference(samples, line, rate) {
  const text = samples.map(({ word, gap }) => `${gap ? " " : ""}${(word >>> line) & 1}`).join("");
  const lengths = (pattern, group = 0) => [...text.matchAll(pattern)].map((match) => match[group].length);
  const seconds = (pick, widths) => (rate && widths.length > 0 ? pick(...widths) / rate : undefined);
  const [highs, lows] = [lengths(/(?<=0)1+(?=0)/g), lengths(/(?<=1)0+(?=1)/g)];
  const period = /(?<=0)(1+)0+(?=1)/g;
  const periods = lengths(period);
  const steady = /^(0+|1+)$/.test(text.replaceAll(" ", "")) ? Number(text.at(-1)) : undefined;
  return {
    line,
    name: `D${line}`,
    rising: lengths(/01/g).length,
    falling: lengths(/10/g).length,
    frequency: rate && periods.length > 0 ? (periods.length * rate) / sum(periods) : undefined,
    duty: periods.length > 0 ? sum(lengths(period, 1)) / sum(periods) : steady,
    shortestHigh: seconds(Math.min, highs),
    longestHigh: seconds(Math.max, highs),
    shortestLow: seconds(Math.min, lows),
    longestLow: seconds(Math.max, lows),
  };
}

test("measure agrees with a plain reference, wherever the blocks and the gaps fall", async () => {
  const rate = fc.constantFrom(1000, 4e6 / 3, undefined);
  const property = fc.asyncProperty(samples, shape, rate, async (samples, shape, rate) => {
    expect(await measure(SHAPES[shape](samples, rate), { lines: LINES })).toEqual({
      samples: samples.length,
      rate,
      gaps: gapsOf(samples),
      notices: [],
      lines: LINES.map((line) => reference(samples, line, rate)),
    });
  });
  await fc.assert(property, { seed: 7200, numRuns: 2000 });
});

test("a range gives the figures of just its samples", async () => {
  const property = fc.asyncProperty(
    samples,
    shape,
    fc.nat(89),
    fc.nat(40),
    async (all, shape, start, more) => {
      const from = start % Math.max(1, all.length);
      const part = all.slice(from, from + more + 1);
      const measured = await measure(SHAPES[shape](all, 1000), { lines: LINES, from, samples: more + 1 });
      expect(measured).toMatchObject({
        samples: part.length,
        gaps: gapsOf(part).map((gap) => ({ ...gap, index: gap.index + from })),
        lines: LINES.map((line) => reference(part, line, 1000)),
      });
    },
  );
  await fc.assert(property, { seed: 7200, numRuns: 500 });
});

test("a range may be given as times, ends a stream, and must begin among the samples", async () => {
  await using card = await openCard("sim");
  const stream = card.stream({ rate: 1e5 });
  const { samples, lines } = await measure(stream, {
    lines: "8",
    from: { seconds: 0.002 },
    samples: { seconds: 0.001 },
  });
  expect([samples, lines[0].rising, lines[0].falling, stream.status.running]).toEqual([100, 1, 0, false]);
  await expect(measure([0, 1], { from: 2 })).rejects.toThrow("no sample 2 among 2");
});

test("a debounce of one sample changes no figure", async () => {
  const property = fc.asyncProperty(samples, shape, async (samples, shape) => {
    const { lines } = await measure(SHAPES[shape](samples, 1000), { lines: LINES, debounce: 0.001 });
    expect(lines).toEqual(LINES.map((line) => reference(samples, line, 1000)));
  });
  await fc.assert(property, { seed: 7200, numRuns: 500 });
});

test("a debounced line is measured from where each lasting level began", async () => {
  const bouncing = Array.from("0000101111010000001011110000", Number);
  const [line] = (await measure(bouncing, { rate: 1000, lines: "0", debounce: 0.003 })).lines;
  expect(line).toMatchObject({
    rising: 2,
    falling: 2,
    frequency: 1000 / 14,
    shortestHigh: 0.004,
    longestHigh: 0.006,
  });
});

test("a result and a stream of the card's counter give the same figures", async () => {
  await using card = await openCard("sim");
  const options = { rate: 1e6, samples: 4096 };
  const result = await measure(await card.acquire(options));
  expect(await measure(card.stream({ ...options, zeroCopy: true }))).toEqual(result);
  expect(result.lines).toHaveLength(32);
  expect(result.lines[2]).toMatchObject({ rising: 512, falling: 511, frequency: 125e3, duty: 0.5 });
  expect(result.lines[2]).toMatchObject({ shortestHigh: 4e-6, longestLow: 4e-6 });
  expect(result.lines[31]).toEqual({ line: 31, name: "D31", rising: 0, falling: 0, duty: 0 });
});

test("a refused option stops the stream", async () => {
  await using card = await openCard("sim");
  const stream = card.stream({ rate: 1e4 });
  await expect(measure(stream, { initial: true })).rejects.toThrow('no option "initial"');
  expect(stream.status.running).toBe(false);
});
