import { describe, expect, test } from "bun:test";
import { beforeRemoval, countResets } from "../../src/card/inside";
import { ManualCard } from "../support/manual-card";
import { counting, failureOf } from "../support/words";

const FOREVER = Number.POSITIVE_INFINITY;

test("a transfer that ended while the event loop was blocked does not make the card busy", async () => {
  using bench = new ManualCard();
  const playback = bench.card.play([1, 2], { rate: 1000 });
  bench.card.stream({ rate: 1000, samples: 2 });
  expect(() => bench.card.write(5)).toThrow("A playback is driving the outputs. Wait");
  expect(() => bench.card.stream({ clock: "handshake" })).toThrow("A capture is using the inputs. Wait");
  bench.run(10);
  bench.card.write(5);
  expect([(await playback).sent, bench.card.readOutputs()]).toEqual([2, 5]);
});

test("the process is kept alive only while something is awaited", async () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate: 100 });
  const alive = [bench.keptAlive];
  const [block, playback] = [stream.next(), bench.card.play(counting(100), { rate: 1000 })];
  for (const awaited of [block, playback]) {
    alive.push(bench.keptAlive);
    await bench.settle(awaited);
  }
  expect([...alive, bench.keptAlive]).toEqual([false, true, true, false]);
});

describe("the death of the realtime thread", () => {
  test("stops the card, fails every job, and puts the idle word on the pins", async () => {
    using bench = new ManualCard();
    const stream = bench.card.stream({ rate: 1000 });
    const playback = bench.card.play([1], { rate: 1000, repeat: FOREVER, idle: 9 });
    const events = bench.card.events({ O_ACK: true });
    await bench.turn(5);
    bench.killThread("a test");
    const { config, link } = bench.device;
    expect([config.read(4, 2) & 4, link.irq.connected, link.bus.mappedBytes]).toEqual([0, 0, 0]);
    expect([bench.register("DIO_CONTROL").value, bench.card.readOutputs()]).toEqual([0, 9]);
    const errors = [
      await bench.settle(playback),
      await bench.settle(events.next()),
      bench.drain(stream).error,
    ];
    for (const { problem } of errors) expect(problem).toContain("thread died (a test)");
  });

  test("is followed by a new thread, which keeps the process alive for its playback", async () => {
    using bench = new ManualCard();
    bench.card.events({ O_ACK: true });
    bench.killThread("a test");
    const playback = bench.card.play([1], { rate: 1000 });
    expect([bench.keptAlive, (await bench.settle(playback)).sent]).toEqual([true, 1]);
    expect(bench.device.config.read(4, 2) & 4).toBe(0);
  });
});

test("each reset is counted, and noticed once", () => {
  using bench = new ManualCard("sim:fault=gone", null);
  bench.model.setHealthy(true);
  const card = bench.open();
  const counts = [false, true, false, true].map((isReset) => {
    if (isReset) bench.model.reset();
    return countResets(card);
  });
  card.stream({ rate: 1000 });
  bench.model.reset();
  expect(countResets(card)).toBe(2);
  bench.run(20);
  expect([...counts, countResets(card)]).toEqual([0, 1, 1, 2, 3]);
  expect(card.notices).toMatchObject([{ message: expect.stringMatching(/^The card was reset.*changed.$/) }]);
  bench.model.setHealthy(false);
  expect(() => countResets(card)).toThrow("left the bus");
  card.close();
  expect(() => countResets(card)).toThrow("The card is closed");
});

test("the notices of a card that is busy or closed cost no register access", () => {
  using bench = new ManualCard();
  bench.card.stream({ rate: 1000 });
  for (const step of [() => {}, () => bench.card.close()]) {
    step();
    const accesses = bench.beforeAccess(-1);
    expect([bench.card.notices, accesses()]).toEqual([[], 0]);
  }
});

describe("when the kernel asks for the card", () => {
  test("a loop that polls finds that out within 250 ms, and does not ask more often", () => {
    using bench = new ManualCard();
    bench.nowMs = 1000;
    bench.session.receive();
    bench.device.wantedBack = true;
    const closedAt = (ms) => {
      bench.nowMs = ms;
      bench.session.receive();
      return bench.session.closed;
    };
    expect([closedAt(1249), closedAt(1250)]).toEqual([false, true]);
  });

  test.each([
    [true, 7],
    [false, 9],
  ])(
    "(%p) a listener has the last word on the pins, which it has not at a plain close",
    async (isAsked, word) => {
      using bench = new ManualCard();
      beforeRemoval(bench.card, (write) => write(7));
      beforeRemoval(bench.card, (write) => write(8))[Symbol.dispose]();
      const playback = bench.card.play([1], { rate: 1000, repeat: FOREVER, idle: 9 });
      bench.device.wantedBack = isAsked;
      bench.session.closeIfWantedBack();
      bench.card.close();
      const code = isAsked ? "CARD_GONE" : "CLOSED";
      const codes = [await failureOf(() => playback), await failureOf(() => bench.card.read())];
      expect([bench.model.outputLevels().outputs, codes]).toMatchObject([word, [{ code }, { code }]]);
    },
  );
});

test("the session says when work starts, when it ends, and when the card has closed", () => {
  using bench = new ManualCard();
  bench.card.events({ O_ACK: true }).stop();
  const states = [];
  bench.session.onChange = () => states.push(bench.session.closed ? "closed" : bench.session.active);
  bench.card.events({ O_ACK: true }).stop();
  bench.card.close();
  bench.card.close();
  expect(states).toEqual([true, false, "closed"]);
});

describe("a signal", () => {
  const JOBS = [
    [
      "a capture",
      (card, signal) => card.acquire({ clock: "strobe-rising", samples: 1, signal }),
      "a strobe on I_REQ",
    ],
    ["a playback", (card, signal) => card.play([1, 2], { clock: "handshake", signal }), "O_ACK"],
    ["an event stream", (card, signal) => card.events({ I_REQ: true, signal }).next(), "an event from I_REQ"],
  ];

  test.each(JOBS)(
    "ends %s with its reason, whether it is aborted before or after the start",
    async (_, start, what) => {
      using bench = new ManualCard("sim:wiring=none");
      const controller = new AbortController();
      const running = start(bench.card, controller.signal);
      controller.abort("why");
      const accesses = bench.beforeAccess(-1);
      for (const call of [() => running, () => start(bench.card, controller.signal)]) {
        const error = await failureOf(call);
        expect(error).toMatchObject({ code: "CANCELLED", cause: "why" });
        expect(error.problem).toStartWith(`Cancelled while waiting for ${what}.`);
      }
      expect([accesses(), (await failureOf(() => start(bench.card, controller.signal))).transferred]).toEqual(
        [0, 0],
      );
    },
  );

  test("keeps no listener of a job that is over", () => {
    using bench = new ManualCard();
    const { signal } = new AbortController();
    const { getEventListeners } = process.getBuiltinModule("node:events");
    bench.card.stream({ rate: 1000, signal }).stop();
    expect(getEventListeners(signal, "abort")).toEqual([]);
  });
});
