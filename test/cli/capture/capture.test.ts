import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { FORMATS } from "../../../src/formats";
import { HAS_SAMPLES, load, SAMPLES } from "../../formats/support";
import { counting, firstMiscount } from "../../support/words";
import { commandLine, outcome, said, until, wordsOf } from "../command-line";

const { run, json, start, shell, put, at, words, grownTo } = commandLine();
const codes = ({ notices }) => notices.map(({ code }) => code);

test.skipIf(!HAS_SAMPLES)("a real capture comes back bit for bit", async () => {
  const source = join(SAMPLES, "ssi32_bananapi_loop_test.bin");
  const args = [
    "capture",
    "-d",
    `sim:source=${source}`,
    ..."--rate 2m --samples 24576 -o out.bin".split(" "),
  ];
  expect((await run(args)).status).toBe(0);
  expect(readFileSync(at("out.bin")).equals(readFileSync(source))).toBe(true);
});

test.each(FORMATS)(
  "a .%s file gets the samples, the true rate, the names and the trigger",
  async (format) => {
    const args = "--rate 30k --samples 50 --lines 0-7,8=GO --trigger GO=r --pre-trigger 6";
    const summary = await json(`capture -d sim ${args} -o all.${format}`);
    const rate = 4e6 / 133;
    expect(summary).toMatchObject({
      samples: 50,
      rate,
      seconds: 50 / rate,
      gaps: [],
      triggerIndex: 6,
      error: null,
    });
    expect(codes(summary)).toContain("RATE_ADJUSTED");
    const file = await load(at(`all.${format}`));
    expect(file).toMatchObject({ words: [...counting(50, 250)], rate, triggerIndex: 6 });
    expect(file.names.at(-1)).toBe("GO");
  },
);

test.each([
  "--rate 1m",
  "--clock strobe-rising",
  "--clock strobe-falling",
  "--clock handshake",
  "--rate 1m --start-on falling --irq off",
])("%s puts nothing but the samples on standard output", async (clock) => {
  const { status, bytes } = await run(`capture -d sim ${clock} --samples 20k -o -`);
  expect([status, wordsOf(bytes)]).toEqual([0, counting(20_000)]);
});

test("--time is an exact count under the pacer, and the host's time under an outside clock", async () => {
  expect(await json("capture -d sim --rate 2MHz --time 50ms")).toMatchObject({ samples: 100_000, rate: 2e6 });
  const summary = await json("capture -d sim:external=10k --clock handshake --time 200ms -o timed.bin");
  expect(summary.seconds).toBeGreaterThanOrEqual(0.2);
  expect([summary.rate, words("timed.bin")]).toEqual([null, counting(summary.samples)]);
});

test("--stop-on needs no other length", async () => {
  const { bytes } = await run("capture -d sim --clock handshake --trigger 4=r --stop-on 5=1,0=1");
  expect(wordsOf(bytes)).toEqual(counting(18, 16));
});

test("the summary counts reloads and interrupts, and none of the latter under --irq off", async () => {
  const args = "capture -d sim --clock handshake --samples 10k --buffer 8k --irq";
  const [on, off] = [await json(`${args} on`), await json(`${args} off`)];
  expect([on.reloads, off.reloads, off.interrupts]).toEqual([9, 9, 0]);
  expect(on.interrupts).toBeGreaterThan(0);
});

test("words that a handshake acknowledged after the last one saved are reported", async () => {
  const summary = await json("capture -d sim:external=max --clock handshake --samples 100");
  expect(summary.unsaved).toBeGreaterThan(0);
  expect(codes(summary)).toContain("WORDS_UNSAVED");
});

test("--force replaces a file", async () => {
  put("forced.bin", "something much longer than two words");
  await json("capture -d sim --rate 1k --samples 2 -o forced.bin --force");
  expect(words("forced.bin")).toEqual(counting(2));
});

test("--force keeps the old file and its notes if the trigger never comes", async () => {
  await json("capture -d sim --rate 1k --samples 3 -o waited.bin");
  const { status, stderr } = await run(
    "capture -d sim --rate 2k --samples 5 --trigger 31=1 --timeout 100ms -o waited.bin --force",
  );
  expect([status, stderr]).toEqual([1, expect.stringMatching(/waited.bin was left as it was.*card\.\n/s)]);
  expect(await load(at("waited.bin"))).toMatchObject({ words: [0, 1, 2], rate: 1000, codes: [] });
});

test("a trigger that never comes times out, and the error is in the summary too", async () => {
  const { status, stdout, stderr } = await run(
    "capture -d sim --rate 1k --samples 5 --trigger 31=1 --timeout 100ms --json",
  );
  expect([status, stderr]).toEqual([1, expect.stringContaining("the trigger 31=1")]);
  expect(JSON.parse(stdout)).toMatchObject({ samples: 0, triggerIndex: null, error: { code: "TIMEOUT" } });
});

describe("with a buffer that cannot keep up", () => {
  const args = "capture -d sim --rate 2m --samples 2000 --buffer 256 --json";

  test("a loss is foretold, gives status 3, and leaves the good samples", async () => {
    const { status, stdout, stderr } = await run(`${args} -o lost.bin`);
    expect([status, stderr]).toEqual([3, expect.stringMatching(/loss is likely.*\[OVERRUN\]/s)]);
    expect(words("lost.bin")).toEqual(counting(JSON.parse(stdout).samples));
  });

  test("--on-overrun continue marks every break, and still gives status 3", async () => {
    const { status, stdout } = await run(`${args} -o gaps.sr --on-overrun continue`);
    const file = await load(at("gaps.sr"));
    const marked = file.gaps.map(({ index }) => index);
    const breaks = [...file.words.keys()].filter((i) => i > 0 && file.words[i] !== file.words[i - 1] + 1);
    expect([status, file.words.length, breaks.length > 0]).toEqual([3, 2000, true]);
    expect(marked).toEqual(expect.arrayContaining(breaks));
    expect(JSON.parse(stdout).gaps.map(({ index }) => index)).toEqual(marked);
  });
});

describe("ending early", () => {
  const endless = "capture -d sim:external=50k --clock handshake --continuous";

  test.each([
    ["SIGINT", "sr"],
    ["SIGINT", "vcd"],
    ["SIGTERM", "bin"],
  ])("%s keeps every sample in a sound .%s file, although it comes twice", async (signal, format) => {
    const name = `stopped.${format}`;
    const child = start(`${endless} -o ${name} --json`);
    await grownTo(name, 4000);
    child.kill(signal);
    child.kill(signal);
    const { status, stdout } = await outcome(child);
    const summary = JSON.parse(stdout);
    expect({ status, ...summary }).toMatchObject({ status: 0, stopped: true, unsaved: 0 });
    expect(summary.samples).toBeGreaterThan(0);
    expect(await load(at(name))).toMatchObject({ words: [...counting(summary.samples)], codes: [] });
  });

  test("Ctrl-C before the trigger says so", async () => {
    const child = start("capture -d sim --rate 1k --samples 5 --trigger 31=1 -o never.csv --json");
    await grownTo("never.csv", 1);
    child.kill("SIGINT");
    expect(codes(JSON.parse((await outcome(child)).stdout))).toContain("NOT_TRIGGERED");
  });

  test("a later Ctrl-C gives up on a pipe that nobody reads", async () => {
    await shell("mkfifo stuck");
    const reader = Bun.spawn(["sh", "-c", `exec <${at("stuck")}; head -c 1 >&2; exec sleep 60`], {
      stderr: "pipe",
    });
    const child = start("capture -d sim:external=max --clock handshake --continuous -o stuck");
    await said(reader, "\0");
    const pressing = setInterval(() => child.kill("SIGINT"), 400);
    const { status, stderr } = await outcome(child);
    clearInterval(pressing);
    reader.kill();
    expect([status, stderr]).toEqual([1, expect.stringContaining("second signal")]);
  });

  test.each(["sr", "bin", "csv"])("after SIGKILL, convert recovers a .%s file", async (format) => {
    const child = start(`capture -d sim --rate 10k --continuous -o killed.${format}`);
    await grownTo(`killed.${format}`, 4000);
    child.kill("SIGKILL");
    await child.exited;
    const summary = await json(`convert killed.${format} from-${format}.bin`);
    expect([summary.rate, summary.samples > 0, codes(summary)[0]]).toEqual([10_000, true, "RECOVERED"]);
    expect(words(`from-${format}.bin`)).toEqual(counting(summary.samples));
  });

  test("a full device stops the card", async () => {
    const { status, stderr } = await run(`${endless} -o /dev/full`);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/after 0 samples were saved: ENOSPC/)]);
  });

  test("a file that can grow no more holds the samples that the summary counts", async () => {
    const { status, stdout } = await shell(
      `trap '' XFSZ; ulimit -f 64; pci7200 ${endless} -o full.bin --json`,
    );
    const { samples, unsaved, error } = JSON.parse(stdout);
    expect([status, error.code, samples > 0, unsaved > 0]).toEqual([1, "WRITE_FAILED", true, true]);
    expect(words("full.bin")).toEqual(counting(samples));
  });

  test("a closed pipe stops the card, and says how many samples went into it", async () => {
    const { bytes, stderr } = await shell(`(pci7200 ${endless}; echo status $? >&2) | head -c 4000`);
    expect([bytes.length, firstMiscount(wordsOf(bytes))]).toEqual([4000, -1]);
    expect(stderr).toMatch(/after \d{4,} samples were saved: EPIPE.*\nstatus 1\n$/);
  });
});

describe("on a terminal", () => {
  async function onTerminal(args) {
    let screen = "";
    const terminal = { cols: 70, rows: 24, data: (_, bytes) => (screen += Buffer.from(bytes)) };
    const child = start(args, {
      terminal,
      stdout: undefined,
      stderr: undefined,
      env: { ...process.env, TERM: "xterm" },
    });
    await child.exited;
    await until(() => /Captured|\[[A-Z_]+\]/.test(screen));
    child.terminal.close();
    return screen;
  }

  test("there is a progress bar, which a pipe does not get", async () => {
    const args = "capture -d sim --rate 1k --time 1s -o /dev/null --format txt";
    expect(await onTerminal(args)).toMatch(/[█░]{20} +\d+% {2}[\d,]+ sample/);
    expect((await run(args)).stderr).toBe(
      "Captured 1,000 samples at 1 kHz (1 s) from a simulated card to /dev/null.\n",
    );
  });

  test("samples are shown as text, and never as binary", async () => {
    expect(await onTerminal("capture -d sim --rate 1k --samples 3")).toContain("0x00000002");
    expect(await onTerminal("capture -d sim --rate 1k --samples 3 --format sr")).toContain("cannot show");
  });
});
