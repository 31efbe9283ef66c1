/** The file formats on counter data: the writers beside the card, and `convert` beside sigrok-cli. */
import { rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { createRecording, FORMATS, type Format } from "../src/formats";
import { CLI, medianSeconds, quick, round, scratchFolder, show } from "./harness";

const WORDS = quick ? 50_000 : 8_000_000;
const RUNS = quick ? 1 : 3;
/** At this rate a VCD has one time unit a sample, which is sigrok's best case. */
const RATE = 1e6;
const CARD_MB_PER_S = 12;
/** 10 ms of the card's fastest stream. */
const BLOCK_WORDS = 30_000;

using folder = scratchFolder();
const at = (name: string): string => join(folder.path, name);
const counter = Uint32Array.from({ length: WORDS }, (_, index) => index);

const seconds = (work: () => unknown): Promise<number> => medianSeconds(work, RUNS);

async function run(...command: string[]): Promise<void> {
  const status = await Bun.spawn(command, { stdout: "ignore", stderr: "ignore" }).exited;
  if (status !== 0) throw new Error(`${command.join(" ")} exited with ${status}`);
}

async function record(path: string, format: Format, repeats = 1): Promise<void> {
  await using writer = await createRecording(path, { format, rate: RATE, overwrite: true });
  for (let turn = 0; turn < repeats; turn++) {
    for (let done = 0; done < WORDS; done += BLOCK_WORDS)
      await writer.write(counter.subarray(done, done + BLOCK_WORDS));
  }
}

function secondsToConvert(from: string, to: string): Promise<number> {
  return seconds(() => {
    rmSync(at(to), { force: true });
    return run(process.execPath, CLI, "convert", at(from), at(to));
  });
}

async function checkCounterCameBack(format: Format): Promise<void> {
  const back = await Bun.file(at("back.bin")).bytes();
  if (!Buffer.from(counter.buffer).equals(back)) throw new Error(`${format} did not give the counter back`);
}

async function measureWriters(): Promise<void> {
  const rows: Record<string, object> = {};
  for (const format of FORMATS) {
    const rate = counter.byteLength / 1e6 / (await seconds(() => record(at("written"), format)));
    rows[format] = { "MB/s of words": Math.round(rate), "times the card": Math.round(rate / CARD_MB_PER_S) };
  }
  show(`Writers, in blocks of ${BLOCK_WORDS} words, beside the card's ${CARD_MB_PER_S} MB/s`, rows);
}

async function measureConversions(): Promise<void> {
  await record(at("counter.bin"), "bin");
  const hasSigrok = Bun.which("sigrok-cli") !== null;
  const rows: Record<string, object> = {};

  async function compare(
    name: string,
    from: string,
    to: string,
    input: string[],
    output: string,
  ): Promise<void> {
    const ours = await secondsToConvert(from, to);
    rows[name] = { "ours, s": round(ours), "ours, MB": round(statSync(at(to)).size / 1e6) };
    if (!hasSigrok) return;
    const theirs = await seconds(() => {
      rmSync(at("sigrok.out"), { force: true });
      return run("sigrok-cli", ...input, "-i", at(from), "-O", output, "-o", at("sigrok.out"));
    });
    const megabytes = round(statSync(at("sigrok.out")).size / 1e6);
    rows[name] = {
      ...rows[name],
      "sigrok, s": round(theirs),
      "sigrok, MB": megabytes,
      speedup: round(theirs / ours),
    };
  }

  const raw = ["-I", `binary:numchannels=32:samplerate=${RATE}`];
  for (const [format, input, output] of [
    ["sr", [], "srzip"],
    ["vcd", ["-I", "vcd"], "vcd"],
    ["csv", ["-I", "csv:column_formats=t,32l"], "csv"],
  ] as const) {
    await compare(`bin to ${format}`, "counter.bin", `counter.${format}`, raw, output);
    await compare(`${format} to bin`, `counter.${format}`, "back.bin", [...input], "binary");
    await checkCounterCameBack(format);
  }
  // Start-up is much of the time above, so a long file shows the reader itself.
  await record(at("long.sr"), "sr", 10);
  await compare("sr to bin, 10 times as long", "long.sr", "back.bin", [], "binary");
  show(
    `Whole processes, ${WORDS} words, ${hasSigrok ? "beside sigrok-cli" : "with no sigrok-cli to compare"}`,
    rows,
  );
}

/** sigrok-cli reads neither format, so reading is held against writing. */
async function measureReadingBack(): Promise<void> {
  const rows: Record<string, object> = {};
  for (const format of ["txt", "npy"] as const) {
    const writing = await secondsToConvert("counter.bin", `counter.${format}`);
    const reading = await secondsToConvert(`counter.${format}`, "back.bin");
    await checkCounterCameBack(format);
    rows[format] = {
      "writing, s": round(writing),
      "reading, s": round(reading),
      ratio: round(reading / writing),
    };
  }
  show(`Whole processes, ${WORDS} words, from .bin and back`, rows);
}

await measureWriters();
await measureConversions();
await measureReadingBack();
