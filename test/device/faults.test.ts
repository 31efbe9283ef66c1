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
