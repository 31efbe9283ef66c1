import { afterAll, expect } from "bun:test";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { UsageError } from "../../src/errors";
import { createRecording, openRecording } from "../../src/formats";

export const LIBRARY = resolve(import.meta.dir, "../../src/formats/index.ts");

/** Real captures that are not part of the project. The tests that need them are skipped without them. */
export const SAMPLES = process.env.PCI7200_SAMPLES ?? resolve(import.meta.dir, "../../../shared/samples");
export const HAS_SAMPLES = existsSync(SAMPLES);

/** A folder that lasts for one test file, and ways to put files in it. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "pci7200-formats-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  let count = 0;
  const path = (extension) => join(folder, `${count++}.${extension}`);
  const file = (extension, content) => {
    const name = path(extension);
    writeFileSync(name, content);
    return name;
  };
  const record = async (extension, words, options = {}, mark = (_writer) => {}) => {
    const name = path(extension);
    const writer = await createRecording(name, options);
    await writer.write(Uint32Array.from(words));
    mark(writer);
    return { ...(await writer.close()), path: name };
  };
  /** Runs a program that has the library as `formats`. */
  const spawn = (program, shellPrefix = "") => {
    const script = file("ts", `import * as formats from ${JSON.stringify(LIBRARY)};\n${program}`);
    return Bun.spawn(["sh", "-c", `${shellPrefix} exec "$0" "$1"`, process.execPath, script]);
  };
  return { path, file, record, spawn };
}

export async function load(path, options = {}) {
  const recording = await openRecording(path, options);
  const bytes = Buffer.concat((await Array.fromAsync(recording)).map(bytesOf));
  const words = new Uint32Array(new Uint8Array(bytes).buffer);
  const names = recording.lines.map(({ name }) => name);
  return { ...recording, words: [...words], names, codes: codesOf(recording) };
}

export const bytesOf = (words) => Buffer.from(words.buffer, words.byteOffset, words.byteLength);
export const codesOf = ({ notices }) => notices.map(({ code }) => code);
export const counter = (length) => Uint32Array.from({ length }, (_, index) => index);

/** Expects a UsageError whose message has each of `parts`. */
export async function expectRefusal(promise, code, ...parts) {
  const error = await promise.then(
    () => "no error",
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(UsageError);
  for (const part of parts) expect(error.message).toContain(part);
  expect(error.code).toBe(code);
}
