import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { Marks } from "../../../src/card/capture/marks";
import { ManualCard } from "../../support/manual-card";
import { counting } from "../../support/words";

const FOREVER = Number.POSITIVE_INFINITY;

test("a true sample that equals its mark is held back only until the next has come", () => {
  const ring = new Uint32Array(8);
  const marks = new Marks(ring, FOREVER);
  ring[0] = ~ring[0];
  marks.follow(2, true);
  expect([marks.arrived, marks.next]).toEqual([1, "doubt"]);
  ring[2] = ~ring[2];
  marks.follow(3, true);
  expect([marks.arrived, marks.next]).toEqual([3, "nothing"]);
});

test("inputs that rest on one of the marks are no hole", () => {
  const ring = new Uint32Array(9);
  const marks = new Marks(ring, FOREVER);
  ring.fill(ring[0]);
  marks.follow(8, true);
  expect([marks.arrived, marks.next]).toEqual([8, "nothing"]);
});

test("a hole of two words or more is found where it begins, in any lap of any ring", () => {
  const whole = (min, max) => fc.integer({ min, max });
  const property = fc.property(
    whole(16, 41),
    whole(1, 8),
    whole(0, 200),
    whole(2, 20),
    (words, step, start, length) => {
      const ring = new Uint32Array(words);
      const marks = new Marks(ring, FOREVER);
      for (let position = 0; position < 300 && marks.next !== "hole"; ) {
        for (const end = position + step; position < end; position++) {
          if (position < start || position >= start + length) ring[position % words] = position;
        }
        marks.follow(position, true);
        marks.reuse(marks.arrived);
      }
      expect([marks.arrived, marks.next]).toEqual([start, "hole"]);
    },
  );
  fc.assert(property, { seed: 7200, numRuns: 500 });
});

test("DMA that is refused for a moment, between two looks, fails the capture and then refuses a playback", async () => {
  using bench = new ManualCard("sim:fault=refused-dma");
  bench.model.setHealthy(true);
  const stream = bench.card.stream({ rate: 10_000, samples: 1000 });
  for (const [ms, healthy] of [
    [20, false],
    [2, true],
  ]) {
    bench.run(ms);
    bench.model.setHealthy(healthy);
  }
  const { samples, error } = bench.drain(stream);
  expect([error.code, samples]).toEqual(["DMA_FAILED", counting(200)]);

  bench.model.setHealthy(false);
  expect([(await bench.settle(bench.card.play([1], { rate: 1000 }))).code, bench.played]).toEqual([
    "DMA_FAILED",
    [],
  ]);
});
