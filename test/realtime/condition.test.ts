import { expect, test } from "bun:test";
import { cardGone } from "../../src/dma/s5933";
import { faultIn } from "../../src/realtime/condition";
import { ManualCard } from "../support/manual-card";
import { counting } from "../support/words";

test("an error of the driver's is a fault, and any other is a bug that is thrown on", () => {
  const failWith = (error) => () => {
    throw error;
  };
  expect(faultIn(failWith(cardGone())).code).toBe("CARD_GONE");
  expect(() => faultIn(failWith(new TypeError("a bug")))).toThrow("a bug");
});

test("a card that comes back, still running, is brought to rest before its next job", () => {
  using bench = new ManualCard("sim:fault=gone", null);
  bench.model.setHealthy(true);
  const stream = bench.open().stream({ rate: 1000 });
  bench.model.setHealthy(false);
  expect(bench.drain(stream).error.code).toBe("CARD_GONE");
  expect(() => bench.card.writeTrigger(1)).toThrow("left the bus");
  bench.model.setHealthy(true);
  expect(bench.register("DIO_CONTROL").bits).toContain("DIN_EN");
  bench.card.writeTrigger(1);
  expect([bench.register("DIO_CONTROL").bits, bench.card.notices]).toEqual([["O_TRG"], []]);
});

test("new work does not hide a reset from the work that is running", async () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate: 1000 });
  bench.run(20);
  bench.model.reset();
  expect(() => bench.card.writeTrigger(1)).toThrow("was reset");
  expect([bench.card.readTrigger(), bench.drain(stream).error.code]).toEqual([false, "CARD_RESET"]);
  expect(bench.drain(bench.card.stream({ rate: 1000, samples: 3 })).samples).toEqual(counting(3));
});
