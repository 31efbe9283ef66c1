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

test("nothing is marked beyond the last wanted sample, and samples beyond it are not judged", () => {
  const ring = new Uint32Array(8);
  const marks = new Marks(ring, 5);
  expect([ring[2] === ring[0], ring[3] === ring[1], ring[4] === ring[0], ...ring.subarray(5)]).toEqual([
    true,
    true,
    true,
    0,
    0,
    0,
  ]);
  ring.set(ring.map((word) => ~word).subarray(0, 5));
  marks.follow(8, true);
  expect([marks.arrived, marks.next]).toEqual([5, "nothing"]);
});

test("samples that are passed over need not have arrived, and their marks are no part of a later hole", () => {
  const ring = new Uint32Array(8);
  const marks = new Marks(ring, FOREVER);
  expect([marks.arrived, marks.next]).toEqual([0, "nothing"]);
  const states = [
    [2, false],
    [2, true],
    [3, true],
    [4, true],
  ].map(([counted, wanted]) => {
    marks.follow(counted, wanted);
    return `${marks.arrived} ${marks.next}`;
  });
  expect(states).toEqual(["2 nothing", "2 nothing", "2 doubt", "2 hole"]);
});

test("a hole is found right after a true sample that equals a mark", () => {
  const ring = new Uint32Array(8);
  const marks = new Marks(ring, FOREVER);
  ring.set([~ring[0], ring[0]]);
  marks.follow(4, true);
  expect([marks.arrived, marks.next]).toEqual([2, "hole"]);
});

test("marking memory for the next lap spares the samples that are still in use", () => {
  for (const words of [8, 9]) {
    const ring = new Uint32Array(words);
    const marks = new Marks(ring, FOREVER);
    const laid = ring.slice();
    for (const [from, to] of [
      [0, 3],
      [3, 6],
      [6, 11],
    ]) {
      ring.fill(1);
      marks.reuse(to);
      const isFreed = (offset) => (offset - from + words) % words < to - from;
      expect(ring).toEqual(laid.map((mark, offset) => (isFreed(offset) ? mark : 1)));
    }
  }
});
