import { afterEach, describe, expect, mock, spyOn, test } from "bun:test";
import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { open } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { convertRecording, createRecording, FORMATS, record } from "../../../src/formats";
import { failureOf, randomWords } from "../../support/words";
import { codesOf, counter, expectRefusal, load, scratch } from "../support";

const { path, file, record: recorded, spawn } = scratch();
const overwrite = true;
const limitTo = (blocks) => `trap '' XFSZ; ulimit -f ${blocks};`;

/** A recording at 5 Hz in a folder of its own. `contents` gives every file in that folder. */
async function oldFile(name = "old.bin") {
  const folder = path("folder");
  mkdirSync(folder);
  const old = join(folder, name);
  await convertRecording(file("bin", Uint32Array.of(7, 8)), old, { rate: 5 });
  const contents = () =>
    Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "latin1")]));
  return { old, folder, contents, before: contents() };
}

/** Blocks of the given lengths at 1 kHz. `end` is called after the last. */
async function* blocks(lengths, end = () => {}) {
  for (const length of lengths) {
    yield { samples: counter(length), index: 0, startedAt: new Date(), startedAtUncertaintyMs: 1 };
  }
  end();
}

describe("a conversion", () => {
  test.each([...FORMATS])("that fills the disk leaves an old .%s file whole", async (format) => {
    const { old, contents, before } = await oldFile(`old.${format}`);
    const names = JSON.stringify([file("bin", randomWords(50_000)), old]);
    const child = spawn(
      `await formats.convertRecording(...${names}, { overwrite: true, rate: 9 }).catch((e) => console.log(e.message));`,
      limitTo(64),
    );
    expect(await child.stdout.text()).toMatch(/after 0 samples were saved: EFBIG.*was left as it was/);
    expect(contents()).toEqual(before);
  });

  test("that has room for its samples but not for its notes leaves the old file whole", async () => {
    const { old, contents, before } = await oldFile();
    const source = await recorded("sr", counter(100), { rate: 9 }, (writer) => {
      for (const index of counter(100)) writer.markGap({ index });
    });
    const child = spawn(
      `await formats.convertRecording(...${JSON.stringify([source.path, old])}, { overwrite: true })
        .catch((error) => console.log(error.code));`,
      limitTo(1),
    );
    expect([await child.stdout.text(), contents()]).toEqual(["WRITE_FAILED\n", before]);
  });

  test.each([
    ["is cancelled", () => [file("bin", counter(9)), { signal: AbortSignal.abort() }], "CANCELLED"],
    ["has a faulty source", () => [file("txt", `${"0x1\n".repeat(300_000)}0xZ\n`), {}], "BAD_FILE"],
    ["starts past the end", () => [file("txt", "0x1\n"), { from: 1 }], "INVALID_ARGUMENT"],
  ])("that %s leaves the old file whole", async (_, make, code) => {
    const { old, contents, before } = await oldFile();
    const [source, options] = make();
    const error = await failureOf(() => convertRecording(source, old, { ...options, overwrite }));
    expect([error.code, contents()]).toEqual([code, before]);
  });

  test("that process.exit cuts short leaves no draft", async () => {
    const { old, folder, contents, before } = await oldFile();
    const child = spawn(`const { readdirSync } = require("node:fs");
      const signal = { get aborted() { if (readdirSync(${JSON.stringify(folder)}).length > 2) process.exit(7); } };
      await formats.convertRecording(...${JSON.stringify([file("bin", counter(2e6)), old])}, { overwrite: true, signal });`);
    expect([await child.exited, contents()]).toEqual([7, before]);
  });

  test("replaces the notes with the file, or removes them", async () => {
    const { old, contents } = await oldFile();
    await convertRecording(file("bin", counter(2)), old, { overwrite, rate: 9 });
    expect(await load(old)).toMatchObject({ words: [0, 1], rate: 9, codes: [] });
    await convertRecording(file("bin", counter(2)), old, { overwrite });
    expect(Object.keys(contents())).toEqual(["old.bin"]);
  });

  test("keeps a link, the permissions, and a JSON file of the user's", async () => {
    const { old, folder, contents } = await oldFile();
    const link = join(folder, "link.bin");
    symlinkSync("old.bin", link);
    chmodSync(old, 0o640);
    writeFileSync(`${link}.json`, "{}");
    await convertRecording(file("bin", counter(2)), link, { overwrite, rate: 9 });
    expect([lstatSync(link).isSymbolicLink(), statSync(old).mode & 0o777]).toEqual([true, 0o640]);
    expect(await load(old)).toMatchObject({ words: [0, 1], rate: undefined });
    expect(contents()["link.bin.json"]).toBe("{}");
    await expectRefusal(convertRecording(old, link, { overwrite }), "INVALID_ARGUMENT", "same file");
  });

  test("replaces a writable file in a read-only folder", async () => {
    const { old, folder, contents } = await oldFile("old.txt");
    chmodSync(folder, 0o555);
    await convertRecording(file("bin", counter(3)), old, { overwrite }).finally(() =>
      chmodSync(folder, 0o755),
    );
    expect([(await load(old)).words, Object.keys(contents())]).toEqual([[0, 1, 2], ["old.txt"]]);
  });

  test("writes into a FIFO, and does not replace it", async () => {
    const fifo = path("bin");
    Bun.spawnSync(["mkfifo", fifo]);
    const reader = Bun.spawn(["cat", fifo]);
    await convertRecording(file("bin", counter(3)), fifo, { overwrite });
    expect([(await reader.stdout.bytes()).length, statSync(fifo).isFIFO()]).toEqual([12, true]);
  });
});

describe("a capture", () => {
  test.each([
    ["old.bin", undefined],
    ["old-0001.bin", { seconds: 1 }],
  ])("with no sample leaves %s whole", async (name, split) => {
    const { folder, contents, before } = await oldFile(name);
    const run = (source) => record(source, join(folder, "old.bin"), { overwrite, split, rate: 1000 });
    const summary = await run(blocks([0]));
    expect([summary.files, codesOf(summary), contents()]).toEqual([[], ["NOT_REPLACED"], before]);
    const timeout = new Error("no trigger");
    const failing = blocks([], () => {
      throw timeout;
    });
    expect([await failureOf(() => run(failing)), contents()]).toEqual([timeout, before]);
  });

  test("replaces the old file and its notes at the first sample, and not before", async () => {
    const { old, contents, before } = await oldFile();
    {
      await using unused = await createRecording(old, { overwrite, rate: 9 });
      unused.markTrigger(0);
      await unused.write(counter(0));
    }
    await using writer = await createRecording(old, { overwrite, rate: 9 });
    expect(contents()).toEqual(before);
    await writer.write(counter(1));
    expect(await load(old)).toMatchObject({ words: [0], rate: 9, codes: ["RECOVERED"] });
  });

  test("to a .sr that fills the disk in its first chunk counts what can be recovered, and says how", async () => {
    const [source, name] = [file("bin", randomWords(200_000)), path("sr")];
    const child = spawn(
      `await using out = await formats.createRecording(${JSON.stringify(name)});
      await out.write(new Uint32Array(await Bun.file(${JSON.stringify(source)}).arrayBuffer()));
      await out.close().catch(({ samplesSaved, cure }) => console.log(JSON.stringify({ samplesSaved, cure })));`,
      limitTo(600),
    );
    const { samplesSaved, cure } = await child.stdout.json();
    expect(samplesSaved).toBeGreaterThan(50_000);
    expect((await load(name)).words).toEqual((await load(source)).words.slice(0, samplesSaved));
    expect(cure).toContain(`pci7200 convert ${name} recovered.sr`);
  });
});

describe("syncing", () => {
  afterEach(() => mock.restore());

  /** Calls `onSync` with the file's path in place of each fsync. */
  async function replaceSync(onSync) {
    await using handle = await open(import.meta.path);
    spyOn(Object.getPrototypeOf(handle), "sync").mockImplementation(async function () {
      await onSync(readlinkSync(`/proc/self/fd/${this.fd}`));
    });
  }
  const options = { rate: 1000, split: { seconds: 0.01 } };

  test("covers every piece, and a disk that takes its time holds up no sample", async () => {
    const [name, synced, lastBlock] = [path("bin"), [], Promise.withResolvers()];
    await replaceSync((path) => lastBlock.promise.then(() => synced.push(basename(path))));
    const { files } = await record(blocks([10, 10, 10, 10], lastBlock.resolve), name, options);
    expect(files).toHaveLength(4);
    expect(synced).toEqual(
      files.flatMap((file) => [file, `${file}.json`, dirname(file)].map((path) => basename(path))),
    );
  });

  test("that fails ends the count before that piece", async () => {
    await replaceSync((path) => {
      if (path.endsWith("-0002.bin")) throw Object.assign(new Error("EIO"), { code: "EIO" });
    });
    const error = await failureOf(() => record(blocks([30]), path("bin"), options));
    expect(error).toMatchObject({ code: "WRITE_FAILED", systemCode: "EIO", samplesSaved: 10 });
  });

  test("of a conversion comes before the old file is given up", async () => {
    const { old, contents, before } = await oldFile();
    await replaceSync(() => Promise.reject(Object.assign(new Error("ENOSPC"), { code: "ENOSPC" })));
    const error = await failureOf(() =>
      convertRecording(file("bin", counter(3)), old, { overwrite, rate: 9 }),
    );
    expect([error.systemCode, contents()]).toEqual(["ENOSPC", before]);
  });
});
