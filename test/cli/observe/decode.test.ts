import { expect, test } from "bun:test";
import { record } from "../../../src/formats";
import { Pattern } from "../../../src/signals";
import { wordsIn } from "../../signals/support";
import { commandLine, expectUsageError } from "../command-line";

const { at, put, run, start } = commandLine();
const rowsOf = (text) =>
  text
    .trim()
    .split("\n")
    .map((row) => row.replace(/^.*#\d+ +/, ""));
const hi = wordsIn(new Pattern({ rate: 1e4 }).uart(0, "Hi", { at: 0.001, baud: 1000 }));

test("a file's frames, errors and gaps are printed as rows, or as the library's frames", async () => {
  const source = {
    samples: Uint32Array.from([...hi.subarray(0, 150), ...hi]),
    rate: 1e4,
    gaps: [{ index: 150 }],
  };
  // The channel that is called 1 is line 0.
  await record(source, at("hi.sr"), { lines: "0=1,1=2" });
  const [text, json] = await Promise.all(
    ["", " --json"].map((flag) => run(`decode hi.sr -P uart:rx=1:baudrate=1000${flag}`)),
  );
  expect(rowsOf(text.stdout)).toEqual([
    "0x48 'H'",
    "?  ! cut short",
    "gap: samples lost",
    "0x48 'H'  ! may be shifted since the gap",
    "0x69 'i'  ! may be shifted since the gap",
  ]);
  expect(text).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("Decoded 4 frames, 3 with an error, and saw 1 gap."),
  });
  const frames = json.stdout.trim().split("\n").map(JSON.parse);
  expect(frames[0]).toEqual({
    type: "data",
    index: 10,
    endIndex: 106,
    time: 0.001,
    at: null,
    channel: "rx",
    value: 72,
    error: null,
  });
  expect(frames[2]).toMatchObject({ type: "gap", gap: { index: 150 } });
});

test("a word that is too wide for a number is a string in JSON", async () => {
  await record(
    new Pattern({ rate: 2 }).spi({ sck: 0, mosi: 1 }, Array(8).fill(255), { at: 1, frequency: 1 }),
    at("wide.sr"),
  );
  const { stdout } = await run("decode wide.sr -P spi:clk=0:mosi=1:wordsize=64 --json");
  expect(JSON.parse(stdout).mosi).toBe("18446744073709551615");
});

test("the card is decoded by the names of its pins, until Ctrl-C", async () => {
  put("pins.toml", "[inputs]\nCS = 1\nSCK = 2\nMOSI = 3\n");
  const child = start("decode -d sim:source=demo --rate 10k --pins pins.toml -P spi:clk=SCK:mosi=MOSI:cs=CS");
  let text = "";
  let interrupted = false;
  for await (const bytes of child.stdout) {
    text += Buffer.from(bytes);
    if (text.includes("'e'") && !interrupted) child.kill("SIGINT");
    interrupted = text.includes("'e'");
  }
  expect(rowsOf(text).slice(0, 5)).toEqual(["start", "0x48 'H'", "stop", "start", "0x65 'e'"]);
  expect(await child.exited).toBe(0);
  expect(await child.stderr.text()).toContain("on a simulated card");
});

test.concurrent.each([
  ["decode nothing.sr -P can:rx=0", "is not one of our decoders"],
  ["decode -d sim -P uart:rx=0 -P uart:rx=1", "-P is given twice"],
  ["decode -d sim --rate 100k -P uart:rx=0", "Sample at 345.6 kHz or more,"],
])("%s is refused", async (args, message) => {
  expectUsageError(await run(args), message);
});
