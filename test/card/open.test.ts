import { expect, spyOn, test } from "bun:test";
import { checkIds, checkOpenOptions } from "../../src/card/open";
import { SetupError } from "../../src/errors";
import { ManualCard } from "../support/manual-card";

test.each([
  [{ irq: "maybe" }, "irq cannot be"],
  [{ model: "pci" }, "model cannot be"],
  [{ inputs: { A: 32 } }, "32"],
  [{ colour: 1 }, 'no option "colour"'],
])("%j is refused", (options, message) => {
  expect(() => checkOpenOptions(options)).toThrow(message);
});

test("a device is refused unless both of its IDs are the card's", () => {
  checkIds("x", 0x10e8, 0x80d8);
  expect(() => checkIds("x", 0x10e8, 0x12)).toThrow("x is 10e8:0012, not a PCI-7200");
  expect(() => checkIds("x", 0x34, 0x80d8)).toThrow("x is 0034:80d8, not a PCI-7200");
});

test("another device is closed again, with no register touched", () => {
  const bench = new ManualCard("sim", null);
  bench.model.readConfig = () => 0x5678_1234;
  const accesses = bench.beforeAccess(-1);
  expect(() => bench.open()).toThrow("sim is 1234:5678");
  expect(accesses()).toBe(0);
  delete bench.model.readConfig;
  bench.open().close();
});

test.each([
  ["pci", 64, 32, true],
  ["pci", 63, 32, false],
  ["pci", 64, 31, false],
  ["cpci", 64, 36, true],
  ["cpci", 64, 35, false],
])("the %s card with BARs of %d and %d bytes opens: %p", (model, bridgeBytes, boardBytes, opens) => {
  const bench = new ManualCard(`sim:model=${model}`, null);
  bench.device.bar = (index) =>
    Object.assign(bench.device.link.bar(index), { bytes: [bridgeBytes, boardBytes][index] });
  if (opens) bench.open().close();
  else expect(() => bench.open()).toThrow(`has BARs of ${bridgeBytes} and ${boardBytes} bytes`);
});

test("opening turns on the I/O ports, takes the card off the bus, and keeps the other command bits", () => {
  using bench = new ManualCard("sim", null);
  const { config } = bench.device;
  const { read } = config;
  config.read = (offset, bytes) => (offset === 4 && bytes === 2 ? 0x146 : read(offset, bytes));
  const write = spyOn(config, "write");
  bench.open();
  expect(write.mock.calls).toEqual([[4, 2, 0x143]]);
});

test.each([
  new SetupError("PERMISSION_DENIED", "Refused.", ""),
  Object.assign(new Error("Refused."), { code: "IRQ_UNAVAILABLE" }),
])("only an IRQ that is unavailable is a reason to poll (%#)", (error) => {
  const bench = new ManualCard("sim", null);
  bench.device.enableInterrupt = () => {
    throw error;
  };
  expect(() => bench.open()).toThrow("Refused.");
  using card = bench.open({ irq: "off" });
  expect([card.info.interrupts, card.notices]).toEqual([false, []]);
});
