import { expect, test } from "bun:test";
import {
  budgetWords,
  gaplessLayout,
  gaplessSlackWords,
  slackWords,
  usefulHalfWords,
} from "../../src/card/buffer-sizes";
import { PAGE_BYTES } from "../../src/vfio/memory";
import { FOREVER, SLOT_BYTES, SLOT_WORDS } from "../support/gapless";

test("a transfer is armed half a second and 64 words past its end, and a gapless one four times as far", () => {
  expect([slackWords(1), slackWords(1000), gaplessSlackWords(1000)]).toEqual([65, 564, 2256]);
});

test("a half is of use up to 70 seconds, or 8,192 words if that is more, and up to 8 MiB in a handshake", () => {
  expect([1, 1000.01, undefined].map(usefulHalfWords)).toEqual([8192, 70_001, 2 ** 21]);
});

test("a given size is rounded down to words, and a share of the memlock limit to pages, but to one at least", () => {
  const pages = (lockablePages) =>
    (budgetWords(undefined, { lockableBytes: lockablePages * PAGE_BYTES, share: 0.5 }) * 4) / PAGE_BYTES;
  expect([budgetWords(103, {}), pages(7), pages(0)]).toEqual([25, 3, 1]);
});

test.each([
  ["eight seconds of words", SLOT_WORDS / 4, FOREVER, undefined, FOREVER, 2],
  ["eight seconds, rounded up", SLOT_WORDS / 4 + 1, FOREVER, undefined, FOREVER, 3],
  ["no more than the transfer needs", 2e6, SLOT_WORDS + 1, undefined, FOREVER, 2],
  ["half of the memlock limit, with its alias", 2e6, FOREVER, undefined, 8 * SLOT_BYTES, 3],
  ["half of the memlock limit, rounded down", 2e6, FOREVER, undefined, 8 * SLOT_BYTES - 1, 2],
  ["one slot at least", 2e6, FOREVER, undefined, 0, 1],
  ["the size that is given, rounded down", 1, 1, 6 * SLOT_BYTES - 1, 0, 5],
])("a gapless ring holds %s", (_, rate, words, bufferBytes, lockableBytes, slots) => {
  expect(gaplessLayout(rate, words, bufferBytes, lockableBytes)).toEqual({
    gapless: true,
    ringWords: slots * SLOT_WORDS,
    firstOffset: 0,
  });
});
