/**
 * A gapless capture at 2 MHz with a trigger every 100 µs. Every trigger must give a window, with the right samples.
 *
 *   bun bench/windows.ts [--quick] [--long]
 */
import { join } from "node:path";
import { openRecording } from "../src/formats/index";
import { openCard } from "../src/index";
import { type SampleWindow, windows } from "../src/signals/index";
import { CLI, quick, round, scratchFolder, show } from "./harness";

const RATE = 2e6;
const PERIOD = 200;
const COUNT = quick ? 200 : 10_000;
/** A file costs far more than a window, so only --long writes them all. */
const FILE_COUNT = process.argv.includes("--long") ? COUNT : COUNT / 10;
/** Each window begins where the one before it ends. */
const SHAPE = { trigger: "8=r", samples: PERIOD, preTrigger: 50 };
const TRIGGER_AT = SHAPE.preTrigger;

/** Lines 0 to 7 count the samples of a period, and line 8 has one pulse in it. The other lines count the periods. */
const signal = Uint32Array.from({ length: COUNT * PERIOD }, (_, index) => {
  const phase = index % PERIOD;
  return phase | (Number(phase === TRIGGER_AT) << 8) | (Math.floor(index / PERIOD) << 9);
});

using folder = scratchFolder();
const signalPath = join(folder.path, "signal.bin");
await Bun.write(signalPath, signal);
const device = `sim:source=${signalPath}`;

function check(number: number, shot: Pick<SampleWindow, "samples" | "firstIndex">): void {
  const expected = signal.subarray(number * PERIOD, (number + 1) * PERIOD);
  if (shot.firstIndex === number * PERIOD && Bun.deepEquals(shot.samples, expected)) return;
  throw new Error(`Window ${number + 1} is wrong, or a trigger was missed before it.`);
}

function row(caught: number, wanted: number, startMs: number): object {
  if (caught !== wanted) throw new Error(`Only ${caught} windows came.`);
  const seconds = (performance.now() - startMs) / 1000;
  return {
    windows: caught,
    missed: wanted - caught,
    seconds: round(seconds),
    "a second": round(caught / seconds),
  };
}

async function inMemory(): Promise<object> {
  await using card = await openCard(device);
  const stream = card.stream({ rate: RATE, gapless: true, zeroCopy: true });
  const startMs = performance.now();
  let caught = 0;
  for await (const shot of windows(stream, { ...SHAPE, count: COUNT })) check(caught++, shot);
  return row(caught, COUNT, startMs);
}

/** The disk is slower than these triggers, so the samples wait in the DMA buffer. */
async function toFiles(format: string): Promise<object> {
  const shape = `--trigger ${SHAPE.trigger} --samples ${SHAPE.samples} --pre-trigger ${SHAPE.preTrigger}`;
  const args = `capture --rate ${RATE} --gapless ${shape} --windows ${FILE_COUNT} --json`.split(" ");
  const path = join(folder.path, `shot.${format}`);
  const startMs = performance.now();
  const child = Bun.spawn([process.execPath, CLI, ...args, "-d", device, "-o", path], { stderr: "ignore" });
  const { files } = (await child.stdout.json()) as { files: string[] };
  const result = row(files.length, FILE_COUNT, startMs);
  for (const [number, file] of files.entries()) {
    const recording = await openRecording(file);
    const samples = new Uint32Array(Bun.concatArrayBuffers(await Array.fromAsync(recording)));
    check(number, { samples, firstIndex: recording.firstIndex });
  }
  return result;
}

show("Windows 100 µs apart, from a gapless capture at 2 MHz", {
  "windows()": await inMemory(),
  "capture --windows, .bin": await toFiles("bin"),
  "capture --windows, .sr": await toFiles("sr"),
});
