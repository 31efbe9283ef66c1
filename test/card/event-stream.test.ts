import { expect, test } from "bun:test";
import { ManualCard } from "../support/manual-card";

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
