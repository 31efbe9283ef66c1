import { expect, test } from "bun:test";
import { Backlog } from "../../../src/card/capture/backlog";
import { counting } from "../../support/words";

function takeEach(backlog, most) {
  const taken = [];
  for (let next = backlog.take(most); next && taken.length < 20; next = backlog.take(most))
    taken.push(`${next.gap ? `gap of ${next.gap.estimatedLost}, ` : ""}${next.samples} at ${next.position}`);
  return taken;
}

function threeParts() {
  const backlog = new Backlog(counting(8));
  backlog.addHead(counting(3, 100));
  for (const upTo of [1, 3]) backlog.add({ upTo, good: true });
  backlog.addTail(counting(3, 200));
  return backlog;
}

test("the head, the ring and the tail come in that order, in stretches no longer than is asked", () => {
  expect(takeEach(threeParts(), 2)).toEqual([
    "100,101 at undefined",
    "102 at undefined",
    "0,1 at 0",
    "2 at 2",
    "200,201 at 3",
    "202 at 3",
  ]);
});

test("a stretch ends at a loss and at the ring's end, and the estimates of losses in a row add up", () => {
  const backlog = new Backlog(counting(8));
  const spans = [[2], [3, 10], [4, undefined], [5, 20], [10]];
  for (const span of spans) backlog.add({ upTo: span[0], good: span.length === 1, estimatedLost: span[1] });
  backlog.addGap();
  expect(backlog.ringWords).toBe(10);
  expect(takeEach(backlog, 99)).toEqual(["0,1 at 0", "gap of 30, 5,6,7 at 5", "0,1 at 8"]);
  expect([backlog.position, backlog.ringWords]).toEqual([10, 0]);
  expect([backlog.takeGap(), backlog.takeGap()]).toEqual([{ estimatedLost: undefined }, undefined]);
});

test("a gap at the end follows the samples that have been taken and those that have not", () => {
  const backlog = new Backlog(counting(8));
  backlog.add({ upTo: 5, good: true });
  backlog.take(2);
  backlog.addGap();
  expect([backlog.ringWords, takeEach(backlog, 99), backlog.position]).toEqual([3, ["2,3,4 at 2"], 5]);
});

test("a stretch has at most 65,536 samples", () => {
  const backlog = new Backlog(new Uint32Array(70_000));
  backlog.add({ upTo: 70_000, good: true });
  expect(backlog.take(1e6).samples.length).toBe(65_536);
});

test.each([
  [2, [102, 200, 201, 202], "100,101 0,1,2"],
  [7, [201, 202], "100,101,102 0,1,2 200"],
])("the words beyond the next %d are cut from the head and the tail", (count, beyond, left) => {
  const backlog = threeParts();
  expect([[...backlog.takeBeyond(count)], [...backlog.takeAll()].join(" ")]).toEqual([beyond, left]);
});
