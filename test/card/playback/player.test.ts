import { afterEach, describe, expect, jest, test } from "bun:test";
import { DETAILS } from "../../../src/samples/source";
import { ManualCard } from "../../support/manual-card";
import { counting, failureOf } from "../../support/words";

const FOREVER = Number.POSITIVE_INFINITY;

afterEach(() => jest.useRealTimers());

/** A source of blocks that gives what the test tells it to, when it does. */
function slowSource(details) {
  const { readable, writable } = new TransformStream();
  const writer = writable.getWriter();
  return {
    [Symbol.asyncIterator]: () => readable.values(),
    ...(details && { [DETAILS]: details }),
    give: (words) => void writer.write(words).catch(() => {}),
    end: () => void writer.close().catch(() => {}),
    fail: (error) => void writer.abort(error),
  };
}

/** Lets the event loop do all that it can, with no time passing for the card. */
async function idle(bench) {
  for (let turn = 0; turn < 5; turn++) await bench.turn(0);
}

const hasStarted = (bench) => bench.register("DIO_CONTROL").bits.includes("O_FIFO");

describe("a slow source", () => {
  test("gets one second to fill the buffer, and then the playback starts with what it has", async () => {
    using bench = new ManualCard();
    jest.useFakeTimers();
    const source = slowSource();
    const playback = bench.card.play(source, { rate: 1000 });
    source.give(counting(50));
    await idle(bench);
    jest.advanceTimersByTime(999);
    expect(hasStarted(bench)).toBe(false);
    jest.advanceTimersByTime(1);
    expect(hasStarted(bench)).toBe(true);
    source.give(counting(50, 50));
    source.end();
    await idle(bench);
    expect([(await bench.settle(playback)).sent, bench.played.slice(0, 100)]).toEqual([
      100,
      [...counting(100)],
    ]);
  });

  test("that has given nothing in that second starts the playback with its first word", async () => {
    using bench = new ManualCard();
    jest.useFakeTimers();
    const source = slowSource();
    const playback = bench.card.play(source, { rate: 1000 });
    jest.advanceTimersByTime(1000);
    expect(hasStarted(bench)).toBe(false);
    source.give(counting(1));
    await idle(bench);
    expect(hasStarted(bench)).toBe(true);
    playback.stop();
  });

  test.each([
    ["a handshake, with its first block", { clock: "handshake" }, 1],
    ["a paced playback, once it has filled the buffer", { rate: 1000, bufferBytes: 80 }, 20],
  ])("starts %s, and leaves no timer behind", async (_, options, words) => {
    using bench = new ManualCard();
    jest.useFakeTimers();
    const source = slowSource();
    const playback = bench.card.play(source, { ...options, timeoutMs: 5000 });
    source.give(counting(words));
    await idle(bench);
    expect(hasStarted(bench)).toBe(true);
    playback.stop();
    expect(jest.getTimerCount()).toBe(0);
  });

  test.each([
    ["before its first block", undefined, 0],
    ["once all its words are out", undefined, 3],
    ["while it is read whole", { length: 5 }, 0],
  ])("is named by a timeout %s", async (_, details, words) => {
    using bench = new ManualCard();
    jest.useFakeTimers();
    const source = slowSource(details);
    const playback = bench.card.play(source, { clock: "handshake", timeoutMs: 70 });
    if (words) source.give(counting(words));
    await idle(bench);
    await bench.turn(30);
    jest.advanceTimersByTime(70);
    expect((await bench.settle(playback)).message).toBe(
      `Timed out after 70 ms while waiting for the source of words. ${words} words reached the pins. Allow more time.`,
    );
    source.give(counting(5));
    source.end();
    await idle(bench);
    expect([bench.session.active, hasStarted(bench)]).toEqual([false, false]);
  });

  test.each([
    [new Error("It broke."), "It broke"],
    ["a string", "a string"],
  ])("that fails is the cause of the error (%#)", async (cause, text) => {
    using bench = new ManualCard();
    const source = slowSource();
    const playback = bench.card.play(source, { rate: 1000 });
    source.fail(cause);
    const error = await bench.settle(playback);
    expect([error.problem, error.cause]).toEqual([
      `The source of words failed: ${text}. 0 words reached the pins.`,
      cause,
    ]);
    expect(playback.status).toEqual({ running: false, sent: 0, reloads: 0, interrupts: 0, error });
  });

  test("whose later block is bad has failed, since the pins have moved", async () => {
    using bench = new ManualCard();
    const error = await bench.settle(bench.card.play(new Set([[1, 2], [0.5]]), { clock: "handshake" }));
    expect([error.code, error.cause.code]).toEqual(["SOURCE_FAILED", "INVALID_ARGUMENT"]);
  });

  test("that gives fewer words than it stated has failed, and moves no pin", async () => {
    using bench = new ManualCard();
    const source = slowSource({ length: 5 });
    const playback = bench.card.play(source, { rate: 1000 });
    source.give(counting(4, 1));
    source.end();
    expect([(await bench.settle(playback)).problem, bench.played]).toEqual([
      expect.stringContaining("4 of its 5"),
      [],
    ]);
  });
});

test("a source of a stated length is read whole, block by block, and then repeated", async () => {
  using bench = new ManualCard();
  const source = slowSource({ length: 5 });
  const playback = bench.card.play(source, { rate: 1000, repeat: 2, strobe: true });
  for (const block of [[1, 2], [3], [4, 5]]) source.give(Uint32Array.from(block));
  source.end();
  expect([(await bench.settle(playback)).sent, bench.played.join("")]).toEqual([10, "1234512345"]);
});

test.each([
  [{ length: 2 ** 22 }, 0],
  [{ length: 2 ** 22 + 1 }, 59],
  [{ length: 100_000, live: true }, 1],
])(
  "a source with %j is planned with %d reloads, since only a short one that is not live is read whole",
  (details, reloads) => {
    using bench = new ManualCard();
    expect(bench.card.planPlayback(slowSource(details), { rate: 1000 }).reloads).toBe(reloads);
  },
);

test("a live source cannot be repeated", () => {
  using bench = new ManualCard();
  const plan = (repeat) => bench.card.planPlayback(slowSource({ live: true }), { rate: 1000, repeat });
  plan(1);
  expect(() => plan(2)).toThrow("A stream gives its samples only once. To repeat");
});

test("the gaps of a source are noticed once, and only if it has any", async () => {
  using bench = new ManualCard();
  for (const gap of [undefined, {}]) {
    const blocks = [0, 1, 2].map((index) => ({
      samples: counting(1),
      index,
      gap: index && gap ? { index } : undefined,
    }));
    const { notices } = await bench.settle(bench.card.play(blocks.values(), { rate: 1000 }));
    expect(notices.map(({ code }) => code)).toEqual(gap ? ["GAPS_CLOSED"] : []);
  }
});

test("many blocks in one turn of the event loop make one message to the realtime thread", async () => {
  using bench = new ManualCard("sim:wiring=none");
  jest.useFakeTimers();
  const supplies = [];
  bench.onMessage = ({ type, supply }) => type === "supply" && supplies.push(supply.written);
  const playback = bench.card.play([counting(1), counting(1), counting(1), counting(1)], {
    clock: "handshake",
  });
  await idle(bench);
  bench.run(1);
  playback.stop();
  expect(supplies).toEqual([4]);
});

test("progress is told only when it grows, and the status has the same count", async () => {
  using bench = new ManualCard();
  const told = [];
  const playback = bench.card.play(counting(4), { rate: 20, onProgress: (sent) => told.push(sent) });
  expect([playback.rate, playback.status]).toEqual([
    20,
    { running: true, sent: 0, reloads: 0, interrupts: 0 },
  ]);
  bench.run(120);
  expect(playback.status.sent).toBe(2);
  await bench.settle(playback, 20);
  expect(told).toEqual([1, 2, 3, 4]);
});

test("a playback that is refused still has a status, and can be stopped", async () => {
  using bench = new ManualCard();
  const playback = bench.card.play([1], { rate: 0 });
  const error = await failureOf(() => playback);
  playback.stop();
  expect(playback.status).toEqual({ running: false, sent: 0, reloads: 0, interrupts: 0, error });
});

test("a playback holds timer 1 for as long as it runs, and its timeout names the pacer", async () => {
  using bench = new ManualCard();
  const playback = bench.card.play([1], { rate: 1000, repeat: FOREVER, timeoutMs: 1 });
  expect(() => bench.card.events({ timer1: 100 })).toThrow("in use by the playback");
  expect((await failureOf(() => playback)).problem).toContain("waiting for the pacer");
  bench.card.events({ timer1: 100 }).stop();
});

test("a stop before the first word is an error if the idle word cannot be set", async () => {
  using bench = new ManualCard("sim:fault=gone", null);
  bench.model.setHealthy(true);
  const playback = bench.open().play(slowSource(), { rate: 1000, idle: 9 });
  bench.model.setHealthy(false);
  playback.stop();
  expect((await failureOf(() => playback)).code).toBe("CARD_GONE");
});

test("a fault that comes after the last word, but before the idle word is safe, is still an error", async () => {
  using bench = new ManualCard();
  const playback = bench.card.play([1], { rate: 10, idle: 9, strobe: true });
  bench.run(150);
  bench.model.reset();
  expect(await bench.settle(playback)).toMatchObject({ code: "CARD_RESET", transferred: 1 });
  expect(bench.card.readOutputs()).toBe(9);
});

test.each([
  ["the read-ahead, if that is the bound", { readAheadMs: 109 }, "raise readAheadMs"],
  ["the buffer, if that is smaller", { readAheadMs: 110, bufferBytes: 400 }, "use a larger buffer"],
])("the cure for a source that falls behind is %s", async (_, options, cure) => {
  using bench = new ManualCard();
  const source = slowSource();
  const playback = bench.card.play(source, { rate: 1000, ...options });
  source.give(counting(110));
  expect((await bench.settle(playback, 5)).cure).toContain(cure);
});

test("the timeout of a handshake that has words on offer blames the receiver's wiring", async () => {
  using bench = new ManualCard("sim:wiring=none");
  const error = await failureOf(() => bench.card.play([1, 2], { clock: "handshake", timeoutMs: 1 }));
  expect(error.message).toMatch(/waiting for O_ACK. 1 word reached the pins. Check the wiring/);
});
