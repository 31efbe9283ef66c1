import { afterEach, expect, mock, spyOn, test } from "bun:test";
import { existsSync, readlinkSync } from "node:fs";
import { open } from "node:fs/promises";
import { createRecording, record } from "../../../src/formats";
import { failureOf } from "../../support/words";
import { codesOf, counter, load, scratch } from "../support";

const { path } = scratch();
afterEach(() => mock.restore());

/** Makes a method of every file handle fail with ENOSPC whenever `isFull` says so of the file's path. */
async function fillDisk(method, isFull) {
  await using handle = await open(import.meta.path);
  const prototype = Object.getPrototypeOf(handle);
  const real = prototype[method];
  spyOn(prototype, method).mockImplementation(async function (...rest) {
    if (!isFull(readlinkSync(`/proc/self/fd/${this.fd}`))) return real.apply(this, rest);
    throw Object.assign(new Error("ENOSPC"), { code: "ENOSPC" });
  });
}

test.each(["sr", "bin", "vcd"])("a .%s piece that got no sample is not left behind", async (format) => {
  const name = path(format);
  const piece = (number) => name.replace(/\.\w+$/, `-000${number}$&`);
  await fillDisk("write", (path) => path === piece(3));
  const error = await failureOf(() => record(counter(40), name, { rate: 1e3, split: { seconds: 0.01 } }));
  expect(error).toMatchObject({ code: "WRITE_FAILED", samplesSaved: 20 });
  expect([piece(3), `${piece(3)}.json`].filter(existsSync)).toEqual([]);
  expect((await load([piece(1), piece(2)])).words).toEqual([...counter(20)]);
});

test.each([
  ["only in place of the first", existsSync, "KEPT_ASIDE", 1e3],
  ["not at all", () => true, "NOT_KEPT", undefined],
])(
  "with room for the last notes %s, the notice is true and the file is whole",
  async (_, isFull, code, rate) => {
    const name = path("bin");
    const writer = await createRecording(name, { rate: 1e3 });
    await writer.write(counter(3));
    await fillDisk("writeFile", () => isFull(`${name}.json`));
    expect(codesOf(await writer.close())).toEqual([code]);
    expect(await load(name)).toMatchObject({ words: [0, 1, 2], rate, codes: [] });
  },
);

/** Writes ten samples after each gap, and then fills the disk. */
async function failAfterGaps(name, gaps) {
  let isFull = false;
  for (const method of ["write", "writeFile"]) await fillDisk(method, () => isFull);
  const writer = await createRecording(name, { rate: 1e3 });
  await writer.write(counter(10));
  writer.markTrigger(3);
  for (let gap = 1; gap <= gaps; gap++) {
    writer.markGap({ index: 10 * gap });
    await writer.write(counter(10));
  }
  isFull = true;
  writer.markGap({ index: 10 * (gaps + 1) });
  return failureOf(() => writer.write(counter(10)).then(() => writer.close()));
}

test("the marks of the saved samples outlast a full disk, and the error says that a later one did not", async () => {
  const name = path("bin");
  const error = await failAfterGaps(name, 2);
  expect(error).toMatchObject({ samplesSaved: 30, message: expect.stringContaining("may hide a loss") });
  expect(await load(name)).toMatchObject({ gaps: [{ index: 10 }, { index: 20 }], triggerIndex: 3 });
});
