import { expect, test } from "bun:test";
import { marginMs, underrun } from "../../../src/card/playback/underrun";

test.each([
  ["buffer", true, undefined, /source did not keep up.* use a larger buffer, or/],
  ["buffer", true, 200, /source did not keep up.* raise readAheadMs/],
  ["buffer", false, undefined, /event loop did not refill.* or use a larger buffer/],
  ["buffer", false, 200, /held up for more than the 75 ms that a read-ahead of 200 ms covers/],
  ["late-top-up", true, 200, /held up for more than the 75 ms/],
  ["late-top-up", true, undefined, /kept off the CPU.* Do not suspend/],
  ["late-reload", true, 200, /reloaded the DMA engine too late.* Use gapless/],
  ["bus", true, 200, /could not get the PCI bus.* a bus of its own/],
])(
  "%s, with a slow source %p and a read-ahead of %p, has its own cause and cure",
  (cause, sourceWasSlow, readAheadMs, text) => {
    const { problem, cure } = underrun({ cause, onTime: 5 }, 9, { sourceWasSlow, readAheadMs });
    expect(`${problem} ${cure}`).toMatch(text);
    expect(problem).toEndWith("The first 5 words kept time.");
  },
);

test("no more words kept time than were sent, and the margin is rounded down", () => {
  expect(underrun({ cause: "bus", onTime: 9 }, 3, {}).problem).toEndWith("The first 3 words kept time.");
  expect(marginMs(101)).toBe(25);
});
