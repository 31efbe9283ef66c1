import { describe, expect, test } from "bun:test";
import { Motion } from "../../src/realtime/motion";
import { fakeClock } from "../support/fake-parts";

function open() {
  const clock = fakeClock(5000);
  const pump = { position: 0, wordsLeft: 1, poll() {} };
  const engine = { settled: false, fifoSettled: () => engine.settled };
  return { clock, pump, engine, motion: new Motion(pump, engine, clock) };
}

test("a move is dated from before the poll that saw it", () => {
  const { clock, pump, motion } = open();
  const after = (words) => {
    pump.poll = () => {
      pump.position += words;
      clock.ms += 10;
    };
    motion.follow();
    return [motion.still, motion.movedAtMs];
  };
  expect([motion.still, ...[0, 1, 0].map(after)]).toEqual([false, [true, 5000], [false, 5010], [true, 5010]]);
});

describe("DMA that stands still", () => {
  /** The number of the look that finds it dead, or undefined if none of 500 does. */
  function fatalLook(stepMs, before = () => {}) {
    const parts = open();
    for (let look = 0; look < 500; look++) {
      before(parts, look);
      try {
        parts.motion.checkAlive();
      } catch ({ code }) {
        return [code, look];
      }
      parts.clock.ms += stepMs;
    }
  }

  test("is dead after more than two seconds and more than 50 looks", () => {
    expect([fatalLook(10), fatalLook(1000)]).toEqual([
      ["DMA_FAILED", 201],
      ["DMA_FAILED", 51],
    ]);
  });

  test("gets that time and those looks afresh after each word", () => {
    const moveOnce = ({ pump }, look) => Object.assign(pump, { position: look < 30 ? 0 : 1 });
    expect([fatalLook(10, moveOnce)[1], fatalLook(1000, moveOnce)[1]]).toEqual([231, 81]);
  });

  test("is not dead while it has no count, or its FIFO gives it nothing to do", () => {
    expect(fatalLook(1000, ({ pump }) => Object.assign(pump, { wordsLeft: 0 }))).toBeUndefined();
    expect(fatalLook(1000, ({ engine }) => Object.assign(engine, { settled: true }))).toBeUndefined();
  });
});
