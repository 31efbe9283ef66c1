import { expect, test } from "bun:test";
import { ManualCard } from "../support/manual-card";

const bench = new ManualCard("sim", null);

const PLANS = {
  capture: (card, options) => card.planCapture({ rate: 1000, ...options }),
  playback: (card, options) => card.planPlayback([1], { rate: 1000, ...options }),
  events: (card, options) => card.events({ I_REQ: true, ...options }).stop(),
};
const BOTH = ["capture", "playback"];

test.each([
  [BOTH, "rate", [2e6], [3e6, "1"]],
  [BOTH, "prescaler", [2, 65_535], [1, 65_536, 2.5]],
  [BOTH, "bufferBytes", [64], [63, 100.5]],
  [BOTH, "gapless", [true, false], [1]],
  [BOTH, "onReload", [() => {}], [1]],
  [[...BOTH, "events"], "timeoutMs", [1], [-1]],
  [[...BOTH, "events"], "signal", [new AbortController().signal], [1]],
  [[...BOTH, "events"], "unknown", [], [1]],
  [["capture"], "samples", [1, Number.POSITIVE_INFINITY], [0, 1.5]],
  [["capture"], "startOn", ["rising", "falling"], ["up"]],
  [["capture"], "onOverrun", ["fail", "continue"], ["stop"]],
  [["capture"], "clearFifo", [true, false], [1]],
  [["capture"], "zeroCopy", [true, false], [1]],
  [["capture"], "blockMs", [1, 100], [0, 101]],
  [["playback"], "strobe", [true, false], [1]],
  [["playback"], "repeat", [1, Number.POSITIVE_INFINITY], [0, 1.5]],
  [["playback"], "idle", [0, 0xffff_ffff], [0.5]],
  [["playback"], "mask", [1], [0]],
  [["playback"], "readAheadMs", [100], [99]],
  [["playback"], "onProgress", [() => {}], [1]],
  [["events"], "timer0", [true, false, 0.001], [0, 3e6, "1"]],
  [["events"], "timer2", [true, 61], [60]],
  [["events"], "O_ACK", [true, false], [100]],
])("in %j, %s takes only the values that it should", (kinds, name, good, bad) => {
  using card = bench.open();
  for (const plan of kinds.map((kind) => PLANS[kind])) {
    for (const value of good) plan(card, { [name]: value });
    const naming = name === "rate" || name.startsWith("timer") ? "cannot run at" : name;
    for (const value of bad) expect(() => plan(card, { [name]: value })).toThrow(naming);
  }
});

test.each([
  [
    BOTH,
    { rate: undefined, clock: "handshake", prescaler: 2 },
    "An outside clock has no prescaler. Leave it out.",
  ],
  [BOTH, { gapless: true, bufferBytes: 2 ** 24 - 1 }, "Give 16 MiB or more"],
  [["playback"], { rate: undefined, clock: "strobe-rising" }, 'clock cannot be "strobe-rising"'],
  [["capture"], { blockMs: 50, timeoutMs: 99 }, "A timeout of 99 ms could pass between two blocks"],
])("%j refuses %j", (kinds, options, message) => {
  using card = bench.open();
  for (const kind of kinds) expect(() => PLANS[kind](card, options)).toThrow(message);
});

test("a timeout of exactly two blocks is allowed", () => {
  using card = bench.open();
  expect(PLANS.capture(card, { blockMs: 50, timeoutMs: 100 }).rate).toBe(1000);
});
