import { expect, test } from "bun:test";
import { ageOfInputsMs, glanceAtInputs, pinsOf, readPastWaitingCapture } from "../../src/card/inside";
import { ManualCard } from "../support/manual-card";
import { failureOf } from "../support/words";

test("a write changes only the lines of its mask, its line or its bus", () => {
  using bench = new ManualCard("sim:wiring=loopback");
  const { card } = bench;
  const steps = [
    [() => card.write(0xf000_00ff), 0xf000_00ff],
    [() => card.write(0x0f0f, { mask: 0x03f0 }), 0xf000_030f],
    [() => card.writeLine(31, false), 0x7000_030f],
    [() => card.writeLine(4, true), 0x7000_031f],
    [() => card.writeBus("8-11", -2, { signed: true }), 0x7000_0e1f],
  ];
  for (const [step, word] of steps) {
    step();
    expect([card.readOutputs(), card.read()]).toEqual([word, word]);
  }
  expect([card.readLine(4), card.readLine(5)]).toEqual([true, false]);
  expect([card.readBus("8-11"), card.readBus("8-11", { signed: true })]).toEqual([14, -2]);
});

test("AUX's mask keeps the other outputs, and the inputs never reach them", () => {
  using bench = new ManualCard("sim:model=cpci:wiring=none");
  bench.model.drive({ auxInputs: 0b1111 });
  bench.card.writeAux(0b1001);
  bench.card.writeAux(0b0110, { mask: 0b0011 });
  bench.card.writeAux(0b0101, { mask: 0 });
  expect([bench.card.readAuxOutputs(), bench.card.readAux()]).toEqual([0b1010, 0b1111]);
});

test("O_TRG reads back as it was set", () => {
  using bench = new ManualCard();
  for (const level of [true, false]) {
    bench.card.writeTrigger(level);
    expect([bench.card.readTrigger(), bench.model.outputLevels().O_TRG]).toEqual([level, level]);
  }
});

test.each([
  [(card) => card.write(1, { masks: 1 }), 'no option "masks"'],
  [(card) => card.readBus("0-3", { sign: true }), 'no option "sign"'],
  [(card) => card.writeBus("0-3", 1, { sign: true }), 'no option "sign"'],
  [(card) => card.writeBus("0-3", 16), "The value of 0-3"],
  [(card) => card.write(0.5), "The value cannot be 0.5"],
  [(card) => card.writeAux(16), /AUX value cannot be 16.*from 0 to 15/],
  [(card) => card.writeAux(1, { mask: 16 }), /mask cannot be 16.*from 0 to 15/],
  [(card) => card.writeTrigger(2), "true, false, 1 or 0"],
  [() => pinsOf({}), "That is not a card. Give"],
])("bad argument %# is refused", (call, message) => {
  using bench = new ManualCard("sim:model=cpci");
  expect(() => call(bench.card)).toThrow(message);
});

test.each([
  ["AUX", 0x20, (card) => card.writeAux(9)],
  ["DIO_CONTROL", 0x18, (card) => card.writeTrigger(1)],
])("a write that %s does not hold is an error", (name, lostOffset, write) => {
  using bench = new ManualCard("sim:model=cpci");
  const { writeBar } = Object.getPrototypeOf(bench.model);
  bench.model.writeBar = (bar, offset, bytes, value) =>
    writeBar.call(bench.model, bar, offset, bytes, bar === 1 && offset === lostOffset ? value & 1 : value);
  expect(() => write(bench.card)).toThrow(`${name} register was set to`);
});

test("a write that a reset undoes is put down to the reset", () => {
  using bench = new ManualCard();
  bench.beforeAccess(1, () => bench.model.reset());
  expect(() => bench.card.write(5)).toThrow("was reset");
});

test("no call takes a missing card's all ones for levels", () => {
  using bench = new ManualCard("sim:model=cpci:fault=gone", null);
  bench.model.setHealthy(true);
  const card = bench.open();
  bench.model.setHealthy(false);
  const calls = ["read", "readOutputs", "readTrigger", "readAux", "regs"].map((name) => () => card[name]());
  for (const call of [...calls, () => card.write(0xffff_ffff)]) expect(call).toThrow("left the bus");
});

test("the first write after a handshake withdraws its request, and the next needs no thread", async () => {
  using bench = new ManualCard("sim:wiring=none");
  await bench.settle(bench.card.play([1], { clock: "handshake" }));
  expect(bench.model.outputLevels().O_REQ).toBe(true);
  bench.card.write(5);
  expect(bench.model.outputLevels()).toMatchObject({ O_REQ: false, outputs: 5 });
  const { steps } = bench;
  bench.card.write(6);
  expect(bench.steps).toBe(steps);
});

test("a write turns off the mode of a playback whose card went away and came back", async () => {
  using bench = new ManualCard("sim:fault=gone", null);
  bench.model.setHealthy(true);
  const playback = bench.open().play([1], { rate: 1000, repeat: 1000 });
  bench.model.setHealthy(false);
  expect((await bench.settle(playback)).code).toBe("CARD_GONE");
  bench.model.setHealthy(true);
  bench.card.write(5);
  expect([bench.register("DIO_CONTROL").bits, bench.card.readOutputs()]).toEqual([[], 5]);
});

test("a glance during a capture gives its latest sample, and that sample's age", () => {
  using bench = new ManualCard("sim:wiring=none");
  bench.model.drive({ inputs: 7 });
  bench.freeze(1000);
  expect([glanceAtInputs(bench.card), ageOfInputsMs(bench.card)]).toEqual([7, 0]);
  using _stream = bench.card.stream({ clock: "strobe-rising" });
  for (const inputs of [8, 9]) for (const I_REQ of [true, false]) bench.model.drive({ inputs, I_REQ });
  bench.model.drive({ inputs: 10 });
  bench.loop.step(true);
  bench.run(50);
  expect([glanceAtInputs(bench.card), Math.round(ageOfInputsMs(bench.card) / 10)]).toEqual([9, 5]);
  expect(bench.card.read()).toBe(10);
});

test.each([
  [{ rate: 10 }, undefined],
  [{ rate: 9.9 }, 7],
  [{ rate: 1000, startOn: "rising" }, 7],
  [{ clock: "strobe-rising" }, 7],
])(
  "a capture with %j is read past only if its first sample may be long in coming, and is told",
  (options, word) => {
    using bench = new ManualCard("sim:wiring=none");
    bench.model.drive({ inputs: 7 });
    expect(readPastWaitingCapture(bench.card)).toBe(7);
    using stream = bench.card.stream(options);
    expect([readPastWaitingCapture(bench.card), readPastWaitingCapture(bench.card)]).toEqual([word, word]);
    const told = stream.notices.filter(({ message }) => /^A client read .* no sample.$/.test(message));
    expect(told.length).toBe(word ? 1 : 0);
  },
);

test("either way of disposing of a card closes it, and it then plans nothing", async () => {
  const bench = new ManualCard("sim", null);
  for (const dispose of [Symbol.dispose, Symbol.asyncDispose]) {
    const card = bench.open();
    expect(card.info).toEqual({
      name: "sim",
      model: "PCI-7200",
      simulated: true,
      interrupts: true,
      inputFifoWords: 8,
      resetByHost: false,
    });
    await card[dispose]();
    const calls = [
      () => card.planCapture({ rate: 1 }),
      () => card.planPlayback([1], { rate: 1 }),
      () => card.events({}),
    ];
    for (const call of calls) expect((await failureOf(call)).code).toBe("CLOSED");
  }
});
