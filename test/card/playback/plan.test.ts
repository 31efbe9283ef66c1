import { expect, test } from "bun:test";
import { planOutput, readAheadWords } from "../../../src/card/playback/plan";
import { SLOT_BYTES, SLOT_WORDS } from "../../support/gapless";
import { ManualCard } from "../../support/manual-card";

const NO_END = Number.POSITIVE_INFINITY;
const SEGMENT = 2 ** 24 - 1;
const HANDSHAKE = { rate: undefined, clock: "handshake" };

/** `period` is the length of a pattern in memory, and undefined for a source of blocks. */
function plan(period, options) {
  using bench = new ManualCard();
  const request = { options: { rate: 1000, ...options }, samples: { length: period }, period, notices: [] };
  return planOutput(bench.session, request);
}

test.each([
  ["that fits is laid out whole, with its padding", 10, { repeat: 3 }, [30, 30, 0, 564, 0]],
  ["with a strobe has no padding, even for an idle word", 10, { strobe: true, idle: 0 }, [10, 10, 0, 0, 0]],
  ["in a handshake has no padding", 10, HANDSHAKE, [10, 10, 0, 0, 0]],
  ["has only the padding that its buffer leaves", 90, { bufferBytes: 400 }, [90, 90, 0, 10, 0]],
  ["that fills its buffer has none", 100, { bufferBytes: 400 }, [100, 100, 0, 0, 0]],
  ["that fills its buffer still has an idle word", 100, { bufferBytes: 400, idle: 0 }, [100, 100, 0, 1, 0]],
  [
    "whose repeats fill its buffer is laid out whole",
    10,
    { repeat: 10, bufferBytes: 400 },
    [100, 100, 0, 0, 0],
  ],
  [
    "that goes round gives an eighth to padding, and starts part-way",
    7,
    { repeat: 30, bufferBytes: 400 },
    [84, 84, 42, 12, 2],
  ],
  ["that goes round keeps room for one period", 95, { repeat: 2, bufferBytes: 400 }, [95, 95, 0, 5, 1]],
  [
    "with no end has no padding, and 70 seconds of periods",
    9,
    { repeat: NO_END },
    [69_993, 69_993, 0, 0, NO_END],
  ],
  [
    "with no end fills a buffer that is given",
    9,
    { repeat: NO_END, bufferBytes: 4e5 },
    [99_999, 99_999, 0, 0, NO_END],
  ],
  ["of more than 70 seconds is held once", 80_000, { repeat: NO_END }, [80_000, 80_000, 0, 0, NO_END]],
  ["in a long handshake takes 8 MiB", 2, { ...HANDSHAKE, repeat: 2 ** 21 }, [2 ** 21, 2 ** 21, 0, 0, 1]],
  ["of more than 8 MiB in a handshake is held once", 3e6, { ...HANDSHAKE, repeat: 2 }, [3e6, 3e6, 0, 0, 1]],
  [
    "of one whole segment has no room for an idle word",
    SEGMENT,
    { repeat: 2, idle: 0 },
    [SEGMENT, SEGMENT, 0, 0, 1],
  ],
  [
    "whose repeats are one whole segment has none either",
    3,
    { repeat: SEGMENT / 3, idle: 0 },
    [SEGMENT, SEGMENT, 0, 0, 0],
  ],
  ["of more than a segment is cut, with room for the padding", 2e7, {}, [2e7, SEGMENT - 564, 0, 564, 1]],
  ["is not cut to the read-ahead", 1000, { readAheadMs: 100 }, [1000, 1000, 0, 564, 0]],
])("a pattern %s", (_, period, options, [ringWords, halfWords, firstOffset, overhangWords, reloads]) => {
  expect(plan(period, options)).toMatchObject({
    tiled: true,
    layout: { gapless: false, ringWords, halfWords, firstOffset, overhangWords },
    padWords: overhangWords,
    bufferBytes: 4 * (ringWords + overhangWords),
    reloads,
  });
});

test.each([
  ["a pattern that is longer than its buffer", 102, { bufferBytes: 404 }, [50, 564, 2]],
  ["a source of blocks", undefined, {}, [70_000, 564, NO_END]],
  ["a source of blocks with a strobe", undefined, { strobe: true }, [70_000, 0, NO_END]],
  ["a fast source of blocks", undefined, { rate: 2e6 }, [SEGMENT, 1_000_064, NO_END]],
  ["a handshake of blocks", undefined, HANDSHAKE, [2 ** 21, 0, NO_END]],
  ["a source with a read-ahead", undefined, { readAheadMs: 109 }, [50, 564, NO_END]],
])("%s has two halves that are refilled", (_, period, options, [halfWords, padWords, reloads]) => {
  expect(plan(period, options)).toMatchObject({
    tiled: false,
    layout: { gapless: false, ringWords: 2 * halfWords, halfWords, firstOffset: 0, overhangWords: 0 },
    bufferBytes: 8 * halfWords,
    padWords,
    reloads,
  });
});

test("the read-ahead leaves out the FIFO, but is two FIFOs at least", () => {
  const cases = [
    [100, 1005],
    [100, 10],
    [100, undefined],
    [undefined, 1000],
  ];
  expect(cases.map(([ms, rate]) => readAheadWords(ms, rate))).toEqual([92, 16, NO_END, NO_END]);
});

test.each([
  ["has room for its padding", SLOT_WORDS - 2_000_255, { rate: 1e6 }, 2, 2_000_256],
  ["with a strobe holds the whole pattern, however slow", SEGMENT, { strobe: true }, 4, 0],
  ["with a strobe may fill its buffer", SLOT_WORDS, { strobe: true, bufferBytes: SLOT_BYTES }, 1, 0],
  [
    "with a strobe keeps a larger buffer that is given",
    5,
    { strobe: true, bufferBytes: 2 * SLOT_BYTES },
    2,
    0,
  ],
  ["with a strobe and no end may be a source of blocks", undefined, { strobe: true, repeat: NO_END }, 1, 0],
])("a gapless playback %s", (_, period, options, slots, padWords) => {
  expect(plan(period, { gapless: true, ...options })).toMatchObject({
    layout: { gapless: true, ringWords: slots * SLOT_WORDS },
    bufferBytes: slots * SLOT_BYTES,
    tiled: false,
    reloads: 0,
    padWords,
  });
});

test("a plan warns of a rate that had to change, and of a risky reload, with the buffer as a cure", () => {
  const { notices, rate, total } = plan(10, { rate: 1.5e6, repeat: 50, bufferBytes: 400 });
  expect([rate, total, notices.map(({ code }) => code)]).toEqual([
    4e6 / 3,
    500,
    ["RATE_ADJUSTED", "RELOAD_RISK"],
  ]);
  expect(notices[1].message).not.toContain("readAheadMs");
  expect(plan(10, { ...HANDSHAKE, repeat: 50, bufferBytes: 400 }).notices).toEqual([]);
});
