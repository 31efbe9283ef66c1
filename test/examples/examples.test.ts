import { afterAll, expect, setDefaultTimeout, test } from "bun:test";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { openRecording } from "pci7200/formats";

setDefaultTimeout(30_000);
const cwd = mkdtempSync(join(tmpdir(), "pci7200-examples-"));
afterAll(() => rmSync(cwd, { recursive: true }));

/** Gives what an example prints. Enter is pressed once its running count has reached 100. */
async function run(name, ...args) {
  const script = join(import.meta.dir, "../../examples", `${name}.ts`);
  await using child = Bun.spawn([process.execPath, script, ...args], { cwd, stdin: "pipe" });
  let [text, pressed] = ["", false];
  for await (const chunk of child.stdout) {
    text += Buffer.from(chunk);
    if (pressed || !/\r\d{3,} words/.test(text)) continue;
    pressed = true;
    child.stdin.write("\n");
    await child.stdin.flush();
  }
  expect(await child.exited).toBe(0);
  return text.trim();
}

async function readDat(name) {
  const recording = await openRecording(join(cwd, name));
  return { rate: recording.rate, words: (await Array.fromAsync(recording)).flatMap((block) => [...block]) };
}

const ramp = (length) => Array.from({ length }, (_, index) => index % 2000);

test("loop-ramp gets its ramp back, and sees a broken cable on the device that it is given", async () => {
  expect(await run("loop-ramp")).toBe("102400 words captured, 0 wrong");
  expect(await run("loop-ramp", "sim:wiring=loopback:fault=stuck-low-0")).toEndWith(" 51200 wrong");
});

test("sine-until-key captures all that was sent by the time of the key", async () => {
  expect(await run("sine-until-key")).toMatch(/from 1 to 4095\n(\d+) words sent, \1 captured$/);
});

test("play-once-to-dat writes its words and their rate", async () => {
  expect(await run("play-once-to-dat")).toBe("2000 words in once.dat");
  expect(await readDat("once.dat")).toEqual({ rate: 10e3, words: ramp(2000) });
});

test("stream-to-dat writes all that was sent by the time of the key", async () => {
  const [, sent] = /(\d+) words sent, \1 in stream.dat$/.exec(await run("stream-to-dat"));
  expect(await readDat("stream.dat")).toEqual({ rate: 1000, words: ramp(Number(sent)) });
});

test("handshake gets every word back", async () => {
  expect(await run("handshake")).toBe("4096 words sent, 4096 received, 0 wrong");
});

test("trigger-line raises and lowers O_TRG", async () => {
  expect(await run("trigger-line")).toBe("O_TRG is high\nO_TRG is low");
});

test("compat-double-buffer gets ten halves in a row", async () => {
  const halves = ramp(10).map((index) => `half ${index}: ${index * 500} to ${index * 500 + 499}`);
  expect((await run("compat-double-buffer")).split("\n")).toEqual([...halves, "0 overruns"]);
});

test("pulse-generator sends whole periods and ends low", async () => {
  expect(await run("pulse-generator")).toBe("200 periods at 100000 words a second; the outputs rest at 0");
});

test("parallel-adc reads the simulator's counter as a full-scale sawtooth", async () => {
  expect(await run("parallel-adc")).toBe("8192 readings: -5.000 V to 4.998 V, 2.887 V RMS");
});
