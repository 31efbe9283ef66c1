import { describe, expect, spyOn, test } from "bun:test";
import { DmaBuffer } from "../../../src/dma/buffer";
import { DETAILS } from "../../../src/samples/source";
import { ManualCard } from "../../support/manual-card";
import { counting, failureOf } from "../../support/words";

const DONE = { done: true, value: undefined };

test("the status follows the capture, and the buffer's fill follows the consumer", () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate: 1000, bufferBytes: 400 });
  const idle = { running: true, delivered: 0, reloads: 0, interrupts: 0, bufferFill: 0 };
  expect([stream.rate, stream.status]).toEqual([1000, idle]);
  bench.run(60.5);
  stream.stop();
  const stopped = { running: false, delivered: 0, reloads: 1, interrupts: 1, bufferFill: 0.6 };
  expect(stream.status).toEqual(stopped);
  bench.drain(stream);
  expect(stream.status).toEqual({ ...stopped, delivered: 60, bufferFill: 0 });
});

test("a stream keeps the time of its first block, and its blocks have no names that nobody gave", () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate: 1000, samples: 50 });
  const [first] = bench.drain(stream).blocks;
  expect([stream.startedAt === first.startedAt, stream.startedAtUncertaintyMs]).toEqual([
    true,
    first.startedAtUncertaintyMs,
  ]);
  expect(Object.keys(first).sort()).toEqual(["index", "samples", "startedAt", "startedAtUncertaintyMs"]);
});

test.each([
  [{ samples: 5 }, 5],
  [{ samples: 5, stopOn: "0=1" }, undefined],
  [{ samples: Number.POSITIVE_INFINITY }, undefined],
])("a stream with %j is live, with a length of %p", (options, length) => {
  using bench = new ManualCard();
  expect(bench.card.stream({ rate: 1000, ...options })[DETAILS]).toEqual({ live: true, length });
});

describe.each([{}, { trigger: "0=0" }])("with %j", (conditions) => {
  test("leaving a stream stops the card, drops its samples, and wakes a consumer that waits", async () => {
    using bench = new ManualCard();
    const stream = bench.card.stream({ rate: 1000, ...conditions });
    const waiting = stream.next();
    bench.freeze(10);
    expect([await stream.return(), await waiting, stream.poll()]).toEqual([DONE, DONE, DONE]);
    expect(bench.session.active).toBe(false);
  });

  test("a failure is thrown once, and the first cause stands", () => {
    using bench = new ManualCard();
    const controller = new AbortController();
    const stream = bench.card.stream({ rate: 1000, signal: controller.signal, ...conditions });
    controller.abort("why");
    bench.card.close();
    expect(bench.drain(stream).error).toMatchObject({ code: "CANCELLED", cause: "why" });
    expect(stream.poll()).toEqual(DONE);
  });

  test("a half goes back to the card as soon as its copy is delivered, and once", () => {
    using bench = new ManualCard("sim:external=1k");
    const released = [];
    bench.onMessage = ({ type, position }) => type === "release" && released.push(position);
    using stream = bench.card.stream({ clock: "handshake", bufferBytes: 80, ...conditions });
    bench.run(15);
    while (stream.status.delivered < 10) stream.poll();
    bench.run(1);
    expect(released).toEqual([10]);
    stream.poll();
    bench.run(1);
    expect(released).toEqual([10]);
  });

  test("a fault wakes a consumer that waits, and `acquire` keeps the samples so far", async () => {
    using bench = new ManualCard();
    bench.freeze(1000);
    const running = bench.card.acquire({ rate: 1000, samples: 100, ...conditions });
    await bench.turn(20);
    bench.model.reset();
    const error = await bench.settle(running);
    expect([error.code, error.samples, error.gaps]).toEqual(["CARD_RESET", counting(17), []]);
    expect(error.triggerIndex).toBe(conditions.trigger && 0);
  });
});

test.each([
  [false, 1],
  [true, 0],
])("with zeroCopy %p, the buffer's memory is given up %d times at the end", (zeroCopy, times) => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate: 1000, samples: 5, zeroCopy });
  const discard = spyOn(DmaBuffer.prototype, "discard");
  bench.drain(stream);
  stream[Symbol.dispose]();
  const calls = discard.mock.calls.length;
  discard.mockRestore();
  expect(calls).toBe(times);
});

test.each([
  [{ rate: 1 }, 0, "the pacer. Allow"],
  [{ rate: 1000 }, 1.5, "the pacer, after 1 sample. Allow"],
  [{ clock: "handshake" }, 0, "a request on I_REQ. Check"],
  [{ clock: "strobe-falling" }, 0, "a strobe on I_REQ. Check"],
  [{ rate: 1000, startOn: "falling" }, 0, "a falling edge on I_TRG and then the pacer. Check"],
  [{ rate: 1, trigger: "0=1" }, 0, "the pacer, and then the trigger 0=1. Allow"],
  [{ rate: 1000, trigger: "0=1" }, 3.5, "the trigger 0=1, which 3 samples did not match. Check"],
  [{ rate: 1000, trigger: "0=0" }, 3.5, "more samples, after 3 samples. Allow"],
  [{ rate: 1, stopOn: "0=1" }, 0, "the pacer. Allow"],
  [{ rate: 1000, stopOn: "0=1" }, 3.5, "more samples or the stop condition 0=1, after 3 samples. Check"],
])("the timeout of %j after %d ms says what was awaited", async (options, ms, awaited) => {
  using bench = new ManualCard("sim:wiring=none");
  const stream = bench.card.stream({ ...options, timeoutMs: 1 });
  bench.freeze(ms);
  const { message } = await failureOf(() => Array.fromAsync(stream));
  expect(message).toStartWith(`Timed out after 1 ms while waiting for ${awaited}`);
});

describe("DMA that stops arriving", () => {
  function dropFrom(bench, ms, options) {
    bench.model.setHealthy(true);
    const stream = bench.card.stream(options);
    bench.run(ms);
    bench.model.setHealthy(false);
    return stream;
  }

  test.each([
    ["for the last sample alone", 9.5, { rate: 1000, samples: 10 }],
    ["in a later lap of the ring", 150.5, { rate: 1000, bufferBytes: 400 }],
    ["in a later lap, with no copy", 150.5, { rate: 1000, bufferBytes: 400, zeroCopy: true }],
  ])("%s stops the card, and delivers just the samples that arrived", (_, ms, options) => {
    using bench = new ManualCard("sim:fault=dropped-dma");
    bench.model.setHealthy(true);
    const stream = bench.card.stream(options);
    const endMs = bench.nowMs + ms;
    const { error } = bench.drain(stream, () => {
      bench.run(0.5);
      if (bench.nowMs >= endMs - 0.1) bench.model.setHealthy(false);
    });
    expect([error.code, error.transferred]).toEqual(["DMA_FAILED", Math.floor(ms)]);
  });

  test("is the cause that is given, whatever fault follows", () => {
    using bench = new ManualCard("sim:fault=dropped-dma");
    const stream = dropFrom(bench, 5.5, { rate: 1000 });
    bench.run(20);
    bench.model.reset();
    bench.run(20);
    expect(bench.drain(stream).error).toMatchObject({ code: "DMA_FAILED", transferred: 5 });
  });

  test("leaves a handshake no words to hand on", () => {
    using bench = new ManualCard("sim:external=1k:fault=dropped-dma");
    const stream = dropFrom(bench, 5.5, { clock: "handshake" });
    bench.run(20);
    stream[Symbol.dispose]();
    expect(bench.card.pendingSamples).toBe(0);
  });
});

describe("the words that a handshake leaves over", () => {
  function leaveWords(bench) {
    const stream = bench.card.stream({ clock: "handshake", samples: 5 });
    bench.freeze(1);
    bench.drain(stream);
    expect(bench.card.pendingSamples).toBe(8);
  }

  test.each([7, 8])("serve a capture of %d with no start of the card", (samples) => {
    using bench = new ManualCard();
    leaveWords(bench);
    const accesses = bench.beforeAccess(-1);
    expect(bench.drain(bench.card.stream({ clock: "handshake", samples })).samples).toEqual(
      counting(samples, 5),
    );
    expect([accesses(), bench.card.pendingSamples]).toEqual([0, 8 - samples]);
  });

  test("serve all but one of a capture of 9", () => {
    using bench = new ManualCard();
    leaveWords(bench);
    expect(bench.drain(bench.card.stream({ clock: "handshake", samples: 9 })).samples).toEqual(
      counting(9, 5),
    );
  });

  test("are dropped by a paced capture, which leaves none of its own", () => {
    using bench = new ManualCard();
    leaveWords(bench);
    const stream = bench.card.stream({ rate: 1000 });
    bench.run(5);
    stream[Symbol.dispose]();
    expect(bench.card.pendingSamples).toBe(0);
  });

  test("come only from the latest capture", () => {
    using bench = new ManualCard();
    const earlier = bench.card.stream({ clock: "handshake", samples: 5 });
    bench.run(5);
    bench.card.stream({ rate: 1000 }).stop();
    earlier[Symbol.dispose]();
    expect(bench.card.pendingSamples).toBe(0);
  });
});

test("`acquire` gives its gaps, its rate and the time of its first sample", async () => {
  using bench = new ManualCard();
  bench.freeze(1000);
  const running = bench.card.acquire({ rate: 1000, samples: 100, onOverrun: "continue" });
  await bench.turn(20);
  bench.model.stallBus(10);
  const { gaps, rate, startedAt, lines, notices } = await bench.settle(running);
  expect([gaps, rate, startedAt, lines.length, notices]).toMatchObject([
    [{ index: 17 }],
    1000,
    expect.any(Date),
    32,
    [],
  ]);
  expect((await bench.settle(bench.card.acquire({ rate: 1000, samples: 1 }))).samples).toEqual(counting(1));
});
