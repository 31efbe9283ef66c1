import { expect, test } from "bun:test";
import { existsSync, readdirSync, symlinkSync } from "node:fs";
import { openRecording } from "../../../src/formats";
import { load } from "../../formats/support";
import { counting } from "../../support/words";
import { commandLine, expectUsageError, outcome, until } from "../command-line";

const { run, json, start, shell, put, at, cwd } = commandLine();
const codes = ({ notices }) => notices.map(({ code }) => code);
const capture = "capture -d sim --rate 100k";

test.concurrent("each window has a file with its place, and the files join with gaps between them", async () => {
  const shape = "--lines 0-9,10=GO --trigger GO=r|0-10=1030 --samples 20 --pre-trigger 4";
  const summary = await json(`${capture} ${shape} --windows 2 -o shot.sr`);
  const files = ["shot-0001.sr", "shot-0002.sr"];
  expect(summary).toMatchObject({
    windows: 2,
    triggersInside: 2,
    samples: 40,
    cutShort: false,
    gaps: [],
    files,
  });
  const second = await openRecording(at(files[1]));
  expect(second).toMatchObject({ firstIndex: 3068, triggerIndex: 4, startedAt: expect.any(Date) });
  expect(await load(files.map(at))).toMatchObject({
    words: [...counting(20, 1020), ...counting(20, 1020)],
    gaps: [{ index: 20, estimatedLost: 2028 }],
    codes: ["WINDOWS_APART"],
  });
});

test.concurrent("windows that overlap join with each sample once, and none may be given twice", async () => {
  const { files } = await json(
    `${capture} --trigger 2=1<50us --time 120us --pre-trigger 6 --windows 3 -o o.bin`,
  );
  expect(await load(files.map(at))).toMatchObject({ words: [...counting(28, 2)], gaps: [], codes: [] });
  await expect(openRecording([at(files[0]), at(files[0])])).rejects.toThrow("both hold sample 2");
});

test.concurrent("Ctrl-C saves the open window, and says that it is short", async () => {
  // Each window opens at the sample that follows the one before, so one is nearly always open.
  const child = start(
    `${capture} --trigger 0=e --samples 10k --pre-trigger 1 --windows forever -o c.bin --json`,
  );
  await until(() => existsSync(at("c-0001.bin")));
  child.kill("SIGINT");
  const summary = JSON.parse((await outcome(child)).stdout);
  const { words } = await load(summary.files.map(at));
  expect([summary.stopped, words]).toEqual([true, [...counting(words.length)]]);
  const isShort = summary.samples < summary.windows * 10_000;
  expect([summary.cutShort, codes(summary).includes("WINDOW_CUT_SHORT")]).toEqual([isShort, isShort]);
});

test.concurrent("--timeout bounds the wait for each trigger, although samples keep coming", async () => {
  const { status, stdout } = await run(
    `${capture} --trigger 0-31=5 --samples 9 --windows 2 --timeout 300ms --json`,
  );
  expect([status, JSON.parse(stdout).error.code]).toEqual([1, "TIMEOUT"]);
});

test.concurrent("losses are listed, and give status 3", async () => {
  const lossy = "capture -d sim --rate 2m --buffer 256 --on-overrun continue";
  const { status, stdout } = await run(`${lossy} --trigger 0=e --samples 500 --windows 4 --json`);
  expect([status, JSON.parse(stdout).gaps.length > 0]).toEqual([3, true]);
});

async function stall(child, ms) {
  child.kill("SIGSTOP");
  await Bun.sleep(ms);
  child.kill("SIGCONT");
}

test.concurrent("a trigger that came during a stall is found, although the timeout passed in it", async () => {
  // Line 19 changes every 0.52 s.
  const child = start(
    "capture -d sim --rate 1m --gapless --trigger 19=e --samples 9 --windows 3 --timeout 1500ms -o late.bin",
  );
  await until(() => existsSync(at("late-0001.bin")));
  await stall(child, 2000);
  expect(await outcome(child)).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("Captured 3 windows"),
  });
});

test.concurrent("a loss between two windows is in the files, so their times stay true", async () => {
  const lossy = `${capture} --buffer 64k --on-overrun continue`;
  const child = start(`${lossy} --trigger 13=r --samples 9 --windows forever -o lost.sr --json`);
  const saved = () => readdirSync(cwd).filter((name) => /^lost-\d+\.sr$/.test(name)).length;
  await until(() => saved() > 0);
  await stall(child, 600);
  // The buffer holds one trigger at most, so some of these windows come after the loss.
  const enough = saved() + 4;
  await until(() => saved() >= enough);
  child.kill("SIGINT");
  const { files, gaps } = JSON.parse((await outcome(child)).stdout);

  const lostBetween = (list, from, to) =>
    list.filter(({ index }) => index > from && index <= to).reduce((sum, gap) => sum + gap.estimatedLost, 0);
  const [first, last] = await Promise.all([files[0], files.at(-1)].map((file) => openRecording(at(file))));
  const lost = lostBetween(gaps, first.firstIndex, last.firstIndex);
  const lastInJoin = 9 * (files.length - 1);
  const joined = await openRecording(files.map(at));
  expect(lost).toBeGreaterThan(0);
  expect(lastInJoin + lostBetween(joined.gaps, 0, lastInJoin)).toBe(
    last.firstIndex - first.firstIndex + lost,
  );
});

test.concurrent("a window that does not fit on the disk ends the capture, and is not counted", async () => {
  const args = `${capture} --trigger 4=r --samples 1k --windows forever -o full.bin --json`;
  const { status, stdout } = await shell(`trap '' XFSZ; ulimit -f 2; pci7200 ${args}`);
  expect({ status, ...JSON.parse(stdout) }).toMatchObject({
    status: 1,
    windows: 0,
    notices: [],
    error: { code: "WRITE_FAILED", message: expect.stringContaining("full-0001.bin") },
  });
});

test.concurrent.each([
  ["--samples 9 -o a.sr", "no trigger"],
  ["--trigger 0=r -o a.sr", "length of a window"],
  ["--trigger 0=r --samples 9", "standard output"],
  ["--trigger 0=r --samples 9 -o a.sr --split 1s", "cannot be used with"],
  ["--trigger 0=r --samples 9 -o taken.sr", "taken-0007.sr already exists"],
  ["--trigger 0=r --samples 9 -o shots/ --format sr", "does not name a file"],
])("%s is refused", async (args, message) => {
  put("taken-0007.sr", "");
  expectUsageError(await run(`${capture} --windows 2 ${args}`), message);
});

test.concurrent("no files are numbered after a device, as windows or as pieces", async () => {
  symlinkSync("/dev/null", at("null"));
  for (const flags of ["--trigger 0=r --windows 2", "--split 1s"])
    expectUsageError(await run(`${capture} --samples 9 ${flags} -o null`), "does not name a file");
});
