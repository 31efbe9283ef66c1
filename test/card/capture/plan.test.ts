import { expect, test } from "bun:test";
import { checkCapture } from "../../../src/card/capture/options";
import { planInput } from "../../../src/card/capture/plan";
import { SLOT_WORDS } from "../../support/gapless";
import { ManualCard } from "../../support/manual-card";

const NO_END = Number.POSITIVE_INFINITY;
const SEGMENT = 2 ** 24 - 1;

function plan(options, strobeRate) {
  using bench = new ManualCard();
  return planInput(bench.session, checkCapture(options), undefined, strobeRate);
}

test.each([
  ["a short capture, with its slack", { rate: 1000, samples: 100 }, 664, 664, 0],
  ["a strobe, with slack for 3 MHz", { clock: "strobe-rising", samples: 100 }, 1_500_164, 1_500_164, 0],
  ["a handshake, with no slack", { clock: "handshake", samples: 100 }, 100, 100, 0],
  ["a capture that just fits its buffer", { rate: 1000, samples: 101, bufferBytes: 404 }, 101, 101, 0],
  ["a capture that just does not", { rate: 1000, samples: 102, bufferBytes: 404 }, 100, 50, 2],
  ["a slow capture that fits one segment", { rate: 1000, samples: SEGMENT }, SEGMENT, SEGMENT, 0],
  ["a slow capture that does not", { rate: 1000, samples: SEGMENT + 1 }, 140_000, 70_000, 239],
  ["a handshake that fits its two halves", { clock: "handshake", samples: 2 ** 22 }, 2 ** 22, 2 ** 22, 0],
  ["a handshake that does not", { clock: "handshake", samples: 2 ** 22 + 1 }, 2 ** 22, 2 ** 21, 2],
  ["a buffer that is larger than is useful", { rate: 1, bufferBytes: 8e6 }, 2e6, 1e6, NO_END],
  ["a buffer of more than two segments", { rate: 1, bufferBytes: 2 ** 30 }, 2 * SEGMENT, SEGMENT, NO_END],
])("the ring, its half and the reloads of %s", (_, options, ringWords, halfWords, reloads) => {
  expect(plan(options)).toMatchObject({
    layout: { gapless: false, ringWords, halfWords, firstOffset: 0, overhangWords: 0 },
    bufferBytes: 4 * ringWords,
    releaseWords: halfWords,
    reloads,
  });
});

test("an exchange's capture is planned for the playback's rate, and needs no slack", () => {
  expect(plan({ clock: "strobe-rising", samples: 100 }, 1000).layout.ringWords).toBe(100);
  expect(plan({ clock: "strobe-rising" }, 1000)).toMatchObject({
    layout: { halfWords: 70_000 },
    notices: [],
  });
  expect(plan({ clock: "strobe-rising", gapless: true }, 1000).layout.ringWords).toBe(SLOT_WORDS);
});

test("a gapless ring has room for the slack, and goes back to the card in 16 pieces", () => {
  const words = (samples) => plan({ rate: 1e6, gapless: true, samples }).layout.ringWords;
  expect([words(SLOT_WORDS - 2_000_256), words(SLOT_WORDS - 2_000_255)]).toEqual([
    SLOT_WORDS,
    2 * SLOT_WORDS,
  ]);
  expect(plan({ clock: "strobe-rising", gapless: true })).toMatchObject({
    releaseWords: (6 * SLOT_WORDS) / 16,
  });
});

test.each([
  [{ rate: 1e6 }, "DMA is reloaded"],
  [{ rate: 1e6, trigger: "0=1", samples: 1001 }, "DMA is reloaded"],
  [
    { rate: 1e6, trigger: "0=1", samples: 1000 },
    "If the capture and any wait for its trigger take more than 1 ms: DMA",
  ],
  [
    { clock: "strobe-rising", stopOn: "0=1" },
    "If the capture and any wait for its trigger take more than 1,000 samples:",
  ],
])("the warning for %j says whether the capture may end before its first reload", (options, start) => {
  expect(plan({ ...options, bufferBytes: 8000 }).notices[0].message).toStartWith(start);
});
