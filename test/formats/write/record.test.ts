import { afterAll, describe, expect, test } from "bun:test";
import { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as fc from "fast-check";
import { convertRecording, createRecording, FORMATS, openRecording, record } from "../../../src/formats";
import { openCard } from "../../../src/index";
import { counting, failureOf, randomWords } from "../../support/words";

const root = mkdtempSync(join(tmpdir(), "pci7200-record-"));
afterAll(() => rmSync(root, { recursive: true }));
const fresh = (name) => join(mkdtempSync(join(root, "case-")), name);

const EPOCH_MS = Date.UTC(2026, 0, 1);
const RATE = 1000;

/** A stream at 1 kHz of the given blocks. Each `lost` is a gap before its block, which takes that much time. */
function streamOf(words, blocks, { rate = RATE, triggerIndex, error } = {}) {
  async function* generate() {
    let [index, ticks] = [0, 0];
    for (const { length, lost } of blocks) {
      ticks += lost ?? 0;
      yield {
        samples: words.subarray(index, index + length),
        index,
        startedAt: new Date(EPOCH_MS + ticks),
        startedAtUncertaintyMs: 2,
        ...(lost && { gap: { index, estimatedLost: lost } }),
        ...(triggerIndex >= index && triggerIndex < index + length && { triggerIndex }),
      };
      index += length;
      ticks += length;
    }
    if (error) throw error;
  }
  return Object.assign(generate(), { rate: rate ?? undefined });
}

async function read(path) {
  const recording = await openRecording(path);
  return { ...recording, words: (await Array.fromAsync(recording)).flatMap((block) => [...block]) };
}

test("the pieces join up exactly, and each knows its first index, its time, its gaps and the trigger", async () => {
  const block = fc.record({
    length: fc.integer({ min: 1, max: 700 }),
    lost: fc.constantFrom(undefined, undefined, 50),
  });
  const split = fc.constantFrom(undefined, { seconds: 0.25 }, { seconds: 0.7 }, { bytes: 9000 });
  let seams = 0;
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...FORMATS),
      split,
      fc.array(block, { minLength: 1, maxLength: 6 }),
      fc.nat(),
      async (format, split, blocks, pick) => {
        const total = blocks.reduce((sum, { length }) => sum + length, 0);
        const [words, triggerIndex] = [randomWords(total), pick % total];
        const summary = await record(streamOf(words, blocks, { triggerIndex }), fresh(`run.${format}`), {
          split,
        });
        const gaps = blocks.flatMap(({ lost }, at) =>
          lost
            ? { index: blocks.slice(0, at).reduce((sum, { length }) => sum + length, 0), estimatedLost: lost }
            : [],
        );
        expect(summary).toMatchObject({ format, samples: total, rate: RATE, gaps, triggerIndex });

        const joined = { words: [], gaps: [], triggers: [] };
        for (const piece of await Promise.all(summary.files.map(read))) {
          const first = joined.words.length;
          const trueMs = EPOCH_MS + first + 50 * gaps.filter(({ index }) => index <= first).length;
          expect([piece.firstIndex, piece.rate, piece.notices, piece.startedAt]).toEqual([
            first,
            RATE,
            [],
            new Date(trueMs),
          ]);
          expect(piece.startedAtUncertaintyMs).toBeWithin(2, 5);
          if (split?.seconds && first + piece.words.length < total)
            expect(piece.words.length).toBe(split.seconds * RATE);
          joined.gaps.push(...piece.gaps.map((gap) => ({ ...gap, index: gap.index + first })));
          if (piece.triggerIndex !== undefined) joined.triggers.push(piece.triggerIndex + first);
          joined.words.push(...piece.words);
        }
        expect(joined).toEqual({ words: [...words], gaps, triggers: [triggerIndex] });
        seams += summary.files.length - 1;
      },
    ),
    { seed: 7200, numRuns: 60 },
  );
  expect(seams).toBeGreaterThan(60);
}, 120_000);

test.each(FORMATS)(
  "a .%s piece is nearly full, and within its size but for what closes it",
  async (format) => {
    const { files } = await record(
      streamOf(randomWords(30_000), [{ length: 30_000 }]),
      fresh(`run.${format}`),
      { split: { bytes: 50_000 } },
    );
    const slack = { csv: 200, txt: 200, vcd: 200, sr: 1000 }[format] ?? 0;
    expect(files.length).toBeGreaterThan(2);
    for (const file of files.slice(0, -1)) expect(statSync(file).size).toBeWithin(49_800, 50_001 + slack);
  },
);

test("under an outside clock, pieces by time are cut between blocks", async () => {
  const stream = streamOf(counting(1000), Array(10).fill({ length: 100 }), { rate: null });
  const { files } = await record(stream, fresh("run.bin"), { split: { seconds: 0.25 } });
  expect((await Promise.all(files.map(read))).map(({ firstIndex }) => firstIndex)).toEqual([
    0, 300, 600, 900,
  ]);
});

test("a stream that fails leaves whole files, with a last gap that no sample followed", async () => {
  const [path, error] = [fresh("run.sr"), new Error("the card fell out")];
  const stream = streamOf(counting(500), [{ length: 500 }, { length: 0, lost: 7 }], { error });
  expect(await failureOf(() => record(stream, path, { split: { seconds: 0.25 } }))).toBe(error);
  expect(await read(path.replace(".sr", "-0002.sr"))).toMatchObject({
    words: [...counting(250, 250)],
    gaps: [{ index: 250, estimatedLost: 7 }],
    notices: [],
  });
});

test("a piece that cannot be made ends the recording, and the earlier ones are whole", async () => {
  const path = fresh("run.bin");
  mkdirSync(path.replace(".bin", "-0002.bin"));
  const options = { split: { seconds: 0.1 }, overwrite: true };
  const error = await failureOf(() => record(streamOf(counting(500), [{ length: 500 }]), path, options));
  expect(error).toMatchObject({ code: "WRITE_FAILED", samplesSaved: 100 });
  expect(error.message).toContain("run-0002.bin failed after 100 samples");
  expect(await read(path.replace(".bin", "-0001.bin"))).toMatchObject({
    words: [...counting(100)],
    notices: [],
  });
});

test("a taken name is refused at the start, and stops the card; with overwrite, stale pieces are named", async () => {
  const path = fresh("run.bin");
  writeFileSync(path.replace(".bin", "-0007.bin"), "old!");
  await using card = await openCard("sim");
  const stream = card.stream({ rate: 1000 });
  const error = await failureOf(() => record(stream, path, { split: { seconds: 1 } }));
  expect([error.message, stream.status.running]).toEqual([
    expect.stringContaining("run-0007.bin already exists"),
    false,
  ]);
  expect(readdirSync(join(path, ".."))).toEqual(["run-0007.bin"]);

  const { notices } = await record(card.stream({ rate: 1e5, samples: 9 }), path, {
    split: { seconds: 1 },
    overwrite: true,
  });
  expect(notices.map(({ code }) => code)).toContain("STALE_PIECES");
});

test.each([
  [{}, /exactly one limit/],
  [{ seconds: 1, bytes: 5000 }, /exactly one limit/],
  [{ seconds: 0 }, /cannot last 0/],
  [{ bytes: 10 }, /4096 or more/],
  [{ minutes: 1 }, /no option "minutes"/],
])("split cannot be %j", async (split, words) => {
  expect(
    (await failureOf(() => record(streamOf(counting(1), [{ length: 1 }]), fresh("run.bin"), { split })))
      .message,
  ).toMatch(words);
});

test("what is not a source is refused, and so is a recording as its own destination or an unknown option", async () => {
  const { files } = await record(streamOf(counting(5), [{ length: 5 }]), fresh("keep.sr"));
  const recording = await openRecording(files[0]);
  const messageOf = async (...args) => (await failureOf(() => record(...args))).message;
  expect(await messageOf(recording, files[0], { overwrite: true })).toContain("are the same file");
  expect((await read(files[0])).words).toEqual([...counting(5)]);
  expect(await messageOf(Promise.resolve(), fresh("run.sr"))).toContain("awaited");
  expect(await messageOf(streamOf([], []), fresh("run.sr"), { seconds: 600 })).toContain(
    'no option "seconds"',
  );
  expect(await messageOf(streamOf([], []), `${root}/`, { split: { seconds: 1 } })).toContain("Only files");
});

test.each(FORMATS)(
  "a .%s whose destination fails holds at least the samples that are called saved",
  async (format) => {
    for (const room of [1000, 50_000]) {
      const chunks = [];
      let left = room;
      const destination = new WritableStream({
        write(bytes) {
          chunks.push(bytes.subarray(0, left));
          left -= bytes.length;
          if (left < 0) throw new Error("full");
        },
      });
      const stream = streamOf(randomWords(30_000), Array(6).fill({ length: 5000 }));
      const error = await failureOf(() => record(stream, destination, { format, samples: 30_000 }));
      const path = fresh(`cut.${format}`);
      writeFileSync(path, Buffer.concat(chunks));
      const held = await read(path).then(
        ({ words }) => words.length,
        () => 0,
      );
      expect(error.samplesSaved).toBeLessThanOrEqual(held);
    }
  },
);

test("a start time is in a .dat header, and is reported where it cannot be kept", async () => {
  const stream = () => streamOf(counting(5), [{ length: 5 }], { rate: null });
  const [dat, bin] = [fresh("run.dat"), fresh("run.bin")];
  await record(stream(), dat);
  expect(await Bun.file(dat).slice(0, 60).text()).toMatch(/01\/01\/26|12\/31\/25/);
  writeFileSync(`${bin}.json`, "{}");
  expect((await record(stream(), bin)).notices).toContainEqual({
    code: "NOT_KEPT",
    message: expect.stringContaining("2026-01-01T00:00:00.000Z"),
  });
});

describe("a cut", () => {
  async function source(
    blocks = [{ length: 400 }, { length: 600, lost: 50 }],
    options = { triggerIndex: 450 },
  ) {
    return (await record(streamOf(counting(1000), blocks, options), fresh("run.sr"))).files[0];
  }
  const cut = async (path, options) => {
    const copy = fresh("cut.csv");
    const { notices } = await convertRecording(path, copy, options);
    return { ...(await read(copy)), codes: notices.map(({ code }) => code), path: copy };
  };

  test("has its own samples, marks, first index and time, also when it is cut again", async () => {
    const once = await cut(await source(), { from: { seconds: 0.3 }, samples: 500 });
    expect(once).toMatchObject({
      words: [...counting(500, 300)],
      gaps: [{ index: 100, estimatedLost: 50 }],
      triggerIndex: 150,
      firstIndex: 300,
      startedAt: new Date(EPOCH_MS + 300),
    });
    const twice = await cut(once.path, { from: 200, samples: { seconds: 9 } });
    expect(twice).toMatchObject({
      words: [...counting(300, 500)],
      gaps: [],
      triggerIndex: undefined,
      firstIndex: 500,
    });
    expect([twice.startedAt, twice.startedAtUncertaintyMs > 50]).toEqual([new Date(EPOCH_MS + 550), true]);
  });

  test.each([
    [{ from: { seconds: 0.5 } }, true],
    [{ from: 300, samples: { seconds: 0.2 } }, true],
    [{ from: { seconds: 0.1 }, samples: { seconds: 0.3 } }, false],
    [{ from: 500, samples: { seconds: 0.1 } }, false],
  ])("by %j says whether a gap has moved its times: %p", async (range, moved) => {
    expect((await cut(await source(), range)).codes.includes("GAPS_CLOSED")).toBe(moved);
  });

  test("leaves out a gap that follows its last sample", async () => {
    expect((await cut(await source(), { samples: 400 })).gaps).toEqual([]);
  });

  test("has no time if the file has no rate, and says so", async () => {
    const path = await source([{ length: 1000 }], { rate: null });
    expect(await cut(path, { from: 5 })).toMatchObject({
      startedAt: undefined,
      codes: expect.arrayContaining(["START_UNKNOWN"]),
    });
    expect((await failureOf(() => cut(path, { from: { seconds: 1 } }))).message).toContain("have no rate");
  });

  test.each(["sr", "csv"])(
    "that starts past the end of a .%s is refused, and makes no file",
    async (format) => {
      const [path, copy] = [fresh(`whole.${format}`), fresh("cut.bin")];
      await convertRecording(await source(), path);
      expect((await failureOf(() => convertRecording(path, copy, { from: 1000 }))).message).toContain(
        "no sample 1000",
      );
      expect(readdirSync(join(copy, ".."))).toEqual([]);
    },
  );
});

test.each([...FORMATS])("a .%s that was given no time has none", async (format) => {
  const path = fresh(`plain.${format}`);
  const writer = await createRecording(path, { rate: RATE });
  await writer.write(counting(3));
  await writer.close();
  expect(await read(path)).toMatchObject({ startedAt: undefined, firstIndex: 0 });
});
