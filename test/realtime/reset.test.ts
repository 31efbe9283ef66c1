/** A card that is reset between jobs. test/card/sweep resets it during each kind of job. */
import { expect, test } from "bun:test";
import { holdOutputs } from "../../src/cli/hold";
import { ManualCard } from "../support/manual-card";
import { counting, failureOf } from "../support/words";

test("a card that was reset while idle works again, also on the prescaler, and says so once", async () => {
  using bench = new ManualCard();
  for (let round = 0; round < 3; round++) {
    const capture = await bench.settle(bench.card.acquire({ rate: 10, samples: 3 }), 50);
    expect(capture.samples).toEqual(counting(3));
    expect(bench.card.notices.map(({ code }) => code)).toEqual(round === 0 ? [] : ["CARD_RESET"]);
    bench.model.reset();
  }
});

test("a program that only writes the outputs finds the reset among the notices", () => {
  using bench = new ManualCard();
  bench.card.write(0xf0);
  expect(bench.card.notices).toEqual([]);
  bench.model.reset();
  bench.card.writeLine(0, 1);
  expect(bench.card.notices).toMatchObject([{ code: "CARD_RESET" }]);
});

test("`--hold` fails once the card no longer holds its outputs", async () => {
  const endings = {
    CARD_RESET: (bench) => bench.model.reset(),
    CARD_GONE: (bench) => bench.model.setHealthy(false),
  };
  for (const [code, end] of Object.entries(endings)) {
    using bench = new ManualCard("sim:fault=gone", null);
    bench.model.setHealthy(true);
    const holding = holdOutputs(bench.open(), { signal: new AbortController().signal });
    end(bench);
    expect((await failureOf(() => holding)).code).toBe(code);
  }
});

test("O_TRG, which a reset has lowered, is not raised again by the next transfer", async () => {
  using bench = new ManualCard();
  bench.card.writeTrigger(true);
  bench.model.reset();
  await bench.settle(bench.card.acquire({ rate: 1000, samples: 3 }));
  expect(bench.card.readTrigger()).toBe(false);
});

test("a long capture delivers what it had before the reset, and names the cure", () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate: 1000, samples: 600_000 });
  bench.run(3000);
  bench.model.reset();
  const { samples, error } = bench.drain(stream);
  expect([samples, samples.length > 2980]).toEqual([counting(samples.length), true]);
  expect([error.code, error.cure]).toEqual(["CARD_RESET", expect.stringContaining("systemd-inhibit")]);
});

test("an event stream that has gone silent through a reset fails", async () => {
  using bench = new ManualCard("sim:wiring=none");
  const events = bench.card.events({ I_REQ: true });
  bench.model.reset();
  expect((await bench.settle(events.next(), 20)).code).toBe("CARD_RESET");
});

test("a write that a sound card does not hold is an error", () => {
  using bench = new ManualCard();
  const { writeBar } = Object.getPrototypeOf(bench.model);
  bench.model.writeBar = (bar, offset, bytes, value) =>
    writeBar.call(bench.model, bar, offset, bytes, value & ~4);
  expect(() => bench.card.write(7)).toThrow(
    "DO register was set to 0x00000007, but reads back as 0x00000003",
  );
});
