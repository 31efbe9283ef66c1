import { expect, test } from "bun:test";
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import * as fc from "fast-check";
import { Waveform } from "../../src/cli/waveform";
import { convertRecording, FORMATS } from "../../src/formats";
import { openCard, openCardSync } from "../../src/open/open-card";
import { randomWords, repeated } from "../support/words";
import { commandLine, outcome, until, wordsOf } from "./command-line";

const { run, json, start, shell, put, at, words } = commandLine();
const VCD = "$timescale 1 us $end $var wire 1 ! A $end $enddefinitions $end\n#0 0!\n#2 x!\n#4\n";

test.each([
  ["txt", "10\n11\n", "--radix 2", [2, 3]],
  ["txt", "10\n11\n", "--radix 16", [16, 17]],
  ["csv", "D0\n0\n1\n", "--header", [0, 1]],
  ["csv", "D0\n0\n1\n", "--no-header", [0xd0, 0, 1]],
  ["vcd", VCD, "--unknown-as 1", [0, 1]],
  ["vcd", VCD, "--unknown-as 0 --rate 1m", [0, 0, 0, 0]],
  ["txt", "0xff\n", "--lines 4-5", [0x30]],
])("convert reads %s %j with %s", async (format, text, flags, expected) => {
  const { bytes } = await run(`convert - - --format ${format} ${flags}`, text);
  expect([...wordsOf(bytes)]).toEqual(expected);
});

test("convert reports what it wrote, and takes a time unit and an output format", async () => {
  put("timed.csv", "Time,A\n0,1\n2,0\n4,1\n");
  const summary = await json("convert timed.csv timed.out --time-unit ms --output-format sr");
  expect(summary).toMatchObject({ format: "sr", samples: 3, rate: 500 });
  await json("convert timed.out timed.bin --format sr");
  expect([...words("timed.bin")]).toEqual([1, 0, 1]);
});

test("Ctrl-C in convert --force leaves the old file, and nothing else", async () => {
  mkdirSync(at("stopped"));
  put("stopped/old.sr", "kept");
  put("endless.vcd", VCD.replace("#2 x!\n#4", "#1 1!\n#16000000000"));
  const child = start("convert endless.vcd stopped/old.sr --force");
  await until(() => readdirSync(at("stopped")).length > 1);
  child.kill("SIGINT");
  const { status, stderr } = await outcome(child);
  expect([status, stderr]).toEqual([1, expect.stringContaining("old.sr was left as it was")]);
  expect([readdirSync(at("stopped")), readFileSync(at("stopped/old.sr"), "utf8")]).toEqual([
    ["old.sr"],
    "kept",
  ]);
});

test("show prints the facts and the waveform", async () => {
  const { startedAt, startedAtUncertaintyMs } = await json(
    "capture -d sim --rate 1k --samples 6 --lines 1=B,2=GO,9=IDLE --trigger GO=r --pre-trigger 3 -o shown.sr",
  );
  expect((await run("show shown.sr --width 17")).stdout).toBe(`Format   sr
Samples  6
Rate     1 kHz
Length   6 ms
Started  ${startedAt} ± ${startedAtUncertaintyMs} ms
Lines    3
Trigger  at sample 3

           ▼ trigger
       ┌───┐   ┌─
   B ──┘   └───┘
           ┌─────
  GO ──────┘
     ╵0
Always low: IDLE
`);
  expect(await json("show shown.sr")).toMatchObject({
    samples: 6,
    seconds: 0.006,
    triggerIndex: 3,
    gaps: [],
  });
  expect((await run("show shown.sr --from 3 --samples 2")).stdout).toContain("Always low: IDLE");
});

test("show says how it read a table", async () => {
  const text = "Rig 2\nTime (ms),D1,D2,data[7:4],GO,Note\n0,0,1,0xA,1,start\n# wait\n1,1,0,0x5,0,\n";
  expect((await run("show - --format csv", text)).stdout).toContain(`
Read as  table, one sample a row
Skipped  row 1: title
         row 2: header
         row 4: comment or blank
Columns  1 "Time (ms)": time
         2-3 "D1" to "D2": lines 1-2
         4 "data[7:4]": lines 4-7
         5 "GO": line 0
         6 "Note": remarks
`);
  const { readAs } = await json("show - --format csv --lines GO", text);
  expect(readAs.columns.map(({ lines }) => lines)).toEqual([[], [], [], [], [0], []]);
});

test("show is quiet when its reader goes away", async () => {
  put("wide.bin", randomWords(5000));
  expect((await shell("pci7200 show wide.bin --width 5000 | head -n 1")).stderr).toBe("");
});

function draw(samples, view, cut = samples.length) {
  const waveform = new Waveform({
    from: 0,
    samples: samples.length,
    columns: 12,
    lines: [{ bit: 31, name: "A" }],
    ...view,
  });
  for (let done = 0; done < samples.length; done += cut) waveform.add(samples.subarray(done, done + cut));
  return waveform.render();
}

test("a pulse of one sample in a million still shows", () => {
  const samples = new Uint32Array(1e6);
  samples[345_678] = 2 ** 31;
  expect(draw(samples, {}).split("\n").slice(0, 2)).toEqual(["     ┬", "A ───┴──────"]);
});

test("a waveform does not depend on how the blocks were cut", () => {
  const number = fc.integer({ min: 1, max: 50 });
  const property = fc.property(number, number, number, (from, samples, cut) => {
    const noise = randomWords(100, cut);
    expect(draw(noise, { from, samples }, cut)).toBe(draw(noise, { from, samples }));
  });
  fc.assert(property, { seed: 7200 });
});

const source = randomWords(3000);
put("source.raw", source);

test.each(FORMATS)("a .%s file can be the simulator's source", async (format) => {
  const path = at(`source.${format.toUpperCase()}`);
  await convertRecording(at("source.raw"), path, { rate: 1e6 });
  const descriptors = readdirSync("/proc/self/fd").length;
  (await openCard(`sim:source=${path}`)).close();
  expect(readdirSync("/proc/self/fd").length).toBeLessThanOrEqual(descriptors);
  using card = await openCard(`sim:source=${path}`);
  expect((await card.acquire({ rate: 1e6, samples: 7000 })).samples).toEqual(repeated(source, 7000));
});

test("a source's temporary copy has no name, so SIGKILL leaves nothing behind", async () => {
  put("copied.txt", "0x1\n");
  mkdirSync(at("tmp"));
  const child = start("capture -d sim:source=copied.txt --rate 1k --continuous", {
    env: { TMPDIR: at("tmp") },
  });
  await child.stdout.getReader().read();
  child.kill("SIGKILL");
  expect(readdirSync(at("tmp")).filter((name) => name.startsWith("pci7200"))).toEqual([]);
});

test.each([
  ["four.txt", "0x1\n"],
  ["ours.bin", "# pci7200 v1 rate=none lines=0:A\n0x1\n# pci7200 v1 samples=1\n\n\n\n\n"],
  ["sigrok.bin", "META samplerate: 500000\n\x01\0\0\0"],
])(
  "%s is read by openCard, and refused rather than misread by the synchronous open",
  async (name, content) => {
    put(name, content);
    expect(() => openCardSync(`sim:source=${at(name)}`)).toThrow("not a .bin file of bare words");
    using card = await openCard(`sim:source=${at(name)}`);
    expect(card.read()).toBe(1);
  },
);

test("the first example draws named lines, decodes the text, says that the card is simulated, and writes no file", async () => {
  mkdirSync(at("example"));
  const example = resolve(import.meta.dir, "../../examples/first-capture.ts");
  const { status, stdout } = await outcome(
    Bun.spawn([process.execPath, example], { cwd: at("example"), stderr: "pipe" }),
  );
  expect([status, readdirSync(at("example"))]).toEqual([0, []]);
  expect(stdout).toMatch(/simulated card.*SCK ─+┘ └─┘.*"Hello, PCI-7200!".*Captured 100,000 samples/s);
});

test.concurrent.each([
  "show full.txt",
  "show full.txt --json",
  "measure full.txt",
  "read -d sim",
  "doctor -d sim",
])("%s fails once if standard output is a full disk", async (args) => {
  put("full.txt", "0x1\n0x2\n");
  const { status, stderr } = await shell(`pci7200 ${args} >/dev/full`);
  expect([status, stderr.match(/WRITE_FAILED/g)]).toEqual([1, ["WRITE_FAILED"]]);
});
