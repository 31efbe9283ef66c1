import { expect, test } from "bun:test";
import { plant } from "./support";

const pins = { inputs: { CLK: 0, ADC: "4-7" }, outputs: { STEP: 0, ENABLE: 31 } };
const ENABLE = 2 ** 31;

test("the card's names, and those of the lines option, serve triggers, searches and downloads", async () => {
  await using rig = await plant("sim", { pins, lines: "8-9=N" });
  const { lines, buses, outputLines } = await rig.get("api/card");
  expect([lines[0], lines[5], lines[8], outputLines[31]]).toEqual(["CLK", "ADC1", "N0", "ENABLE"]);
  expect(buses).toEqual([
    { name: "N", lines: [8, 9] },
    { name: "ADC", lines: [4, 5, 6, 7] },
  ]);
  await rig.capture({ rate: 1e6, samples: 100, trigger: "ADC=2,N=1" });
  expect(await rig.get("api/capture/find?condition=ADC=3")).toEqual({ index: 16 });
  expect((await rig.get("api/capture/measure")).lines[0]).toMatchObject({ name: "CLK", rising: 50 });
  const csv = await (await rig.send("api/capture/download?format=csv")).text();
  expect(csv).toContain(",CLK,D1,D2,D3,ADC0,ADC1,ADC2,ADC3,N0,N1,D10,");
});

test("a write and a playback take names for their masks", async () => {
  await using rig = await plant("sim", { pins });
  const send = async (...request) => (await rig.call(...request)).body;
  expect(await send("PUT", "api/outputs", { value: 0xffff_ffff, mask: "ENABLE" })).toEqual({ value: ENABLE });
  await send("POST", "api/playback", { words: [0, 0xff], rate: 1000, mask: "STEP" });
  await rig.ended("api/playback");
  expect(await rig.get("api/outputs")).toEqual({ value: ENABLE + 1 });
  expect((await send("PUT", "api/outputs", { value: 0, mask: "CLK" })).error.message).toContain(
    "one of STEP, ENABLE",
  );
});

test("SCPI takes a line's name in quotes", async () => {
  await using rig = await plant("sim:wiring=loopback", { pins });
  const client = await rig.scpi();
  expect(await client.ask('DIG:OUTP:LINE "STEP",1;LINE? "STEP";:DIG:INP:LINE? "CLK"')).toBe("1;1");
  expect(await client.ask('DIG:OUTP:LINE "CLK",0;:SYST:ERR?')).toContain("Illegal parameter value");
  expect(rig.card.readOutputs()).toBe(1);
});
