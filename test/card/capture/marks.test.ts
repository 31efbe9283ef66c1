import { expect, test } from "bun:test";
import { Marks } from "../../../src/card/capture/marks";

test("a true sample that equals the mark is held back only until the next has come", () => {
  const ring = new Uint32Array(8);
  const marks = new Marks(ring, Number.POSITIVE_INFINITY);
  const [mark] = ring;
  ring.set([~mark, mark]);
  marks.follow(2, true);
  expect([marks.arrived, marks.doubtful]).toEqual([1, 1]);
  ring[2] = ~mark;
  marks.follow(3, true);
  expect([marks.arrived, marks.doubtful]).toEqual([3, 0]);
});

test("the samples of an earlier lap do not pass for new ones", () => {
  const ring = new Uint32Array(8);
  const marks = new Marks(ring, Number.POSITIVE_INFINITY);
  ring.fill(~ring[0]);
  marks.follow(8, true);
  marks.reuse(4);
  marks.follow(12, true);
  expect([marks.arrived, marks.doubtful]).toEqual([8, 4]);
});
