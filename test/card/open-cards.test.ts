/** What becomes of an open card when a signal ends the program, or the kernel asks for the card. */
import { expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { openCard } from "../../src/index";
import { Simulator, simulatedDevices } from "../../src/sim/simulator";
import { ManualCard } from "../support/manual-card";
import { failureOf } from "../support/words";

setDefaultTimeout(60_000);

/** A playback that is slow enough for its trace, which shows the idle word after the process has died. */
const play = (idle) => `(await openCard("sim")).play([1, 2], { rate: 100, repeat: Infinity, idle: ${idle} })`;
const READY = `require("node:fs").writeSync(1, "ready\\n");`;

/** Runs a program, and sends it the signals: each one after the program has printed a line. */
async function signalled(body, signals, before = []) {
  const child = Bun.spawn(
    [...before, process.execPath, "-e", `import { openCard } from "pci7200"; ${body}`],
    {
      cwd: join(import.meta.dir, "../.."),
      env: { ...process.env, PCI7200_TRACE: "1" },
      stderr: "pipe",
      timeout: 50_000,
      killSignal: "SIGKILL",
    },
  );
  const trace = child.stderr.text();
  const lines = child.stdout.getReader();
  for (const together of signals) {
    await lines.read();
    for (const signal of [together].flat()) child.kill(signal);
  }
  await child.exited;
  const written = Array.from((await trace).matchAll(/ DO +<- (0x\w+)/g), ([, word]) => Number(word));
  return { end: child.signalCode ?? child.exitCode, idleWords: [...new Set(written)].sort() };
}

test.each(["SIGINT", "SIGTERM", "SIGHUP"])(
  "%s sets the idle word, and then kills the program",
  async (signal) => {
    expect(await signalled(`${play(7)}; ${READY}`, [signal])).toEqual({ end: signal, idleWords: [7] });
  },
);

test.each(["for (;;);", "for (;;) playback.status;", "Bun.sleepSync(60_000);"])(
  "one signal ends a program that is in `%s`, with the idle word on every card",
  async (blocked) => {
    const body = `const playback = ${play(7)}; ${play(8)}; ${READY} ${blocked}`;
    expect(await signalled(body, ["SIGTERM"])).toEqual({ end: "SIGTERM", idleWords: [7, 8] });
  },
);

test("a Ctrl-C that comes several times, as through npx, still leaves the idle word", async () => {
  const presses = Array(20).fill("SIGINT");
  expect(await signalled(`${play(7)}; ${READY}`, [presses])).toEqual({ end: "SIGINT", idleWords: [7] });
});

test.concurrent("a listener of the program's own decides, whether it was added before the playback or after", async () => {
  const listen = `process.on("SIGINT", () => setTimeout(() => process.exit(playback.status.running ? 5 : 6), 700));`;
  const start = `const playback = ${play(7)};`;
  for (const body of [listen + start, start + listen]) {
    expect(await signalled(body + READY, ["SIGINT"])).toEqual({ end: 5, idleWords: [7] });
  }
});

test.concurrent("once the program's listener is gone, the next signal is the driver's again", async () => {
  const body = `process.once("SIGINT", () => setTimeout(() => { ${READY} }, 600)); ${play(7)}; ${READY}`;
  expect(await signalled(body, ["SIGINT", "SIGINT"])).toEqual({ end: "SIGINT", idleWords: [7] });
});

test.concurrent("under nohup, SIGHUP leaves a playback running", async () => {
  const body = `const playback = ${play(7)}; ${READY} setTimeout(() => process.exit(playback.status.running ? 5 : 6), 1000);`;
  expect(await signalled(body, ["SIGHUP"], ["nohup"])).toEqual({ end: 5, idleWords: [7] });
});

test("with nothing to undo, no signal is held back", async () => {
  const body = `const caught = () => /SigCgt.*/.exec(require("node:fs").readFileSync("/proc/self/status", "utf8"))[0];
    const card = await openCard("sim"); await card.acquire({ rate: 100, samples: 1 });
    const idle = caught(), stream = card.stream({ rate: 100 }), busy = caught();
    stream.stop(); process.exit(idle !== busy && caught() === idle ? 5 : 6);`;
  expect((await signalled(body, [])).end).toBe(5);
});

test("an idle card that the kernel asks for is closed, and later calls say why", async () => {
  const simulator = new Simulator();
  const card = await openCard(simulator);
  simulatedDevices.get(simulator).wantedBack = true;
  const error = await failureOf(async () => {
    for (;;) {
      card.read();
      await Bun.sleep(20);
    }
  });
  expect([error.code, error.problem]).toEqual(["CARD_GONE", expect.stringContaining("kernel asked")]);
});

test("a loop that polls, and never yields, also lets the card go", () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate: 1000 });
  bench.device.wantedBack = true;
  expect([bench.drain(stream).error.code, bench.session.closed]).toEqual(["CARD_GONE", true]);
});
