import { expect, test } from "bun:test";
import { openCard } from "../../src";
import { busValues } from "../../src/signals";
import { ManualCard } from "../support/manual-card";

const PINS = { inputs: { READY: 31, ADC: "8-19" }, outputs: { RESET: 31, DAC: "8-19", LOW: "0-3" } };

test("lines and buses are written and read by name", () => {
  using rig = new ManualCard("sim:wiring=loopback", PINS);
  const { card } = rig;
  card.write(0);
  card.writeLine("RESET", 1);
  card.writeBus("DAC", -2048, { signed: true });
  card.write(0xff, { mask: "LOW" });
  expect(card.readOutputs()).toBe(0x8008_000f);
  expect([card.readLine("READY"), card.readLine("ADC10")]).toEqual([true, false]);
  expect([card.readBus("ADC"), card.readBus("ADC", { signed: true })]).toEqual([2048, -2048]);
  card.writeBus("0-31", 0xffff_fffe);
  expect([card.readBus("0-31"), card.readBus([1, 0])]).toEqual([0xffff_fffe, 1]);
});

test.each([
  [(card) => card.writeBus("DAC", 4096), "from 0 to 4095"],
  [(card) => card.writeBus("DAC", -1), "from 0 to 4095"],
  [(card) => card.writeBus("DAC", 1.5), "whole number"],
  [(card) => card.writeBus("DAC", 2048, { signed: true }), "from -2048 to 2047"],
  [(card) => card.writeBus("DAC", -2049, { signed: true }), "from -2048 to 2047"],
  [(card) => card.writeBus("DAC", 1, { sign: true }), 'no option "sign"'],
  [(card) => card.writeBus("ADC", 1), "one of RESET, DAC, LOW"],
  [(card) => card.writeLine("DAC", 1), "bus of 12 lines"],
  [(card) => card.write(1, { mask: "0xF0" }), 'no line "0xF0"'],
  [(card) => card.readLine("RESET"), "one of READY, ADC"],
])("bad call %# is refused, and no pin moves", (call, message) => {
  using rig = new ManualCard("sim", PINS);
  rig.card.write(0x5555_5555);
  expect(() => call(rig.card)).toThrow(message);
  expect(rig.card.readOutputs()).toBe(0x5555_5555);
});

test("faulty names are refused before the card is opened", async () => {
  await expect(openCard("0000:ff:1f.7", { outputs: { A: 32 } })).rejects.toThrow('"A" in outputs');
});

test("a capture's own names go on top of the card's, and each block has them all", () => {
  using rig = new ManualCard("sim", { inputs: { LOW: "0-3", GO: 9 } });
  const stream = rig.card.stream({
    rate: 1e5,
    samples: 2,
    trigger: "GO=r,LOW=0,X=0",
    lineNames: { X: "5-6", GO: 4 },
  });
  const { blocks, samples } = rig.drain(stream);
  expect([...samples]).toEqual([16, 17]);
  expect([...busValues(blocks[0], "LOW")]).toEqual([0, 1]);
});
