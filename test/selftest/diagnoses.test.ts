import { expect, test } from "bun:test";
import { openDevice, takeOver } from "../../src/open/open-card";
import { HOST_CLOCK } from "../../src/selftest/clock";
import { checkOverrun, findLineFaults } from "../../src/selftest/lines";
import { summarise } from "../../src/selftest/reloads";

const faultsOf = (echo) => findLineFaults({ lines: 4, prefix: "", echo });

test("a short is found where high wins it", () => {
  expect(faultsOf((word) => (word & 0b0110 ? word | 0b0110 : word))).toEqual(["lines 1 and 2 are shorted"]);
});

test("a cable that is one pin out names each line", () => {
  expect(faultsOf((word) => ((word << 1) | 1) & 0xf)).toEqual([
    "DI0 is stuck high",
    "DI1 follows DO0",
    "DI2 follows DO1",
    "DI3 follows DO2",
  ]);
});

test("an inverted line is not taken for a sound one", () => {
  expect(faultsOf((word) => word ^ 4)).toEqual(["DI2 is inverted or erratic"]);
});

test("the safe rate lets the FIFO outlast twice the worst reload, and stops at the pacer's top", () => {
  expect(summarise([3, 30, 5], 2056)).toEqual({
    count: 3,
    medianUs: 5,
    worstUs: 30,
    safeInputRate: 2_000_000,
    safeOutputRate: 130_000,
  });
});

test("words that an overrun left in the FIFO are not held against the card", async () => {
  const { card, session } = takeOver(openDevice("sim:wiring=loopback"), {});
  using _ = card;
  card.write(0x1234);
  const stream = card.stream({ rate: 1e5, bufferBytes: 64 });
  while (stream.status.running) await Bun.sleep(1);
  expect(await checkOverrun({ card, session, clock: HOST_CLOCK, observe() {} })).toMatchObject({
    status: "ok",
  });
});
