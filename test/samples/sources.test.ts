/** Every source of samples, given to everything that takes samples. */
import { describe, expect, test } from "bun:test";
import { openRecording, record } from "../../src/formats";
import { changes, measure, Pattern } from "../../src/signals";
import { load, scratch } from "../formats/support";
import { ManualCard } from "../support/manual-card";

const { path } = scratch();
const RATE = 10_000;
const NAMES = { CLK: 0, N: "1-3" };
const NAMED = ["CLK", "N0", "N1", "N2", "D4"];
const UNNAMED = ["D0", "D1", "D2", "D3", "D4"];
const LINES = [0, 1, 2, 3, 4];
const START = new Date("2030-01-01Z");
const count = (first, length) => Array.from({ length }, (_, index) => first + index);

/** A counter, captured with a trigger. The bus stalls once, long enough to lose samples. */
async function capture(rig, start) {
  rig.open({ inputs: NAMES });
  const started = start({
    rate: RATE,
    samples: 300,
    trigger: "CLK=1,N=5",
    preTrigger: 4,
    onOverrun: "continue",
  });
  await rig.turn(10);
  rig.model.stallBus(5);
  for (let turn = 0; turn < 20; turn++) await rig.turn(5);
  return { started };
}

/** The stepped card does the same each time, so these are the facts of every such capture. */
const CAPTURED = await (async () => {
  using rig = new ManualCard("sim", null);
  const { samples, gaps, triggerIndex } = await (await capture(rig, (it) => rig.card.acquire(it))).started;
  return { words: [...samples], rate: RATE, names: NAMED, gaps, triggerIndex };
})();

const SAVED = {
  words: count(0, 300),
  rate: RATE,
  names: NAMED,
  gaps: [{ index: 150, estimatedLost: 40 }],
  triggerIndex: 220,
};

async function saved(options = {}) {
  const { words, gaps, triggerIndex } = SAVED;
  const result = { samples: Uint32Array.from(words), rate: RATE, gaps, triggerIndex, startedAt: START };
  return (await record(result, path("sr"), { lineNames: NAMES, ...options })).files;
}

/** Each gives a source, and what is true of it. `timed` says that it knows when its first sample was taken. */
const SOURCES = {
  "a stream": async (rig) => ({
    source: (await capture(rig, (it) => rig.card.stream({ ...it, zeroCopy: true }))).started,
    ...CAPTURED,
    timed: true,
  }),
  "a capture's result": async (rig) => ({
    source: await (await capture(rig, (it) => rig.card.acquire(it))).started,
    ...CAPTURED,
    timed: true,
  }),
  "an exchange's result": async () => {
    using rig = new ManualCard("sim:wiring=loopback", { inputs: NAMES });
    const source = await rig.settle(rig.card.exchange(count(0, 50), { rate: RATE }));
    return { source, words: count(0, 50), rate: RATE, names: NAMED, timed: true };
  },
  "a recording": async () => ({ source: await openRecording((await saved())[0]), ...SAVED, timed: true }),
  "a list of pieces": async () => ({
    source: await openRecording(await saved({ split: { seconds: 0.01 } })),
    ...SAVED,
    timed: true,
  }),
  "pieces with one missing": async () => ({
    source: await openRecording((await saved({ split: { seconds: 0.005 } })).toSpliced(1, 1)),
    ...SAVED,
    words: SAVED.words.toSpliced(50, 50),
    gaps: [
      { index: 50, estimatedLost: 50 },
      { index: 100, estimatedLost: 40 },
    ],
    triggerIndex: 170,
    timed: true,
  }),
  "a Pattern": () => ({
    source: new Pattern({ rate: RATE, lineNames: NAMES })
      .clock("CLK", { frequency: RATE / 2, cycles: 8 })
      .bus("N", count(0, 8), { interval: 2 / RATE }),
    words: count(0, 16).map((word) => word ^ 1),
    rate: RATE,
    names: NAMED,
  }),
  "a Uint32Array": () => ({ source: Uint32Array.from(count(3, 20)), words: count(3, 20), names: UNNAMED }),
  "an array of numbers": () => ({ source: count(3, 20), words: count(3, 20), names: UNNAMED }),
};

const codesOf = (notices) => notices.map(({ code }) => code);
const levelOf = (word, line) => (word >>> line) & 1;

/** Each takes a source with some options, checks all that it shows of the source, and gives its notices. */
const CONSUMERS = {
  async record({ source, words, names, gaps = [], triggerIndex, timed }, options, rate) {
    const { files, notices } = await record(source, path("sr"), options);
    const file = await load(files[0]);
    expect(file).toMatchObject({
      words,
      rate,
      gaps,
      triggerIndex,
      startedAt: timed ? source.startedAt : undefined,
    });
    expect([file.names.slice(0, 5), file.startedAt instanceof Date]).toEqual([names, timed ?? false]);
    return notices;
  },
  async play({ source, words, gaps = [] }, options, rate) {
    using rig = new ManualCard();
    const result = await rig.settle(rig.card.play(source, { ...options, strobe: true }));
    expect([result.sent, result.rate, rig.played]).toEqual([words.length, rate, words]);
    expect(codesOf(result.notices).includes("GAPS_CLOSED")).toBe(gaps.length > 0);
    expect(codesOf(result.notices)).not.toContain("RELOAD_RISK");
    return result.notices;
  },
  async exchange({ source, words, names, gaps = [] }, options, rate) {
    using rig = new ManualCard("sim:wiring=loopback");
    const mask = [names[0], names[2]];
    const result = await rig.settle(rig.card.exchange(source, { ...options, mask }));
    expect([[...result.samples], result.rate]).toEqual([words.map((word) => word & 0b101), rate]);
    expect(codesOf(result.notices).includes("GAPS_CLOSED")).toBe(gaps.length > 0);
    return result.notices;
  },
  async changes({ source, words, names, gaps = [], timed, rate: ownRate }, options, rate) {
    const loop = changes(source, { ...options, lines: names });
    const found = await Array.fromAsync(loop);
    let lost = 0;
    const expected = words.flatMap((word, index) => {
      const gap = gaps.find((it) => it.index === index);
      lost += gap?.estimatedLost ?? 0;
      const when = { index, time: (index + lost) / rate };
      const changed = LINES.filter((line) => index > 0 && levelOf(word ^ words[index - 1], line));
      const rows = changed.map((line) => ({ line, name: names[line], level: levelOf(word, line), ...when }));
      return gap ? [{ gap, ...when }, ...rows] : rows;
    });
    expect(found).toMatchObject(expected);
    expect(found.filter(({ at }) => at instanceof Date)).toHaveLength(timed ? found.length : 0);
    // A stepped card's later blocks are timed by the real clock, which has not kept step with it.
    const checked = source.status ? found.filter(({ index }) => index < 4) : found;
    if (timed && rate === ownRate) {
      for (const { at, time } of checked)
        expect(Math.abs(at - source.startedAt - time * 1000)).toBeLessThan(2);
    }
    return loop.notices;
  },
  async measure({ source, words, names, gaps = [] }, options, rate) {
    const result = await measure(source, { ...options, lines: names });
    const rises = (line) =>
      words.filter(
        (word, index) =>
          index > 0 && !gaps.some((gap) => gap.index === index) && levelOf(word & ~words[index - 1], line),
      ).length;
    const lines = LINES.map((line) => ({ line, name: names[line], rising: rises(line) }));
    expect(result).toMatchObject({ samples: words.length, rate, gaps, lines });
    expect(result.lines[0].frequency).toBe(rate / 2);
    return result.notices;
  },
};

test("the capture that these tests use has its trigger and one gap", () => {
  const { words, gaps, triggerIndex } = CAPTURED;
  const [{ index }] = gaps;
  expect([triggerIndex, gaps.length, words.slice(0, index)]).toEqual([4, 1, count(7, index)]);
  expect(words[index] - words[index - 1]).toBeGreaterThan(1);
});

describe.each(Object.keys(SOURCES))("%s", (kind) => {
  test.each(Object.keys(CONSUMERS))("goes to %s, and another rate gives a notice", async (consumer) => {
    for (const given of [undefined, 2 * RATE]) {
      const rig = new ManualCard("sim", null);
      using _card = { [Symbol.dispose]: () => rig.card?.close() };
      const known = await SOURCES[kind](rig);
      const rate = given ?? RATE;
      const notices = await CONSUMERS[consumer](known, given || !known.rate ? { rate } : {}, rate);
      expect(codesOf(notices).includes("RATE_OVERRIDDEN")).toBe(Boolean(given && known.rate));
    }
  });
});
