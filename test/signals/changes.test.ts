import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { openCard } from "../../src";
import { changes } from "../../src/signals";
import { failureOf } from "../support/words";
import { LINES, SHAPES, samples, shape } from "./support";

const all = (source, options) => Array.fromAsync(changes(source, options));
const words = (text) => Uint32Array.from(text, Number);

/** The rules as the manual states them, one sample at a time. A level must last `hold` samples. */
function reference(samples, lines, rate, hold) {
  const events = [];
  let lost = 0;
  let reported = samples[0]?.word;
  for (const [index, { word, gap }] of samples.entries()) {
    if (gap && index > 0) lost += gap.estimatedLost;
    const time = Number.isNaN(lost) ? undefined : (index + lost) / rate;
    if (gap) events.push({ gap: { index, ...gap }, index, time });
    for (const line of lines) {
      const level = (word >>> line) & 1;
      const run = samples.slice(index, index + hold);
      const lasts = run.every((next, n) => ((next.word >>> line) & 1) === level && (n === 0 || !next.gap));
      if (level === ((reported >>> line) & 1) || run.length < hold || !lasts) continue;
      reported ^= 1 << line;
      events.push({ line, name: `D${line}`, level, index, time, duringGap: gap && true });
    }
  }
  return events;
}

test("changes agrees with a plain reference, wherever the blocks and the gaps fall", async () => {
  const lines = fc.subarray(LINES, { minLength: 1 });
  const property = fc.asyncProperty(samples, shape, lines, fc.nat(5), async (samples, shape, lines, hold) => {
    const found = await all(SHAPES[shape](samples, 1e5), { lines, debounce: hold * 1e-5 });
    expect(found).toEqual(reference(samples, lines, 1e5, Math.max(1, hold)));
  });
  await fc.assert(property, { seed: 7200, numRuns: 2000 });
});

test("a debounced change has the index at which the lasting level began", async () => {
  expect(await all(words("0101111011100"), { rate: 10, debounce: 0.25 })).toEqual([
    { line: 0, name: "D0", level: 1, index: 3, time: 0.3 },
  ]);
});

test("initial gives the first levels, and with no rate there is no time", async () => {
  expect(await all(words("23"), { lines: "0-1", initial: true })).toEqual([
    { line: 0, name: "D0", level: 0, index: 0, time: undefined },
    { line: 1, name: "D1", level: 1, index: 0, time: undefined },
    { line: 0, name: "D0", level: 1, index: 1, time: undefined },
  ]);
});

test("a gap that ends the source is passed on", async () => {
  const gap = { index: 2, estimatedLost: 8 };
  const stream = [{ samples: words("00") }, { samples: words(""), gap }];
  for (const source of [stream, { samples: words("00"), gaps: [gap] }]) {
    expect(await all(source, { rate: 10 })).toEqual([{ gap, index: 2, time: 1 }]);
  }
});

test("a recording's own lines are the default, and its names choose among them", async () => {
  const lines = [1, 2].map((bit) => ({ bit, name: `S${bit}` }));
  const chosen = async (options) =>
    (await all({ samples: words("07"), lines }, options)).map(({ line }) => line);
  expect(await chosen({})).toEqual([1, 2]);
  expect(await chosen({ lines: "s2" })).toEqual([2]);
  expect(await chosen({ lines: "X,2", lineNames: { X: 0 } })).toEqual([0, 2]);
});

test("a change has the time of its own block, and jitter between blocks never runs the clock backwards", async () => {
  const block = (text, ms) => ({ samples: words(text), startedAt: new Date(ms), startedAtUncertaintyMs: 2 });
  const times = async (blocks, rate) => (await all(blocks, { rate })).map(({ at }) => at.getTime());
  expect(await times([block("01", 0), block("10", 4000), block("1", 9000)], 1)).toEqual([1000, 5000, 9000]);
  expect(await times([block("01", 10), block("01", 9), block("0", 0)], 1000)).toEqual([11, 11, 11, 0]);
  expect(await times([block("01", 10), block("10", 50)], undefined)).toEqual([10, 50]);
});

test("a result has no wall-clock time where its rate or the size of a gap is unknown", async () => {
  const result = { samples: words("0110"), startedAt: new Date(0), gaps: [{ index: 2 }] };
  const times = async (rate) => (await all(result, { rate })).map(({ at }) => at?.getTime());
  expect(await times(10)).toEqual([100, undefined, undefined]);
  expect(await times(undefined)).toEqual([undefined, undefined, undefined]);
});

test("indexes go on from a stream's own, past 2^32", async () => {
  const [change] = await all([{ samples: words("001"), index: 2 ** 32 }], { rate: 2 });
  expect(change).toEqual({ line: 0, name: "D0", level: 1, index: 2 ** 32 + 2, time: 2 ** 31 + 1 });
});

test("leaving the loop stops the card, and so does a refused option", async () => {
  await using card = await openCard("sim");
  const stream = card.stream({ rate: 1e4, blockMs: 1 });
  for await (const change of changes(stream, { lines: "4" })) {
    expect(change).toEqual({ line: 4, name: "D4", level: 1, index: 16, time: 0.0016, at: expect.any(Date) });
    break;
  }
  expect(stream.status.running).toBe(false);
  const next = card.stream({ rate: 1e4 });
  expect(() => changes(next, { lines: "32" })).toThrow("no line");
  expect(next.status.running).toBe(false);
});

test("the changes before a stream's failure come first, and then its error", async () => {
  function* failing() {
    yield words("01");
    throw new Error("overrun");
  }
  const loop = changes(failing());
  expect((await loop.next()).value).toMatchObject({ index: 1 });
  await expect(loop.next()).rejects.toThrow("overrun");
});

test.each([
  [words("0"), { line: 0 }, 'no option "line"'],
  [words("0"), { lines: "" }, "no line"],
  [words("0"), { lines: [] }, "No lines"],
  [words("0"), { lines: [32] }, "0 to 31"],
  [words("0"), { lines: "0-3,2" }, "Line 2 is given twice"],
  [words("0"), { rate: 0 }, "hertz"],
  [words("0"), { debounce: 0.1 }, "no rate"],
  [words("0"), { debounce: -1, rate: 1 }, "seconds"],
  [undefined, {}, "does not hold samples"],
  [Promise.resolve(), {}, "awaited"],
  [[1, 0.5], {}, "Word 1 cannot be 0.5"],
  [Int32Array.of(1), {}, "does not hold samples"],
  [new Set([1]), {}, "does not hold samples"],
  [[0, 5].map((index) => ({ samples: words("00"), index })), {}, "ended at sample 2"],
])("bad input %# is refused", async (source, options, message) => {
  const error = await failureOf(() => all(source, options));
  expect(error).toMatchObject({ code: "INVALID_ARGUMENT", message: expect.stringContaining(message) });
});
