/** Files whose times say little or nothing of their rate. */
import { expect, test } from "bun:test";
import { expectRefusal, load, scratch } from "../support";

const { file } = scratch();
const vcd = (wires, body) =>
  file(
    "vcd",
    `$timescale 1ps $end ${wires.map((wire) => `$var reg ${wire} $end`).join(" ")} $enddefinitions $end\n${body.replaceAll(";", "\n")}\n`,
  );
const PLACEHOLDER = vcd(["1 a fast", "1 b slow"], "#0;0a;0b;#10;1a;#20;0a;1b;#30;1a;#40");
const ILA = ["4 a led [3:0]", "1 t _TRIGGER", "1 w _WINDOW", "1 g _GAP"];

test("perStep keeps a word for each step at any rate, whichever lines are chosen", async () => {
  const options = { rate: 1e3, perStep: true };
  expect(await load(PLACEHOLDER, options)).toMatchObject({ words: [0, 1, 2, 3], rate: 1e3 });
  expect((await load(PLACEHOLDER, { ...options, lines: "slow" })).words).toEqual([0, 0, 2, 2]);
});

test("perStep keeps the steps of a table of changes", async () => {
  const path = file("csv", "Time (ns),A\n0,0\n1,1\n3,0\n");
  expect(await load(path, { rate: 1e3, perStep: true })).toMatchObject({ words: [0, 1, 1, 0], rate: 1e3 });
});

test.each([1e3, 2e9, 5e10, 7e10])("sampling at %d Hz says how many changes it drops", async (rate) => {
  const { words, notices } = await load(PLACEHOLDER, { rate });
  expect(notices).toMatchObject([{ code: "RESAMPLED" }]);
  expect(notices[0].message).toContain(`drops ${4 - new Set(words).size} change`);
  expect(notices[0].message).toContain("--per-step");
});

test("an ILA's own wires are its trigger and its gaps, and its last time is a sample", async () => {
  const path = vcd(ILA, "#4;b1 a;0t;1w;0g;#6;b10 a;1t;#8;b11 a;0t;0w;#10");
  expect(await load(path, { rate: 1e3 })).toMatchObject({
    words: [1, 1, 2, 2, 3, 3, 3],
    names: ["led[0]", "led[1]", "led[2]", "led[3]"],
    triggerIndex: 2,
    gaps: [{ index: 4 }],
    codes: [],
  });
});

test("an ILA's samples that have no data are refused", async () => {
  await expectRefusal(load(vcd(ILA, "#0;b1 a;0t;1w;0g;#1;bx a;1g;#2")), "BAD_FILE", "_GAP", "#1");
});

test("a simulation that has wires called _TRIGGER and _WINDOW keeps its times", async () => {
  const wires = "$var reg 1 t _TRIGGER $end $var reg 1 w _WINDOW $end";
  const text = `$timescale 1ns $end ${wires} $enddefinitions $end\n#0\n1t\n0w\n#1000\n0t\n1w\n#2000\n`;
  expect(await load(file("vcd", text))).toMatchObject({ words: [1, 2], rate: 1e6 });
});

test.each([
  ["is short", "+0.0E+00,2;+25.00E-06,3;+1.01241E-03,4;+1.03741E-03,5;+1.06241E-03,6"],
  ["has another step", "-25E-06,2;0,3;25E-06,4;1.0E-03,5;1.1E-03,6;1.2E-03,7"],
])("a Keysight segment that %s gives no rate", async (_, rows) => {
  const path = file("csv", `points/segment = 3;x-axis,D0-D7;second,;${rows};`.replaceAll(";", "\n"));
  await expectRefusal(load(path), "BAD_FILE", "uneven", "--per-step");
  const { words, rate } = await load(path, { perStep: true });
  expect([words.slice(0, 5), rate]).toEqual([[2, 3, 4, 5, 6], undefined]);
});
