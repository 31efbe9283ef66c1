/** This moves 17 GB. It has a file of its own, so that it can run beside the other tests. */
import { expect, test } from "bun:test";
import { ManualCard } from "../../support/manual-card";

test("the index is exact past 2^32", () => {
  using bench = new ManualCard("sim:external=max");
  const samples = 2 ** 32 + 100_000;
  const stream = bench.card.stream({ clock: "handshake", samples, bufferBytes: 2 ** 19, zeroCopy: true });
  let [index, wrong] = [0, 0];
  for (let next = stream.poll(); !next?.done; next = stream.poll()) {
    if (next === undefined) bench.run(0.02);
    else {
      wrong += Number(next.value.index !== index || next.value.samples[0] !== index % 2 ** 32);
      index += next.value.samples.length;
    }
  }
  expect([index, wrong]).toEqual([samples, 0]);
}, 300_000);
