import { expect, test } from "bun:test";
import { ManualCard } from "../support/manual-card";
import { counting, failureOf } from "../support/words";

test.each([
  ["no-grant", "DMA stands still"],
  ["master-abort", "master abort"],
])("with %s the proof fails, and so does a playback, before a pin moves", async (fault, problem) => {
  using bench = new ManualCard(`sim:fault=${fault}`);
  // A slow bus makes the wait of two seconds a short one for the test.
  bench.accessMs = 1;
  const error = await failureOf(() => bench.card.play([1], { rate: 1000, idle: 9 }));
  expect([error.problem, bench.card.readOutputs()]).toEqual([expect.stringContaining(problem), 0]);
});

test("one word that does not arrive fails the proof", async () => {
  using bench = new ManualCard("sim:fault=dropped-dma");
  bench.model.setHealthy(true);
  const { readBar } = Object.getPrototypeOf(bench.model);
  bench.model.readBar = (bar, offset, bytes) => {
    const value = readBar.call(bench.model, bar, offset, bytes);
    if (bar === 0 && offset === 0x28 && value === 4) bench.model.setHealthy(false);
    return value;
  };
  expect((await failureOf(() => bench.card.play([1], { rate: 1000 }))).problem).toContain(
    "does not reach memory",
  );
});

test.each([
  ["a capture has the input", (card) => card.stream({ clock: "strobe-rising" })],
  ["an event stream has timer 0", (card) => card.events({ timer0: 1 })],
])("a proof that failed stands, and is not tried again, while %s", async (_, start) => {
  using bench = new ManualCard("sim:wiring=none:fault=refused-dma");
  const job = start(bench.card);
  bench.model.setHealthy(true);
  expect((await failureOf(() => bench.card.play([1], { rate: 1000 }))).code).toBe("DMA_FAILED");
  job.stop();
  expect((await bench.settle(bench.card.play([1], { rate: 1000 }))).sent).toBe(1);
});

test("DMA that has failed in a playback must be proven again before the next", async () => {
  using bench = new ManualCard("sim:fault=refused-dma");
  bench.model.setHealthy(true);
  const playback = bench.card.play(counting(1000), { rate: 1000, idle: 0 });
  bench.model.setHealthy(false);
  expect((await bench.settle(playback)).code).toBe("DMA_FAILED");
  expect((await bench.settle(bench.card.play([1], { rate: 1000 }))).problem).toContain("No pin has moved");
});

test("a bug in the proof is thrown, and not kept as a failure of the card", () => {
  using bench = new ManualCard();
  bench.device.iommu().map = () => {
    throw new TypeError("a bug");
  };
  expect(() => bench.card.events({ I_REQ: true })).toThrow("a bug");
});
