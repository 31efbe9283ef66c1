import { afterAll, expect, test } from "bun:test";
import { copyFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { convertRecording, FORMATS, openRecording, record } from "../../../src/formats";
import { busValues, changes } from "../../../src/signals";

const root = mkdtempSync(join(tmpdir(), "pci7200-join-"));
afterAll(() => rmSync(root, { recursive: true }));
const fresh = (name) => join(mkdtempSync(join(root, "case-")), name);

const WORDS = [...Array(35).keys()];
const result = (facts = {}) => ({
  samples: Uint32Array.from(WORDS),
  rate: 10,
  startedAt: new Date(1e12),
  startedAtUncertaintyMs: 1,
  ...facts,
});
const wordsIn = async (recording) => (await Array.fromAsync(recording)).flatMap((block) => [...block]);

/** Four pieces, of 10, 10, 10 and 5 samples. */
async function split(facts = {}, format = "bin") {
  return (await record(result(facts), fresh(`run.${format}`), { split: { seconds: 1 } })).files;
}

/** The same four parts, but known only by their indices and times, as the pieces of the first release are. */
async function cuts(facts = {}) {
  const [whole] = (await record(result(facts), fresh("whole.sr"))).files;
  const paths = [0, 10, 20, 30].map((from) => whole.replace("whole", from));
  for (const [number, path] of paths.entries())
    await convertRecording(whole, path, { from: number * 10, samples: 10 });
  return paths;
}

test.each(FORMATS)("pieces in .%s, in any order, are the recording that was split", async (format) => {
  const facts = { gaps: [{ index: 20, estimatedLost: 3 }], triggerIndex: 31 };
  const recording = await openRecording((await split(facts, format)).toReversed());
  expect(recording).toMatchObject({ ...facts, format, rate: 10, startedAt: new Date(1e12), firstIndex: 0 });
  expect([await wordsIn(recording), await recording.check()]).toEqual([WORDS, 35]);
});

test.each([split, cuts])("a missing piece is a gap of its length, also in a copy", async (make) => {
  const [first, , third, fourth] = await make();
  const recording = await openRecording([first, third, fourth]);
  const gaps = [{ index: 10, estimatedLost: 10 }];
  expect(recording).toMatchObject({ gaps, notices: [{ code: "PIECE_MISSING" }] });
  const copy = fresh("all.vcd");
  await convertRecording([first, third, fourth], copy, { from: 5 });
  expect((await openRecording(copy)).gaps).toEqual([{ index: 5, estimatedLost: 10 }]);
  expect(await wordsIn(await openRecording(copy))).toEqual([...WORDS.slice(5, 10), ...WORDS.slice(20)]);
});

test("later pieces alone are a part of the recording, with its index and time", async () => {
  const recording = await openRecording((await split()).slice(2));
  expect(recording).toMatchObject({ firstIndex: 20, gaps: [], startedAt: new Date(1e12 + 2000) });
});

test("a piece that was converted still joins the others", async () => {
  const [first, second] = await split();
  await convertRecording(second, `${second}.sr`);
  expect(await wordsIn(await openRecording([first, `${second}.sr`]))).toEqual(WORDS.slice(0, 20));
});

test("parts with a gap between them fit by the size of that gap", async () => {
  const gaps = [{ index: 10, estimatedLost: 50 }];
  expect((await openRecording(await cuts({ gaps }))).gaps).toEqual(gaps);
});

test.each([
  ["another capture with the very same facts", split, {}, "different captures"],
  ["a later capture", cuts, { startedAt: new Date(1e12 + 100) }, "times do not fit"],
  ["an earlier capture", cuts, { startedAt: new Date(1e12 - 100) }, "times do not fit"],
  ["a capture with no time", cuts, { startedAt: undefined }, "times do not fit"],
  ["a capture at another rate", cuts, { rate: 11 }, "rates differ"],
  ["a capture of other lines", cuts, { lines: [{ bit: 0, name: "A" }] }, "lines differ"],
])("a piece of %s is refused", async (_, make, facts, message) => {
  const [[first], [, second]] = [await make(), await make(facts)];
  await expect(openRecording([first, second])).rejects.toThrow(message);
});

test("a piece that has lost its notes is named, and is not taken for another capture's", async () => {
  const [first, second] = await split();
  rmSync(`${second}.json`);
  await expect(openRecording([first, second])).rejects.toThrow(`${second} has no notes`);
});

test("the same piece twice is refused, and so is no piece", async () => {
  const [first, second] = await split();
  await expect(openRecording([first, second, second])).rejects.toThrow("both hold sample 10");
  await expect(openRecording([])).rejects.toThrow("empty");
});

test("pieces cannot be written over while they are read", async () => {
  const files = await split();
  const options = { split: { seconds: 2 }, overwrite: true };
  const again = record(await openRecording(files), files[0].replace("-0001", ""), options);
  await expect(again).rejects.toThrow("same file");
  await expect(convertRecording(files, files[3], { overwrite: true })).rejects.toThrow("same file");
  expect(await wordsIn(await openRecording(files))).toEqual(WORDS);
});

test("samples with no rate cannot be split by time", async () => {
  await expect(record(WORDS, fresh("run.bin"), { split: { seconds: 1 } })).rejects.toThrow("no rate");
});

test("blocks that were left out of a stream are saved as a gap", async () => {
  const blocks = [0, 5].map((index) => ({ samples: Uint32Array.of(1, 2), index }));
  expect((await record(blocks, fresh("run.sr"))).gaps).toEqual([{ index: 2, estimatedLost: 3 }]);
});

test.each(FORMATS)("a bus that is saved in .%s is a bus again when it is read", async (format) => {
  const lineNames = { ADC: "8-19", D: [3, 2, 1] };
  const [path] = (await record([0xffe02], fresh(`run.${format}`), { rate: 1, lineNames })).files;
  const recording = await openRecording(path);
  const block = { samples: Uint32Array.from(await wordsIn(recording)), lines: recording.lines };
  expect([...busValues(block, "ADC", { signed: true }), ...busValues(block, "D")]).toEqual([-2, 4]);
  expect(await wordsIn(await openRecording(path, { lines: "adc" }))).toEqual([0xffe00]);
});

test("a rate that replaces a file's own gives a notice", async () => {
  const [path] = await split();
  expect((await openRecording(path, { rate: 20 })).notices).toMatchObject([{ code: "RATE_OVERRIDDEN" }]);
  expect((await openRecording(path, { rate: 10 })).notices).toEqual([]);
});

test("a change keeps its true time when the pieces are read at another rate", async () => {
  const files = await split();
  const timesAt = async (options) =>
    (await Array.fromAsync(changes(await openRecording(files, options), { lines: "2" }))).map(
      ({ at }) => at - 1e12,
    );
  expect(await timesAt({ rate: 1 })).toEqual([400, 800, 1200, 1600, 2000, 2400, 2800, 3200]);
  expect(await timesAt({ rate: 1 })).toEqual(await timesAt({}));
});

test("pieces with no id and no rate are joined with a notice", async () => {
  const codesOf = async (paths) => (await openRecording(paths)).notices.map(({ code }) => code);
  expect(await codesOf(await cuts({ rate: undefined, startedAt: undefined }))).toContain("JOIN_UNVERIFIED");
  expect(await codesOf(await cuts())).not.toContain("JOIN_UNVERIFIED");
});

test("a piece that is never finished has noted its place from the start, and is refused by name if it has not", async () => {
  const path = fresh("run.csv");
  const pieces = [1, 2].map((number) => path.replace("run", `run-000${number}`));
  const crashed = pieces.map((piece) => piece.replace("run-", "crashed-"));
  async function* blocks() {
    yield Uint32Array.from(WORDS.slice(0, 15));
    for (const suffix of ["", ".json"]) copyFileSync(pieces[1] + suffix, crashed[1] + suffix);
  }
  await record(blocks(), path, { rate: 10, split: { seconds: 1 } });
  expect(await wordsIn(await openRecording([pieces[0], crashed[1]]))).toEqual(WORDS.slice(0, 15));
  rmSync(`${crashed[1]}.json`);
  await expect(openRecording([pieces[0], crashed[1]])).rejects.toThrow(/crashed-0002.csv is unfinished/);
});
