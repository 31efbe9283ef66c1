import { describe, expect, test } from "bun:test";
import { ManualCard } from "../support/manual-card";
import { counting } from "../support/words";

const ONES = 0xffff_ffff;

test("the clock waits until DMA has filled the FIFO, and a stop before that has sent nothing", async () => {
  using bench = new ManualCard();
  // This leaves O_UND set, which says nothing of a later playback.
  const earlier = bench.card.play([7], { rate: 1000, strobe: true });
  bench.freeze(5);
  await bench.settle(earlier);
  expect(bench.register("DIO_CONTROL").bits).toEqual(["O_UND"]);
  for (const [ms, sent] of [
    [20, 0],
    [36.5, 6],
  ]) {
    bench.played = [];
    bench.model.stallBus(29.5);
    const playback = bench.card.play(counting(100), { rate: 1000 });
    bench.run(ms);
    playback.stop();
    expect([(await playback).sent, bench.played]).toEqual([sent, [...counting(sent)]]);
  }
});

test("an underrun says how many words kept time, and how many reached the pins", async () => {
  using bench = new ManualCard();
  const playback = bench.card.play(counting(100), { rate: 1000 });
  bench.run(16.5);
  bench.loop.step(true);
  bench.run(3);
  bench.model.stallBus(10);
  const error = await bench.settle(playback);
  expect([error.transferred, error.problem]).toEqual([
    bench.played.length,
    "The outputs ran out of words, because the card could not get the PCI bus in time. " +
      `The first 24 words kept time. ${bench.played.length} words reached the pins.`,
  ]);
});

test("a strobed pattern whose end the thread missed is whole, with a notice of the words in doubt", async () => {
  using bench = new ManualCard();
  const playback = bench.card.play(counting(30), { rate: 1000, strobe: true });
  bench.freeze(50);
  const { sent, notices } = await bench.settle(playback);
  expect([sent, bench.played]).toEqual([30, [...counting(30)]]);
  expect(notices).toEqual([
    {
      code: "TIMING_UNVERIFIED",
      message: expect.stringMatching(/^All the words .* last 22 words kept time/),
    },
  ]);
});

test("a pattern that fits the FIFO is known to be on time, however late the thread is", async () => {
  using bench = new ManualCard();
  const playback = bench.card.play(counting(8), { rate: 1000, strobe: true });
  bench.freeze(50);
  expect(await bench.settle(playback)).toEqual({ sent: 8, rate: 1000, notices: [] });
});

test("an underrun that comes between the last look and the stopping of the clock is reported", async () => {
  using bench = new ManualCard();
  const playback = bench.card.play(counting(100), { rate: 1000 });
  bench.run(5.5);
  const { writeBar } = Object.getPrototypeOf(bench.model);
  bench.model.writeBar = (...args) => {
    delete bench.model.writeBar;
    bench.model.stallBus(20);
    bench.freeze(20);
    writeBar.apply(bench.model, args);
  };
  playback.stop();
  expect((await bench.settle(playback)).code).toBe("UNDERRUN");
});

test.each([
  ["no-grant", "words to fetch, but its DMA stands still"],
  ["master-abort", "master abort"],
])("a stop that cannot count its words, because of %s, is an error", async (fault, problem) => {
  using bench = new ManualCard(`sim:fault=${fault}`);
  bench.model.setHealthy(true);
  const playback = bench.card.play(counting(100), { rate: 1 });
  bench.model.setHealthy(false);
  bench.freeze(2500);
  bench.accessMs = 10;
  playback.stop();
  expect((await bench.settle(playback)).problem).toContain(problem);
});

describe("all ones on the pins", () => {
  const late = () => [counting(40), Uint32Array.of(ONES), new Uint32Array(40).fill(ONES)];

  test.each([
    ["an array has them", 0, () => [1, ONES], {}],
    ["a refilled array has them", 0, () => counting(40).fill(ONES, 20), { bufferBytes: 128 }],
    ["a later block has them", 0, late, { bufferBytes: 256 }],
    ["an earlier block has them", 0, () => [...late(), counting(1)], {}],
    ["the idle word has them", 0, () => [1, 2], { idle: ONES }],
    ["they were there before", ONES, () => [1, 2], {}],
  ])("are no fault if %s", async (_, before, source, options) => {
    using bench = new ManualCard();
    bench.card.write(before);
    expect(await bench.settle(bench.card.play(source(), { rate: 50, ...options }), 10)).toMatchObject({
      rate: 50,
    });
  });

  test.each([
    ["an array", () => counting(400), {}],
    ["a refilled array", () => counting(400), { bufferBytes: 800 }],
    ["blocks", () => [counting(400)], {}],
  ])("end a playback of %s that has none, within a block", async (_, source, options) => {
    using bench = new ManualCard("sim:fault=refused-dma");
    bench.model.setHealthy(true);
    const playback = bench.card.play(source(), { rate: 1000, ...options });
    while (bench.played.length === 0) await bench.turn(5);
    bench.model.setHealthy(false);
    expect((await bench.settle(playback)).problem).toContain("has driven every output line high");
    expect(bench.played.filter((word) => word === ONES).length).toBeLessThan(18);
  });
});

test("a handshake that waits for O_ACK makes no report after its first", async () => {
  using bench = new ManualCard("sim:wiring=none");
  const reports = [];
  bench.onMessage = ({ type, fetched, sent }) => type === "output" && reports.push([fetched, sent]);
  const playback = bench.card.play(counting(100), { clock: "handshake" });
  bench.run(100);
  expect(reports).toEqual([[9, 1]]);
  playback.stop();
  expect([(await playback).sent, bench.model.outputLevels().O_REQ]).toEqual([1, false]);
});

test("a playback counts as moving from the start of its clock, however long the thread stalled before that", () => {
  using bench = new ManualCard();
  bench.card.events({ I_REQ: true }).stop();
  const { writeBar } = Object.getPrototypeOf(bench.model);
  bench.model.writeBar = (bar, offset, bytes, value) => {
    if (bar === 1 && offset === 0x18 && value & (1 << 16)) bench.freeze(10);
    writeBar.call(bench.model, bar, offset, bytes, value);
  };
  const playback = bench.card.play(counting(9), { rate: 1000, strobe: true });
  expect(bench.loop.msToDeadline).toBe(1);
  playback.stop();
});
