import { expect, test } from "bun:test";
import { createRecording, openRecording, record } from "../../../src/formats";
import { measure } from "../../../src/signals";
import { commandLine, expectUsageError } from "../command-line";

const { run, json, start, shell, at } = commandLine();
const rowsOf = (text) => text.trimEnd().split("\n").map(JSON.parse);

// Line 0 is 01101 1001, and line 1 is 00000 1111. Ten samples are lost at the space.
const writer = await createRecording(at("door.sr"), { rate: 1000, lines: "0=DOOR,1=LAMP,2" });
writer.markGap({ index: 5, estimatedLost: 10 });
await writer.write(Uint32Array.of(0, 1, 1, 0, 1, 3, 2, 2, 3));
await writer.close();

test("watch prints a file's changes and gaps, by name", async () => {
  const { status, stdout, stderr } = await run("watch door.sr --lines LAMP --initial");
  expect(stdout.trim().split(/\n */)).toEqual([
    "0.0000000 s           #0  LAMP starts low",
    "0.0150000 s           #5  gap: an estimated 10 samples lost",
    "0.0150000 s           #5  LAMP rose during the gap",
  ]);
  expect([status, stderr]).toEqual([0, "Saw 1 change and 1 gap.\n"]);
});

test("watch --json prints an object for each debounced change", async () => {
  expect(rowsOf((await run("watch door.sr --lines 0 --debounce 2ms --json")).stdout)).toEqual([
    { line: 0, name: "DOOR", level: 1, index: 1, time: 0.001, at: null, duringGap: false },
    { gap: { index: 5, estimatedLost: 10 }, index: 5, time: 0.015, at: null },
    { line: 0, name: "DOOR", level: 0, index: 6, time: 0.016, at: null, duringGap: false },
  ]);
});

test("watch takes the wall-clock time of each piece from that piece", async () => {
  const blocks = [0, 1].map((piece) => ({
    samples: Uint32Array.of(0, 1),
    startedAt: new Date(Date.UTC(2030, 0, 1, 0, 0, 6 * piece)),
    startedAtUncertaintyMs: 1,
  }));
  await record(blocks, at("slow.sr"), { rate: 1, split: { seconds: 2 } });
  const rows = rowsOf((await run("watch slow-0001.sr slow-0002.sr --json")).stdout);
  expect(rows.map(({ time, at }) => [time, at.slice(17)])).toEqual([
    [1, "01.000Z"],
    [2, "06.000Z"],
    [3, "07.000Z"],
  ]);
});

await record([0, 0, 0x1f, 0x1f, 0x10, 0x12, 0x13, 0x13], at("adc.sr"), { rate: 1000, lines: "0-3=ADC,4=EN" });

test("watch prints a bus as one value, unless --lines lists its lines", async () => {
  const rows = async (flags) => (await run(`watch adc.sr ${flags}`)).stdout.match(/#.*/g);
  expect(await rows("--initial --signed")).toEqual([
    "#0  EN starts low",
    "#0  ADC starts at 0 (0x0)",
    "#2  EN rose",
    "#2  ADC = -1 (0xf)",
    "#4  ADC = 0 (0x0)",
    "#5  ADC = 2 (0x2)",
    "#6  ADC = 3 (0x3)",
  ]);
  expect(await rows("--lines 2-3")).toEqual([
    "#2  ADC2 rose",
    "#2  ADC3 rose",
    "#4  ADC2 fell",
    "#4  ADC3 fell",
  ]);
});

test("watch debounces a bus as a whole, and so shows no value that did not last", async () => {
  const rows = rowsOf((await run("watch adc.sr --lines adc --debounce 2ms --json")).stdout);
  const same = { lines: [0, 1, 2, 3], name: "ADC", at: null, duringGap: false };
  expect(rows).toEqual([
    { ...same, value: 15, index: 2, time: 0.002 },
    { ...same, value: 3, index: 6, time: 0.006 },
  ]);
});

test.each([
  ["watch door.sr --debounce 0.005", true],
  ["measure -d sim --rate 1k --samples 5 --debounce 0.005", true],
  ["watch door.sr --debounce 5us", false],
  ["measure door.sr --debounce 1", false],
])("%s says that a bare number is milliseconds: %p", async (args, noted) => {
  const { status, stderr } = await run(args);
  expect([status, stderr.includes("for seconds, write 0.005s")]).toEqual([0, noted]);
  expect(stderr.includes("note:")).toBe(noted);
});

test("measure takes a range of a file, and debounces", async () => {
  expect(await json("measure door.sr --from 1 --time 3ms --lines DOOR")).toMatchObject({
    samples: 3,
    lines: [{ name: "DOOR", rising: 0, falling: 1 }],
  });
  expect((await json("measure door.sr --debounce 2ms")).lines[0]).toMatchObject({ rising: 1, falling: 1 });
});

test("watch misses no change of a busy card", async () => {
  const { status, stdout } = await run(
    "watch -d sim --lines 0=CLK --time 200ms --block-ms 1 --gapless --json",
  );
  const rows = rowsOf(stdout);
  expect([status, rows.length]).toEqual([0, 19_999]);
  expect(rows.filter(({ index, level }, n) => index !== n + 1 || level !== (index & 1))).toEqual([]);
});

test("watch prints a change while the card runs, and Ctrl-C ends it in good order", async () => {
  const child = start("watch -d sim --rate 10k --lines 10");
  for await (const bytes of child.stdout.values({ preventCancel: true })) {
    expect(`${Buffer.from(bytes)}`).toContain("#1024  D10 rose");
    break;
  }
  child.kill("SIGINT");
  expect(await child.stderr.text()).toMatch(/Saw \d+ changes? on a simulated card/);
  expect(await child.exited).toBe(0);
});

test("watch ends when its reader does", async () => {
  const { stdout, stderr } = await shell("pci7200 watch -d sim | head -1");
  expect(stdout).toContain("#1  D0 rose");
  expect(stderr).toContain("[WRITE_FAILED]");
});

test.each(["watch --lines 30", "measure"])("%s reports a loss with status 3", async (command) => {
  // No consumer keeps up with this buffer. With a smaller one, a busy host could get no good sample, and would give up.
  const lossy = `${command} -d sim --rate 2m --buffer 4k --samples 20k`;
  expect(await run(lossy)).toMatchObject({ status: 3, stderr: expect.stringContaining("[OVERRUN]") });
  const { status, stdout, stderr } = await run(`${lossy} --on-overrun continue --json`);
  expect([status, stdout], stderr).toEqual([3, expect.stringContaining('"estimatedLost":')]);
});

test("measure prints a table of the lines that have edges, and names the others", async () => {
  const { status, stdout, stderr } = await run("measure door.sr");
  expect(stdout.split("\n")).toEqual([
    "Line  Rising  Falling  Frequency   Duty    High  Low",
    "DOOR  3       2        333.333 Hz  66.67%  2 ms  1 ms to 2 ms",
    "No edge seen: LAMP",
    "Always low: D2",
    "",
  ]);
  expect([status, stderr]).toEqual([0, "Measured 9 samples at 1 kHz (9 ms), but nothing across 1 gap.\n"]);
});

test("measure --json prints the library's result, with null for what is unknown", async () => {
  const result = await measure(await openRecording(at("door.sr")));
  const printed = await json("measure door.sr");
  expect(printed.lines[0]).toEqual(result.lines[0]);
  expect(printed).toMatchObject({ samples: 9, rate: 1000, gaps: result.gaps });
  expect(printed.lines[1]).toMatchObject({ line: 1, frequency: null, duty: null });
});

test("measure takes a second of the card by default, and reads standard input", async () => {
  const fromCard = await json("measure -d sim --lines 3");
  expect(fromCard).toMatchObject({ samples: 1e6, lines: [{ line: 3, frequency: 62_500, duty: 0.5 }] });
  const piped = await json("measure - --rate 8 --lines 0", Uint32Array.of(0, 1, 0, 1).buffer);
  expect(piped.lines).toMatchObject([{ rising: 2, frequency: 4 }]);
});

test.each([
  ["watch door.sr --gapless", "--gapless is for the card"],
  ["watch door.sr --time 1s", "--time is for the card"],
  ["measure -d sim --from 1s", "no file is named"],
  ["measure -d sim --radix 2", "no file is named"],
  ["watch -d sim --block-ms 101", "from 1 to 100"],
  ["watch -d sim --lines 32", "no line"],
  ["measure missing.sr", "missing.sr"],
])("%s is refused", async (args, message) => {
  expectUsageError(await run(args), message);
});

test("with --json or --debounce, lines that only look like a bus stay lines", async () => {
  await record([0, 1, 2, 3, 2, 3], at("switches.sr"), { rate: 1000, lines: "0=SW0,1=SW1" });
  const rows = rowsOf((await run("watch switches.sr --json")).stdout);
  expect(rows.map(({ name }) => name)).toEqual(["SW0", "SW0", "SW1", "SW0", "SW0", "SW0"]);
  expect((await run("watch switches.sr --debounce 2ms")).stdout.match(/#.*/g)).toEqual(["#2  SW1 rose"]);
});
