import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { counting, firstMiscount, randomWords } from "../support/words";
import { commandLine, expectUsageError } from "./command-line";

const cli = commandLine();

test("a gapless capture in pieces joins up, and its summary and files know when it began", async () => {
  const beforeMs = Date.now();
  const summary = await cli.json("capture -d sim --rate 2m --time 1s --gapless --split 250ms -o run.bin");
  expect(summary.files).toEqual([1, 2, 3, 4].map((number) => `run-000${number}.bin`));
  expect(summary.files.map((file, at) => firstMiscount(cli.words(file), at * 500_000))).toEqual(
    Array(4).fill(-1),
  );
  expect(Date.parse(summary.startedAt)).toBeWithin(beforeMs, Date.now());
  expect(await cli.json("show run-0001.bin")).toMatchObject({ startedAt: summary.startedAt, firstIndex: 0 });
  const last = await cli.json("show run-0004.bin");
  expect([last.firstIndex, last.samples]).toEqual([1.5e6, 500_000]);
  const driftMs = Math.abs(Date.parse(last.startedAt) - Date.parse(summary.startedAt) - 750);
  expect(driftMs).toBeLessThanOrEqual(last.startedAtUncertaintyMs + summary.startedAtUncertaintyMs);
});

test("offsets and lengths may be times", async () => {
  const summary = await cli.json(
    "capture -d sim --rate 10k --samples 2k --trigger 9=r --pre-trigger 5ms -o timed.sr",
  );
  expect(summary.triggerIndex).toBe(50);
  await cli.json("convert timed.sr cut.bin --from 100ms --time 10ms");
  expect(cli.words("cut.bin")).toEqual(counting(100, 462 + 1000));
  expect((await cli.run("show timed.sr --from 0s --samples 2ms")).stdout).toMatch(
    /^Started +\d{4}-.*Z ± \d+ ms$/m,
  );
});

test("play --capture saves a sample for each word", async () => {
  const words = randomWords(5000);
  cli.put("words.bin", words);
  const summary = await cli.json(
    "play words.bin -d sim:wiring=loopback --rate 1m --idle 0 --capture back.bin",
  );
  expect([summary.sent, cli.words("back.bin")]).toEqual([5000, words]);
  expectUsageError(await cli.run("play words.bin -d sim --rate 1m --capture back.bin"), "already exists");
});

test("play --capture names the pins of a missing wire, and a refused playback makes no file", async () => {
  cli.put("few.txt", "1\n2\n");
  const { status, stderr } = await cli.run("play few.txt -d sim:wiring=none --rate 1k --capture unwired.bin");
  expect([status, stderr]).toEqual([
    1,
    expect.stringContaining("Connect O_REQ (CN1 pin 37) to I_REQ (CN2 pin 19)"),
  ]);
  const refused = await cli.run("play few.txt -d sim:fault=refused-dma --rate 1k --capture none.bin");
  expect([refused.status, existsSync(cli.at("none.bin"))]).toEqual([1, false]);
  expect(existsSync(cli.at("unwired.bin"))).toBe(false);
});

test("play --capture keeps no file that is out of step, and never replaces the pattern", async () => {
  cli.put("steps.txt", "1\n2\n3\n");
  const device = "-d sim:wiring=loopback:fault=false-first-word --rate 10k";
  const { status, stderr } = await cli.run(`play steps.txt ${device} --capture shifted.bin`);
  expect([status, stderr]).toEqual([1, expect.stringContaining("shifted.bin was not kept")]);
  expect(["shifted.bin", "shifted.bin.json"].filter((name) => existsSync(cli.at(name)))).toEqual([]);
  cli.put("earlier.bin", Uint32Array.of(7));
  expect((await cli.run(`play steps.txt ${device} --capture earlier.bin --force`)).status).toBe(1);
  expect([...cli.words("earlier.bin")]).toEqual([7]);
  await cli.json("play steps.txt -d sim:wiring=loopback --rate 10k --capture earlier.bin --force");
  expect([...cli.words("earlier.bin")]).toEqual([1, 2, 3]);
  expectUsageError(await cli.run(`play steps.txt ${device} --capture steps.txt --force`), "the same file");
});

test.each([
  ["capture -d sim --rate 1k --time 1s --split 10m -o x.bin", "could be a time or a size"],
  ["capture -d sim --rate 1k --time 1s --split 1s", "Only files can be split"],
  ["capture -d sim --rate 1k --time 1s --split 1s --json", "no file to split"],
  ["capture -d sim --clock handshake --samples 9 --trigger 0=r --pre-trigger 1ms", "have no rate"],
])("%s is refused", async (command, words) => {
  expectUsageError(await cli.run(command), words);
});
