import { expect, test } from "bun:test";
import { ManualCard } from "../support/manual-card";
import { counting, firstMiscount } from "../support/words";

function faulty(fault, options) {
  const bench = new ManualCard(`sim:external=100k:fault=${fault}`, options);
  bench.model.setHealthy(true);
  return bench;
}

const CASES = ["on", "off"].flatMap((irq) => [
  ["master-abort", irq, "BUS_ABORT", /master abort/],
  ["target-abort", irq, "BUS_ABORT", /target abort/],
  ["no-grant", irq, "DMA_FAILED", /stands still/],
]);

test.each(CASES)(
  "%s with irq %s ends a capture in %s, and the card works again",
  (fault, irq, code, words) => {
    using bench = faulty(fault, { irq });
    const stream = bench.card.stream({ clock: "handshake" });
    bench.run(25);
    bench.model.setHealthy(false);
    const { samples, error } = bench.drain(stream);
    expect([error.code, firstMiscount(samples), samples.length > 1900]).toEqual([code, -1, true]);
    expect(error.message).toMatch(words);
    expect([bench.register("DIO_CONTROL").value, bench.device.config.read(4, 2) & 4]).toEqual([0, 0]);
    bench.model.setHealthy(true);
    expect(bench.drain(bench.card.stream({ clock: "handshake", samples: 50 })).samples).toEqual(counting(50));
  },
);

test.each(CASES)("%s with irq %s ends a playback in %s", async (fault, irq, code) => {
  using bench = faulty(fault, { irq });
  const playback = bench.card.play(counting(100_000), { clock: "handshake" });
  bench.run(25);
  bench.model.setHealthy(false);
  expect(await bench.settle(playback, 20)).toMatchObject({ code });
  expect(bench.register("DIO_CONTROL").value).toBe(0);
});

test("a card that reads all ones gives an error, not samples, wherever it is noticed", async () => {
  expect(() => new ManualCard("sim:fault=gone")).toThrow(/reads as all ones/);
  using bench = new ManualCard();
  let gone = false;
  const { readBar } = Object.getPrototypeOf(bench.model);
  bench.model.readBar = (...args) => (gone ? 0xffff_ffff : readBar.apply(bench.model, args));
  const stream = bench.card.stream({ rate: 1000, onOverrun: "continue" });
  const events = bench.card.events({ O_ACK: true });
  bench.run(25);
  gone = true;
  const { samples, error } = bench.drain(stream);
  expect([error.code, firstMiscount(samples)]).toEqual(["CARD_GONE", -1]);
  expect(await bench.settle(events.next())).toMatchObject({ code: "CARD_GONE" });
  expect(() => bench.card.read()).toThrow(/reads as all ones/);
});

test("32 high lines are not taken for a missing card", () => {
  using bench = new ManualCard("sim:wiring=none");
  bench.model.drive({ inputs: 0xffff_ffff });
  expect(bench.card.read()).toBe(0xffff_ffff);
});

test("DMA that never arrives in memory is an error, not a block of zeros", () => {
  using bench = new ManualCard("sim:fault=dropped-dma");
  const { samples, error } = bench.drain(bench.card.stream({ rate: 1000, samples: 100 }));
  expect([samples.length, error.code]).toEqual([0, "DMA_FAILED"]);
});

test("an interrupt that never comes is an error where it is required", () => {
  using bench = new ManualCard("sim:external=1k:fault=dead-irq", { irq: "on" });
  const { samples, error } = bench.drain(bench.card.stream({ clock: "handshake", bufferBytes: 400 }));
  expect([error.code, firstMiscount(samples)]).toEqual(["IRQ_MISSING", -1]);
});

test("otherwise the driver turns to polling, says so, and loses nothing", () => {
  using bench = new ManualCard("sim:external=1k:fault=dead-irq");
  const { samples } = bench.drain(bench.card.stream({ clock: "handshake", samples: 2000, bufferBytes: 400 }));
  expect(samples).toEqual(counting(2000));
  expect([bench.card.info.interrupts, bench.card.notices.map(({ code }) => code)]).toEqual([
    false,
    ["IRQ_MISSING"],
  ]);
});

test("a shared IRQ means polling and one notice, or an error if interrupts are required", () => {
  using bench = new ManualCard("sim:fault=shared-irq");
  expect([bench.card.info.interrupts, bench.card.notices.length]).toEqual([false, 1]);
  expect(() => new ManualCard("sim:fault=shared-irq", { irq: "on" })).toThrow(/shares its IRQ/);
});

test.each(["on", "off"])("an abort under the pacer is no overrun or underrun, with irq %s", async (irq) => {
  using bench = faulty("master-abort", { irq });
  for (const direction of ["input", "output"]) {
    bench.model.setHealthy(true);
    const options = { rate: 100_000 };
    const run =
      direction === "input" ? bench.card.stream(options) : bench.card.play(counting(50_000), options);
    bench.run(25);
    bench.model.setHealthy(false);
    bench.freeze(5);
    const error = direction === "input" ? bench.drain(run).error : await bench.settle(run);
    expect(error.code).toBe("BUS_ABORT");
  }
  bench.model.setHealthy(true);
  expect(bench.drain(bench.card.stream({ rate: 1000, samples: 30 })).samples).toEqual(counting(30));
});

test("a fault that the event loop has not heard of yet does not end what starts after it", async () => {
  using bench = faulty("master-abort");
  const playback = bench.card.play(counting(100_000), { clock: "handshake" });
  bench.model.setHealthy(false);
  bench.run(25);
  bench.model.setHealthy(true);
  expect(bench.drain(bench.card.stream({ rate: 1000, samples: 30 })).samples).toEqual(counting(30));
  expect(await bench.settle(playback)).toMatchObject({ code: "BUS_ABORT" });
});

test("a suspended process does not take a short bus stall for dead DMA", () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ clock: "handshake", samples: 1000, bufferBytes: 400 });
  const { samples, error } = bench.drain(stream, () => {
    bench.freeze(3000);
    bench.model.stallBus(0.05);
    bench.run(11);
  });
  expect([error, samples]).toEqual([undefined, counting(1000)]);
});

test("a new thread unmasks an interrupt that a dead one left masked", () => {
  using bench = new ManualCard("sim", { irq: "on" });
  bench.device.link.irq.masked = 1;
  const stream = bench.card.stream({ clock: "handshake", samples: 1000, bufferBytes: 400 });
  bench.drain(stream);
  expect(stream.status.interrupts).toBeGreaterThan(0);
});
