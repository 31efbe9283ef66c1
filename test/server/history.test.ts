import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { busReader } from "../../src/samples/bus";
import { Names } from "../../src/samples/names";
import { History } from "../../src/server/history";
import { viewOf, viewWithCurve } from "../../src/server/http/view";
import { counting, randomWords } from "../support/words";

const curveOf = (history, query) =>
  viewWithCurve({ history, names: Names.NONE }, query, new AbortController().signal);

test("a view is the OR and AND of its columns' samples, however the blocks fell", () => {
  // Mostly steady, or every column would be all ones and all zeros.
  const source = randomWords(300_000).map((word) =>
    word % 997 === 0 ? 0xffff_0000 ^ (1 << (word >>> 27)) : 0xffff_0000,
  );
  const size = fc.integer({ min: 1, max: 100_000 });
  const property = fc.property(
    fc.array(size, { minLength: 1, maxLength: 3 }),
    size,
    size,
    size,
    (blocks, limit, start, count) => {
      const history = new History(limit);
      for (const length of blocks) history.append(source.subarray(history.end, history.end + length));
      const view = viewOf(history, { start, count, columns: 37 });
      expect(view.count).toBe(Math.min(count, limit, history.end));
      const edge = (column) => view.start + Math.floor((column * view.count) / view.or.length);
      const columns = view.or.map((_, column) => source.subarray(edge(column), edge(column + 1)));
      expect(view.or).toEqual(columns.map((words) => words.reduce((a, b) => a | b) >>> 0));
      expect(view.and).toEqual(columns.map((words) => words.reduce((a, b) => a & b) >>> 0));
    },
  );
  fc.assert(property, { seed: 7200, numRuns: 100 });
}, 60_000);

test("a curve has each column's least and greatest value, while the history grows and drops samples", async () => {
  // The words rise slowly, with rare spikes either way, so that neighbouring columns differ.
  const source = randomWords(600_000).map((word, index) => (word % 4999 === 0 ? word : index * 7000));
  const size = fc.integer({ min: 1, max: 300_000 });
  const bus = fc.oneof(
    fc.shuffledSubarray([...counting(32)], { minLength: 1 }),
    fc.constantFrom([...counting(32)], [20, 21, 22, 23, 24, 25, 26, 27]),
  );
  const step = fc.record({ added: size, start: size, count: size, columns: fc.integer({ min: 1, max: 40 }) });
  const property = fc.asyncProperty(
    fc.integer({ min: 100_000, max: 400_000 }),
    bus,
    fc.boolean(),
    fc.tuple(step, step),
    async (limit, lines, signed, steps) => {
      const history = new History(limit);
      for (const { added, ...range } of steps) {
        history.append(source.subarray(history.end, history.end + added));
        const view = await curveOf(history, { ...range, bus: `${lines}`, signed });
        const edge = (column) => view.start + Math.floor((column * view.count) / view.or.length);
        const columns = view.or.map((_, column) =>
          Float64Array.from(source.subarray(edge(column), edge(column + 1)), busReader(lines, signed)),
        );
        expect(view.least).toEqual(columns.map((values) => values.reduce((a, b) => Math.min(a, b))));
        expect(view.greatest).toEqual(columns.map((values) => values.reduce((a, b) => Math.max(a, b))));
      }
    },
  );
  await fc.assert(property, { seed: 7200, numRuns: 40 });
}, 60_000);

test("other work runs while the first curve of a long history is worked out", async () => {
  const history = new History(2 ** 24);
  history.append(counting(2 ** 24));
  let isDone = false;
  const viewing = curveOf(history, { bus: "0-31", columns: 2 }).finally(() => {
    isDone = true;
  });
  let turns = 0;
  for (; !isDone; turns++) await new Promise(setImmediate);
  expect(turns).toBeGreaterThan(3);
  expect(await viewing).toMatchObject({ least: [0, 2 ** 23], greatest: [2 ** 23 - 1, 2 ** 24 - 1] });
});

test("one sample in millions shows in exactly one column", () => {
  const samples = new Uint32Array(4_000_000);
  samples[2_345_678] = 1 << 31;
  const history = new History(samples.length);
  history.append(samples);
  expect(viewOf(history, {}).or.flatMap((word, column) => (word ? [[column, word]] : []))).toEqual([
    [586, 2 ** 31],
  ]);
});

test("a long run reuses its memory", () => {
  const history = new History(200_000);
  const buffers = new Set();
  const block = counting(30_000);
  for (let round = 0; round < 500; round++) {
    history.append(block);
    buffers.add(history.read(history.end - 1, history.end).buffer);
  }
  expect(buffers.size).toBeLessThanOrEqual(6);
});

test("the list of gaps is bounded, and no kept sample loses its gap", () => {
  const history = new History(1e6);
  for (let index = 0; index < 24_000; index += 2) {
    history.addGap({ index, estimatedLost: null });
    history.append(counting(2));
  }
  expect(history.gaps).toHaveLength(10_000);
  expect(history.first).toBeGreaterThan(history.gaps[0].index - 2);
});
