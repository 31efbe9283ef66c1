import { afterAll, beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { openCard } from "../../src/index";
import { failureOf } from "../support/words";
import { ANY_CARDS, TIMEOUT_MS } from "./cards";

setDefaultTimeout(TIMEOUT_MS);

describe.each(ANY_CARDS)("%s with irq %s", (name, irq) => {
  let [card, outputs] = [];
  beforeAll(async () => {
    card = await openCard(name, { irq });
    outputs = card.readOutputs();
  });
  afterAll(() => card.close());

  test("is at rest once it is open", () => {
    const bits = Object.fromEntries(card.regs().map((register) => [register.name, register.bits]));
    expect(bits.DIO_CONTROL.filter((bit) => bit !== "O_TRG")).toEqual([]);
    expect(bits.MCSR).toEqual(expect.arrayContaining(["IN_EMPTY", "OUT_EMPTY"]));
    expect(bits.INTCSR).toEqual([]);
  });

  test("captures by the pacer, at the true rate, and never sooner than it allows", async () => {
    const startMs = performance.now();
    const { samples, rate, notices } = await card.acquire({ rate: 30_000, samples: 3000 });
    expect([samples.length, rate, notices[0].code]).toEqual([3000, 4e6 / 133, "RATE_ADJUSTED"]);
    expect(performance.now() - startMs).toBeGreaterThan(98);
  });

  test("captures through the cascade", async () => {
    expect(await card.acquire({ rate: 40, samples: 3 })).toMatchObject({ rate: 40, samples: { length: 3 } });
  });

  test("cancelling delivers what was taken, then says what was awaited", async () => {
    const controller = new AbortController();
    let delivered = 0;
    const error = await failureOf(async () => {
      for await (const block of card.stream({ rate: 1000, signal: controller.signal })) {
        expect(block.index).toBe(delivered);
        delivered += block.samples.length;
        controller.abort();
      }
    });
    expect(error).toMatchObject({ code: "CANCELLED", transferred: delivered });
    expect(error.message).toContain("waiting for the pacer");
  });

  test("a timeout keeps the samples so far", async () => {
    const error = await failureOf(() => card.acquire({ rate: 1000, samples: 1e6, timeoutMs: 50 }));
    expect([error.code, error.samples.length, error.transferred > 0]).toEqual([
      "TIMEOUT",
      error.transferred,
      true,
    ]);
  });

  test("gives events from each timer, by interrupt if it has one", async () => {
    using events = card.events({ timer0: 20, timer1: 100, timer2: 200 });
    const seen = new Set();
    for await (const { source, timeMs } of events) {
      expect(timeMs).toBeLessThan(performance.now() + 100);
      if (seen.add(source).size === 3 && (events.interrupts > 0 || !card.info.interrupts)) break;
    }
    expect(events.interrupts > 0).toBe(card.info.interrupts);
  });

  test("the event loop still turns in an interrupt storm", async () => {
    let ticks = 0;
    const timer = setInterval(() => ticks++, 1);
    for await (const _ of card.events({ timer0: 2e6 })) if (ticks >= 20) break;
    clearInterval(timer);
    expect(ticks).toBeGreaterThanOrEqual(20);
  });

  test("has left its outputs alone through all of that", () => {
    expect(card.readOutputs()).toBe(outputs);
  });
});
