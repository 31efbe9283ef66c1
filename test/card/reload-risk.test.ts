import { expect, test } from "bun:test";
import { reloadNotices } from "../../src/card/reload-risk";

const MANY = Number.POSITIVE_INFINITY;

test.each([
  ["one reload, if the FIFO lasts under 32 µs", [1, 250_001, 8, 1e6], [1, 250_000, 8, 1e6]],
  ["a fast transfer only if it has a reload", [1, 2e6, 8, 1e6], [0, 2e6, 8, 1e6]],
  ["200 reloads, if the FIFO lasts under 2 ms", [200, 4001, 8, 100], [200, 4000, 8, 100]],
  ["200 reloads, and not fewer", [200, 5000, 8, 100], [199, 5000, 8, 100]],
  ["200 reloads only if they come within ten minutes", [MANY, 5000, 8, 15_000], [MANY, 5000, 8, 15_001]],
])("the warning is given for %s", (_, risky, safe) => {
  expect([reloadNotices(...risky).length, reloadNotices(...safe)]).toEqual([1, []]);
});

test.each([
  ["a fast pacer", [1, 2e6, 8, 1000]],
  ["a strobe", [1, undefined, 8, 1000]],
  ["a strobe on the cPCI card", [MANY, undefined, 2056, 1000]],
  ["a small buffer", [MANY, 8000, 8, 1000]],
  ["a short read-ahead", [MANY, 8000, 8, 1000, true]],
])("the warning for %s has its own figures and cures", (_, args) => {
  expect(reloadNotices(...args)[0].message).toMatchSnapshot();
});
