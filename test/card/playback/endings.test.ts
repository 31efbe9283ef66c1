import { describe, expect, test } from "bun:test";
import { marginMs } from "../../../src/card/playback/underrun";
import { changes, Pattern } from "../../../src/signals";
import { ManualCard } from "../../support/manual-card";
import { counting, failureOf } from "../../support/words";

const FOREVER = Number.POSITIVE_INFINITY;
const IDLE = 0x8000_0001;

describe.each([{}, { strobe: true }, { gapless: true }])("idle, with %j", (mode) => {
  test("follows the last word once that has had its whole period", async () => {
    using bench = new ManualCard();
    const playback = bench.card.play([5, 6, 7], { rate: 10, idle: IDLE, ...mode });
    const seen = new Map();
    while (playback.status.running) {
      bench.run(1);
      const { outputs } = bench.model.outputLevels();
      seen.set(outputs, (seen.get(outputs) ?? 0) + 1);
    }
    expect([...seen.keys()]).toEqual([0, 5, 6, 7, IDLE]);
    expect([seen.get(7) >= 99, seen.get(7) < 105, (await playback).sent]).toEqual([true, true, 3]);
  });

  test.each([
    ["a stop", undefined, (_, playback) => playback.stop()],
    ["a close", "CLOSED", (bench) => bench.card.close()],
    ["an underrun", "UNDERRUN", (bench) => bench.model.stallBus(5)],
    ["a fault", "BUS_ABORT", (bench) => bench.model.setHealthy(false)],
  ])("is on the pins after %s, with the event loop blocked", async (_, code, end) => {
    using bench = new ManualCard("sim:fault=master-abort");
    bench.model.setHealthy(true);
    const playback = bench.card.play([5, 6], { rate: 100_000, repeat: FOREVER, idle: IDLE, ...mode });
    const outcome = playback.catch((error) => error);
    bench.run(20);
    end(bench, playback);
    bench.run(50);
    expect(bench.model.outputLevels().outputs).toBe(IDLE);
    expect((await bench.settle(outcome)).code).toBe(code);
  });
});

test("with no strobe the card itself sends the idle word, on the very next tick", async () => {
  for (const source of [[5, 6], [Uint32Array.of(5, 6)]]) {
    using bench = new ManualCard();
    expect(await bench.settle(bench.card.play(source, { rate: 2e6, idle: 0 }))).toMatchObject({ sent: 2 });
    expect(bench.played.slice(0, 4)).toEqual([5, 6, 0, 0]);
  }
});

test("idle is set when a source fails before its first word, but not when the call is refused", async () => {
  using bench = new ManualCard();
  await failureOf(() => bench.card.play([1], { rate: 5e6, idle: 9 }));
  expect(bench.card.readOutputs()).toBe(0);
  const failing = { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(new Error("no words")) }) };
  expect((await bench.settle(bench.card.play(failing, { rate: 1000, idle: 9 }))).code).toBe("SOURCE_FAILED");
  expect(bench.card.readOutputs()).toBe(9);
  const badWord = new Set([[0.5]]);
  expect((await bench.settle(bench.card.play(badWord, { rate: 1000, idle: 7 }))).code).toBe(
    "INVALID_ARGUMENT",
  );
  expect(bench.card.readOutputs()).toBe(9);
});

test("a Pattern's length is known: a short one is tiled, and neither gets a false warning", async () => {
  using bench = new ManualCard();
  const pulse = (duration) => new Pattern({ rate: 1e6, duration }).pulse(0, { at: 0, width: 2e-6 });
  expect([1e-3, 6].map((seconds) => bench.card.planPlayback(pulse(seconds), { rate: 1e6 }).notices)).toEqual([
    [],
    [],
  ]);
  const playback = bench.card.play(pulse(5e-6), { rate: 1e6, repeat: 2000, strobe: true, gapless: true });
  bench.run(20);
  expect([(await bench.settle(playback)).sent, bench.played.slice(-7)]).toEqual([
    10_000,
    [0, 0, 1, 1, 0, 0, 0],
  ]);
});

test("leaving `changes` before its first step stops the stream", async () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate: 1000 });
  await changes(stream).return();
  expect(stream.status.running).toBe(false);
});

test.each([
  [{ clock: "handshake", idle: 0 }, /takes no idle word/],
  [{ clock: "handshake", readAheadMs: 200 }, /bufferBytes/],
  [{ rate: 1000, readAheadMs: 99 }, /100 or more/],
  [{ rate: 1000, idle: 2 ** 32 }, /idle cannot be/],
])("%j is refused", (options, words) => {
  using bench = new ManualCard();
  expect(() => bench.card.planPlayback([1], options)).toThrow(words);
});

test.each([false, true])(
  "readAheadMs bounds how far a generator runs ahead, with gapless %p",
  async (gapless) => {
    using bench = new ManualCard();
    let [given, mostAhead] = [0, 0];
    function* blocks() {
      for (; given < 20_000; given += 10) {
        mostAhead = Math.max(mostAhead, given - bench.played.length);
        yield counting(10, given);
      }
    }
    const playback = bench.card.play(blocks(), { rate: 10_000, readAheadMs: 200, gapless });
    expect(await bench.settle(playback, 2)).toMatchObject({ sent: 20_000 });
    expect(Uint32Array.from(bench.played.slice(0, 20_000))).toEqual(counting(20_000));
    expect([mostAhead > 1500, mostAhead <= 2000]).toEqual([true, true]);
  },
);

test.each([64, 4000, 400_000])(
  "an array may be reused once play returns, with a buffer of %d bytes",
  async (bufferBytes) => {
    using bench = new ManualCard("sim:external=max");
    const words = counting(70_000);
    const playback = bench.card.play(words, { clock: "handshake", bufferBytes });
    words.fill(0);
    while (playback.status.running) bench.run(1);
    expect(Uint32Array.from(bench.played)).toEqual(counting(70_000));
  },
);

describe("messages", () => {
  test("a plan during a transfer says that the card is busy, and blames no timer", () => {
    using bench = new ManualCard();
    const playback = bench.card.play([1], { rate: 1000, repeat: FOREVER });
    using _stream = bench.card.stream({ rate: 1000 });
    expect(() => bench.card.planPlayback([1], { rate: 500 })).toThrow(/^A playback is driving the outputs/);
    expect(() => bench.card.planCapture({ rate: 500 })).toThrow(/^A capture is using the inputs/);
    playback.stop();
  });

  test("a pacer's timeout does not blame the wiring, and a strobe's does", async () => {
    using bench = new ManualCard("sim:wiring=none");
    const calls = [
      () => bench.card.acquire({ rate: 1, samples: 1000, timeoutMs: 1 }),
      () => bench.card.play(counting(1000), { rate: 1, timeoutMs: 1 }),
      () => bench.card.events({ timer1: 0.001, timeoutMs: 1 }).next(),
      () => bench.card.acquire({ clock: "strobe-rising", samples: 1, timeoutMs: 1 }),
    ];
    const cures = [];
    for (const call of calls) cures.push((await failureOf(call)).cure);
    expect(cures.map((cure) => cure.includes("wiring"))).toEqual([false, false, false, true]);
  });

  test.each([{}, { trigger: "3=r" }])(
    "a cancelled capture's text counts its `transferred`, with %j",
    (conditions) => {
      using bench = new ManualCard();
      const controller = new AbortController();
      const stream = bench.card.stream({ rate: 1000, signal: controller.signal, ...conditions });
      bench.run(20);
      stream.poll();
      bench.run(300);
      controller.abort();
      const { error } = bench.drain(stream);
      expect([error.transferred > 300, error.message]).toEqual([
        true,
        expect.stringContaining(`after ${error.transferred} samples`),
      ]);
    },
  );
});

test.each([1, 3])(
  "the idle word follows at once a pattern that exactly fills its buffer, %d times",
  async (repeat) => {
    using bench = new ManualCard();
    const playback = bench.card.play(counting(1000), { rate: 25_000, repeat, idle: IDLE, bufferBytes: 4000 });
    expect(await bench.settle(playback)).toMatchObject({ sent: 1000 * repeat, notices: [] });
    // `played` has only what the pacer sent, so the idle word came on the tick after the last word.
    expect(bench.played.slice(-2)).toEqual([999, IDLE]);
  },
);

describe("an underrun under readAheadMs", () => {
  function* instant() {
    for (;;) yield counting(10);
  }

  /** Stalls the whole process at each phase of a block, and gives the errors. */
  async function afterStalls(readAheadMs, stallMs) {
    const errors = [];
    for (let phaseMs = 0; phaseMs < 34; phaseMs += 2) {
      using bench = new ManualCard();
      const playback = bench.card.play(instant(), { rate: 10_000, readAheadMs, gapless: true });
      const outcome = playback.catch((error) => void errors.push(error));
      for (let ms = 0; ms < 2 * readAheadMs + phaseMs; ms += 2) await bench.turn(2);
      bench.freeze(stallMs);
      for (let ms = 0; ms < 50; ms += 2) await bench.turn(2);
      playback.stop();
      await outcome;
    }
    return errors;
  }

  test.each([100, 500])("of %d does not come from a stall within the stated margin", async (readAheadMs) => {
    expect(await afterStalls(readAheadMs, marginMs(readAheadMs))).toEqual([]);
  });

  test.each([60, 400])("blames a stall of %d ms, and not a source that is instant", async (stallMs) => {
    const errors = await afterStalls(100, stallMs);
    expect(errors.length).toBeGreaterThan(0);
    for (const { message } of errors)
      expect(message).toMatch(/held up for more than the 25 ms.*Raise readAheadMs/);
  });

  test.each([false, true])("blames a source that is slow, with gapless %p", async (gapless) => {
    using bench = new ManualCard();
    function* slow() {
      for (let block = 0; ; block++) {
        if (block === 300) bench.run(200);
        yield counting(10);
      }
    }
    const error = await bench.settle(bench.card.play(slow(), { rate: 10_000, readAheadMs: 100, gapless }));
    expect(error.message).toMatch(/source did not keep up.*raise readAheadMs/);
  });

  test("is foretold with a cure that works", () => {
    using bench = new ManualCard();
    const [{ message }] = bench.card.planPlayback(instant(), { rate: 5000, readAheadMs: 500 }).notices;
    expect([message.includes("longer readAheadMs"), message.includes("larger buffer")]).toEqual([
      true,
      false,
    ]);
  });
});
