import { expect, spyOn, test } from "bun:test";
import { ManualCard } from "../support/manual-card";
import { failureOf } from "../support/words";

async function during(bench, options, action) {
  const events = bench.card.events(options);
  action();
  events.stop();
  return Array.fromAsync(events);
}

test.each(["on", "off"])("each timer ticks at its own rate, with irq %s", async (irq) => {
  using bench = new ManualCard("sim", { irq });
  const events = await during(bench, { timer0: 10, timer1: 50, timer2: 200 }, () => bench.run(1003));
  const times = Object.groupBy(events, (event) => event.source);
  expect([times.timer0.length, times.timer1.length, times.timer2.length]).toEqual([10, 50, 200]);
  expect(Math.abs(times.timer0[9].timeMs - times.timer0[0].timeMs - 900)).toBeLessThan(1.1);
});

test("I_REQ and O_ACK each give their own event", async () => {
  using bench = new ManualCard("sim:wiring=none");
  const events = await during(bench, { I_REQ: true, O_ACK: true }, () => {
    for (const pin of ["O_ACK", "I_REQ", "O_ACK"]) {
      bench.model.drive({ [pin]: true });
      bench.model.drive({ [pin]: false });
      bench.run(3);
    }
  });
  expect(events.map((event) => event.source)).toEqual(["O_ACK", "I_REQ", "O_ACK"]);
});

test("a storm costs at most an interrupt a millisecond, and a bounded queue", async () => {
  using bench = new ManualCard();
  const stream = bench.card.events({ timer0: 2e6 });
  bench.run(3000);
  stream.stop();
  const events = await Array.fromAsync(stream);
  const count = events.reduce((sum, event) => sum + event.count, 0);
  expect([events.length, count > 2800, count <= 3001, stream.interrupts <= 3001]).toEqual([
    1024,
    true,
    true,
    true,
  ]);
});

test("a pacer can be listened to, but not reprogrammed, and the other way round", async () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate: 20 });
  expect(() => bench.card.events({ timer0: 100 })).toThrow(/Timer 0 is in use by the capture/);
  expect(() => bench.card.events({ timer2: 100 })).toThrow(/Timer 2 is in use by the capture/);
  expect(await during(bench, { timer0: true }, () => bench.run(220))).toHaveLength(4);
  stream.stop();
  using _events = bench.card.events({ timer0: 100 });
  expect(() => bench.card.stream({ rate: 20 })).toThrow(/in use by an event stream/);
});

test("a timer that nobody has started is silent, whatever ran before", async () => {
  using bench = new ManualCard();
  const heard = async () => {
    const events = bench.card.events({ timer0: true, timer1: true, timer2: true });
    bench.run(300);
    events.stop();
    return Array.fromAsync(events);
  };
  expect(await heard()).toEqual([]);
  await bench.settle(bench.card.play([1], { rate: 20 }), 20);
  await bench.settle(bench.card.acquire({ rate: 20, samples: 1 }), 20);
  expect(await heard()).toEqual([]);
});

function pulse(bench, ...pins) {
  for (const level of [true, false]) bench.model.drive(Object.fromEntries(pins.map((pin) => [pin, level])));
}

const sourcesOf = async (stream) => (await Array.fromAsync(stream)).map(({ source }) => source);

test("a stream hears only its own sources, from its start to its stop, and leaves the others running", async () => {
  using bench = new ManualCard("sim:wiring=none");
  const first = bench.card.events({ I_REQ: true, O_ACK: true });
  pulse(bench, "I_REQ");
  const second = bench.card.events({ I_REQ: true, O_ACK: false });
  pulse(bench, "O_ACK");
  first.stop();
  pulse(bench, "I_REQ");
  bench.run(3);
  expect(bench.register("INT_CONTROL").value & 0x1f).toBe(0b10);
  expect(bench.register("INTCSR").bits).toContain("MAILBOX_ENABLE");
  second.stop();
  expect([await sourcesOf(first), await sourcesOf(second)]).toEqual([["I_REQ", "O_ACK"], ["I_REQ"]]);
});

test("an event has its time on the clock of performance.now(), and the count of interrupts so far", async () => {
  using bench = new ManualCard();
  bench.freeze(5000);
  const now = spyOn(performance, "now").mockReturnValue(70_000);
  using stream = bench.card.events({ timer1: 100 });
  now.mockRestore();
  expect(stream.interrupts).toBe(0);
  const { value } = await bench.settle(stream.next());
  expect([Math.round(value.timeMs), value.count, stream.interrupts]).toEqual([70_010, 1, 1]);
});

test("timer 2 is set first, so that a slow timer can share it, and the true rates are given", () => {
  using bench = new ManualCard();
  using stream = bench.card.events({ timer0: 1, timer1: 1.5e6, timer2: 1000 });
  expect([stream.rates, stream.notices.length]).toEqual([{ timer0: 1, timer1: 4e6 / 3, timer2: 1000 }, 1]);
});

test("a full queue adds each event to the last one of its own source", async () => {
  using bench = new ManualCard("sim:wiring=none");
  const stream = bench.card.events({ timer1: 1000, I_REQ: true });
  bench.run(1030.5);
  pulse(bench, "I_REQ");
  stream.stop();
  const events = await Array.fromAsync(stream);
  expect([events.length, events[0].count, events[1023].count > 1]).toEqual([1025, 1, true]);
  expect(events[1024]).toMatchObject({ source: "I_REQ", count: 1 });
});

test("a failure comes once, after the events, with their count", async () => {
  using bench = new ManualCard();
  const stream = bench.card.events({ timer1: 100 });
  bench.run(25);
  bench.card.close();
  stream.stop();
  await stream.next();
  expect((await stream.next()).done).toBe(false);
  expect(await failureOf(() => stream.next())).toMatchObject({ code: "CLOSED", transferred: 2 });
  expect(await stream.next()).toEqual({ done: true, value: undefined });
});

test("leaving the loop turns the sources off, and drops the events and the failure that were waiting", async () => {
  using bench = new ManualCard();
  for (const isAborted of [false, true]) {
    const controller = new AbortController();
    const stream = bench.card.events({ timer1: 100, signal: controller.signal });
    bench.run(25);
    if (isAborted) controller.abort();
    const done = { done: true, value: undefined };
    expect([await stream.return(), await stream.next(), bench.session.active]).toEqual([done, done, false]);
  }
});

test("a stop wakes a consumer that waits, and a timeout names every source", async () => {
  using bench = new ManualCard("sim:wiring=none");
  const stream = bench.card.events({ I_REQ: true });
  const next = stream.next();
  stream.stop();
  expect((await next).done).toBe(true);
  const error = await failureOf(() => bench.card.events({ timer0: true, O_ACK: true, timeoutMs: 1 }).next());
  expect(error.message).toStartWith(
    "Timed out after 1 ms while waiting for an event from timer0 or O_ACK. Check",
  );
});

test("a reset that comes just before an interrupt is acknowledged is not hidden by that write", async () => {
  using bench = new ManualCard();
  const stream = bench.card.events({ timer1: 100 });
  const { writeBar } = Object.getPrototypeOf(bench.model);
  bench.model.writeBar = (bar, offset, ...rest) => {
    if (bar === 0 && offset === 0x38 && delete bench.model.writeBar) bench.model.reset();
    writeBar.call(bench.model, bar, offset, ...rest);
  };
  expect((await bench.settle(Array.fromAsync(stream))).code).toBe("CARD_RESET");
});

test("a stop after a fault that the event loop has not heard of yet gives that fault", async () => {
  using bench = new ManualCard();
  const stream = bench.card.events({ timer1: 1 });
  bench.model.reset();
  bench.run(50);
  stream.stop();
  expect((await failureOf(() => stream.next())).code).toBe("CARD_RESET");
});
