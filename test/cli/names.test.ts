import { expect, test } from "bun:test";
import { load } from "../formats/support";
import { commandLine, expectUsageError, outcome } from "./command-line";

const { run, json, shell, start, put, at } = commandLine();
put("rig.toml", '[inputs]\nCLK = 0\nADC = "4-7"\n[outputs]\nSTEP = 0\nDAC = "4-7"\n');
put("faulty.toml", "[inputs]\nCLK = 32\n");
put("word.txt", "0xE1\n");
put("ramp.txt", "0xF1\n0xF2\n0x13\n");
const PINS = "--pins rig.toml";

test("read takes a name, from --pins or from PCI7200_PINS", async () => {
  expect((await run(`read -d sim:source=word.txt ${PINS} --line ADC --signed`)).stdout).toBe("-2\n");
  const env = { ...process.env, PCI7200_PINS: "rig.toml" };
  expect((await outcome(start("read -d sim:source=word.txt --line clk", { env }))).stdout).toBe("1\n");
});

test("a bus that --lines names works in a trigger", async () => {
  await json("capture -d sim --rate 1m --samples 2 --lines 8-15=CNT --trigger CNT=0x20 -o count.sr");
  expect(await load(at("count.sr"))).toMatchObject({ words: [0x2000, 0x2000] });
});

test("the names go into a capture's pieces, which every command reads as one", async () => {
  const { files } = await json(
    `capture -d sim ${PINS} --rate 100k --samples 250 --trigger ADC=1 --split 1ms -o run.sr`,
  );
  const pieces = files.join(" ");
  expect(await json(`measure ${pieces} --lines CLK`)).toMatchObject({
    samples: 250,
    lines: [{ name: "CLK", rising: 125 }],
  });
  expect(await json(`show ${files[0]} ${files[2]}`)).toMatchObject({
    samples: 150,
    gaps: [{ index: 100, estimatedLost: 100 }],
  });
  expect(await json(`play -d sim ${pieces}`)).toMatchObject({ sent: 250, rate: 1e5, notices: [] });
  expectUsageError(await run(`convert ${pieces} --force`), "named like one of the pieces");
  await json(`convert ${pieces} all.vcd --lines ADC`);
  const { names, words } = await load(at("all.vcd"));
  expect([names, words.length, words[0], words[239]]).toEqual([
    ["ADC0", "ADC1", "ADC2", "ADC3"],
    250,
    0x10,
    0xf0,
  ]);
});

test("capture and watch choose lines by the pins' names", async () => {
  await json(`capture -d sim ${PINS} --rate 1m --samples 20 --lines ADC,1=X -o some.csv`);
  expect((await load(at("some.csv"))).names).toEqual(["X", "ADC0", "ADC1", "ADC2", "ADC3"]);
  const { stdout } = await run(`watch -d sim ${PINS} --samples 40 --lines ADC`);
  expect(stdout.match(/#.*/g)).toEqual(["#16  ADC = 1 (0x1)", "#32  ADC = 2 (0x2)"]);
});

test("play drives only the lines of its mask, and its capture has the inputs' names", async () => {
  await json(`play -d sim:wiring=loopback ${PINS} ramp.txt --rate 10k --mask STEP,DAC0 --capture back.sr`);
  const { words, names } = await load(at("back.sr"));
  expect([words, names[0]]).toEqual([[0x11, 0x10, 0x11], "CLK"]);
});

test("play chooses the lines of a pipe by the outputs' names", async () => {
  const play = `play - -d sim:wiring=loopback ${PINS} --rate 10k --lines DAC --capture piped.bin`;
  put("two.bin", Uint32Array.of(0xf1, 0x13));
  expect(await shell(`cat two.bin | pci7200 ${play}`)).toMatchObject({ status: 0 });
  expect((await load(at("piped.bin"))).words).toEqual([0xf0, 0x10]);
});

test.each([
  ["read --pins faulty.toml", "faulty.toml:2:"],
  [`read ${PINS} --line DAC`, "one of CLK, ADC"],
  [`read ${PINS} --line CLK --signed`, "--signed is for a bus"],
  [`write 16 ${PINS} --line DAC`, "from 0 to 15"],
  [`write -9 ${PINS} --line DAC --signed`, "from -8 to 7"],
  [`write 1 ${PINS} --mask CLK`, "one of STEP, DAC"],
  [`write 1 ${PINS} --aux --line STEP`, "no AUX line"],
  [`play ramp.txt --rate 1k ${PINS} --mask CLK`, "one of STEP, DAC"],
  [`capture --rate 1k --samples 1 ${PINS} --trigger ADC=16`, "from 0 to 15"],
])("%s is refused before the card is opened", async (args, message) => {
  expectUsageError(await run(`${args} -d 0000:ff:1f.7`), message);
});
