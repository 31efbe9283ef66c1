/** Files that differ a little from the usual ones, in ways that could put a bit on the wrong line or at the wrong time. */

import { expect, test } from "bun:test";
import { openPattern } from "../../../src/formats/read/open-pattern";
import { expectRefusal, load, scratch } from "../support";

const { file } = scratch();
const rows = (text) => `${text.replaceAll(" / ", "\n")}\n`;
const WAVEFORMS = "#Digilent WaveForms Logic Analyzer Acquisition / #Sample rate: 1e+06Hz";
const ILA =
  "Sample in Buffer,Sample in Window,TRIGGER,a[7:0],b[7:0] / Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,UNSIGNED";

test.each([
  ["# D7,D3 / # Sample rate: 1 MHz / 0,1 / 1,0", { words: [8, 0x80], rate: 1e6 }],
  ["# D7,D3 / # idle, then go / 0,1 / 1,0", { words: [8, 0x80] }],
  ["# 7,3 / 0,1 / 1,0", { words: [8, 0x80] }],
  ["# 1,0 / 0,1 / 1,0", { words: [2, 1] }],
  ["# Channel 7 Channel 3 / 0 1 / 1 0", { words: [8, 0x80] }],
  ["DIO 1  DIO 0 / 0 1 / 1 0", { words: [1, 2] }],
  ["D3 (CLK),D1: MOSI / 0,1 / 1,0", { words: [2, 8] }],
  ["Digital 3,Digital 1 / 0,1 / 1,0", { words: [2, 8] }],
  ["CLK,EN,Note / H,L,reset / L,H,go / H,H,stop", { words: [1, 2, 3] }],
  ["H,V / 0,1 / 1,0", { words: [2, 1], names: ["H", "V"] }],
  [`${WAVEFORMS} / Time (s),Bus / 0,b0001 / 1e-06,b0010`, { words: [1, 2] }],
  [`${WAVEFORMS} / Time (s),DIO 8,Bus / 0,1,h0F / 1e-06,0,hA0`, { words: [0x10f, 0xa0] }],
  [
    "Time[s], Data[Bin] / 0.000000000000000, 0b  0001  0000 / 0.000001000000000, 0b  0000  0001",
    { words: [0x10, 1] },
  ],
  [
    "Time(s),CH1V,D7-D0,D15-D8,t0 = -1e-09s, tInc = 1e-09, / -1.000000E-09,1.5E-01,2.550000E+02,0.000000E+00,, / 0.000000E+00,2.5E-01,1.000000E+01,1.000000E+00,,",
    { words: [255, 0x10a], rate: 1e9, triggerIndex: 1 },
  ],
  [`${ILA} / 0,0,1,10,10`, { words: [0x0a10] }],
  [
    "Time [s],A / 0.000000000,0 / 0.000100000,1 / 0.000200500,0 / 0.000300500,1 / 0.000401000,0",
    { rate: 2e6 },
  ],
  ...Object.entries({
    "2 MS/s": 2e6,
    "500 kSa/s": 5e5,
    "10 MSPS": 1e7,
    "2 megahertz": 2e6,
    "3 Msamples/s": 3e6,
    "1 000 000 Hz": 1e6,
    "1_000_000": 1e6,
    "100 mostly": 100,
  }).map(([text, rate]) => [`# Sample rate: ${text} / 0x1 / 0x2`, { rate }]),
  ...Object.entries({
    "Time (milliseconds)": 2e3,
    "Time (microseconds)": 2e6,
    TimeMs: 2e3,
    "Time (min)": 1 / 30,
  }).map(([title, rate]) => [`${title},D0 / 0,0 / 0.5,1 / 1,0`, { rate, codes: [] }]),
])("%s", async (text, expected) => {
  expect(await load(file("csv", rows(text)))).toMatchObject(expected);
});

test.each([
  ["CLK,EN / H,L start / L,H / H,H", {}, "line 2"],
  ["D0,D1 / H,I / L,H / H,H", {}, "line 2"],
  ["CLK,EN / HIGH,LWO / LOW,HIGH / HIGH,HIGH", {}, "line 2"],
  ["D7,D3 / CLK,DATA / 0,1 / 1,0", {}, "line 2"],
  ["data,clk / 2,0 / 5,1 / 9,0", {}, "line 2"],
  ["00 11 / 22 33 / 44 55", { radix: 16 }, "line 1"],
  [`${ILA} / 0,0,1,10,10`, { radix: 16 }, "different bases"],
])("%s is refused with %j", async (text, options, words) => {
  await expectRefusal(load(file("csv", rows(text)), options), "BAD_FILE", words);
});

test.each(["0.0 / 1.0", "H / L / H / L", "@0 1f 2e"])("%s in a .bin is not played as words", async (text) => {
  await expectRefusal(openPattern(file("bin", text.startsWith("@") ? text : rows(text))), "BAD_FILE", "text");
});

test("the slices of a VCD's bus keep their numbers, in whichever order they are declared", async () => {
  const header =
    '$timescale 1us $end $var wire 4 ! d [7:4] $end $var wire 4 " d [3:0] $end $enddefinitions $end';
  expect((await load(file("vcd", `${header}\n#0\nb0001 !\nb0010 "\n#1\n`))).words).toEqual([0x12]);
});
