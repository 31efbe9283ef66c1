/** These move 17 GB each. They have a file of their own, so that they can run beside the other tests. */
import { expect, test } from "bun:test";
import { SLOT_BYTES, SLOT_WORDS } from "../support/gapless";
import { ManualCard } from "../support/manual-card";
import { counting } from "../support/words";

const SMALLEST = { rate: 2e6, gapless: true, bufferBytes: SLOT_BYTES };

test("a capture passes 2^32 words with no reload and no gap", () => {
  using bench = new ManualCard();
  const wanted = 2 ** 32 + 5 * SLOT_WORDS;
  const stream = bench.card.stream({ ...SMALLEST, zeroCopy: true, samples: wanted });
  let [delivered, wrong] = [0, 0];
  for (let next = stream.poll(); !next?.done; next = stream.poll()) {
    if (next === undefined) bench.run(200);
    else {
      const { samples, index } = next.value;
      if (index !== delivered || samples[0] !== index >>> 0) wrong++;
      delivered += samples.length;
      if (samples.at(-1) !== (delivered - 1) >>> 0) wrong++;
    }
  }
  expect([delivered, wrong, stream.status.reloads]).toEqual([wanted, 0, 0]);
  expect(bench.model.firstLostSample).toBeUndefined();
}, 120_000);

test("a playback passes 2^32 words, and ends on its last", async () => {
  using bench = new ManualCard();
  const period = 1_000_003;
  let [played, wrong] = [0, 0];
  const total = period * 4300;
  bench.onPlayed = (words) => {
    played += words.length;
    if (words.at(-1) !== (Math.min(played, total) - 1) % period) wrong++;
  };
  const playback = bench.card.play(counting(period), { ...SMALLEST, repeat: 4300 });
  while (playback.status.running) bench.run(200);
  expect([await playback, wrong]).toEqual([{ sent: total, rate: 2e6, notices: [] }, 0]);
  expect(total).toBeGreaterThan(2 ** 32);
}, 120_000);
