import { closeSync, existsSync, fstatSync, openSync, readSync } from "node:fs";
import { extname } from "node:path";
import { UsageError } from "../errors";
import { HEAD_BYTES, isSurelyText, signatureOf } from "../formats/read/recognise/content";
import { demoWords } from "./demo";

/** An endless row of words that can be read from any place. */
export interface WordSource {
  /** Fills `target` with the words from `index` on. */
  fill(target: Uint32Array, index: number): void;
}

/** An open file of bare little-endian words. */
export interface WordFile {
  readonly fd: number;
  readonly words: number;
}

/** A source as plain data, which can go to another thread. */
export type SourceSetup = "counter" | "demo" | WordFile | Uint32Array;

export function createSource(setup: SourceSetup): WordSource {
  if (setup === "counter") return { fill: fillCounting };
  if (setup === "demo") return new Pattern(demoWords());
  return setup instanceof Uint32Array ? new Pattern(setup) : new FilePattern(setup);
}

function fillCounting(target: Uint32Array, index: number): void {
  const first = index | 0;
  for (let at = 0; at < target.length; at++) target[at] = (first + at) | 0;
}

/** Some words, over and over. */
abstract class Repeating implements WordSource {
  protected abstract readonly period: number;

  /** Copies words that lie within one period. */
  protected abstract copy(target: Uint32Array, start: number): void;

  fill(target: Uint32Array, index: number): void {
    const { period } = this;
    const start = index % period;
    const wrap = Math.min(target.length, period - start);
    this.copy(target.subarray(0, wrap), start);
    if (wrap < target.length) this.copy(target.subarray(wrap, period), 0);
    for (let done = period; done < target.length; done *= 2) target.copyWithin(done, 0, done);
  }
}

export class Pattern extends Repeating {
  protected readonly period: number;
  readonly #words: Uint32Array;

  constructor(words: Uint32Array) {
    super();
    this.#words = words;
    this.period = words.length;
  }

  protected copy(target: Uint32Array, start: number): void {
    target.set(this.#words.subarray(start, start + target.length));
  }
}

class FilePattern extends Repeating {
  protected readonly period: number;
  readonly #fd: number;

  constructor({ fd, words }: WordFile) {
    super();
    this.#fd = fd;
    this.period = words;
  }

  protected copy(target: Uint32Array, start: number): void {
    if (readSync(this.#fd, target, 0, target.byteLength, start * 4) < target.byteLength) {
      throw new UsageError("BAD_FILE", "The simulator's source file shrank.", "Leave it alone during a run.");
    }
  }
}

/** sigrok-cli can begin a raw file with a line of text. */
const SIGROK_MARK = "META samplerate";

/** Whether a file that can be read is, by its name and its first bytes, nothing but words. */
export function holdsBareWords(path: string): boolean {
  if (!["", ".bin", ".raw"].includes(extname(path).toLowerCase())) return false;
  using files = new DisposableStack();
  const buffer = Buffer.alloc(HEAD_BYTES);
  const head = buffer.subarray(0, readSync(files.adopt(openSync(path, "r"), closeSync), buffer));
  if (head.toString("latin1").startsWith(SIGROK_MARK) || signatureOf(head) !== undefined) return false;
  // A capture of ours has a JSON file beside it, and is words even if they spell text.
  return !isSurelyText(head) || existsSync(`${path}.json`);
}

export function openWordFile(path: string): WordFile {
  const cure = "Give source=counter, source=demo, or a file of 32-bit little-endian words.";
  let fd: number;
  try {
    fd = openSync(path, "r");
  } catch (cause) {
    const why = (cause as NodeJS.ErrnoException).code;
    throw new UsageError("BAD_FILE", `The simulator cannot read ${path} (${why}).`, cure, { cause });
  }
  const stats = fstatSync(fd);
  if (!stats.isFile() || stats.size === 0 || stats.size % 4 !== 0) {
    closeSync(fd);
    throw new UsageError("BAD_FILE", `${path} is not a file of one or more whole words.`, cure);
  }
  if (!holdsBareWords(path)) {
    closeSync(fd);
    throw new UsageError(
      "BAD_FILE",
      `${path} is not a .bin file of bare words, which is all that a synchronous open can read.`,
      "Open the card with openCard, or make a .bin file with pci7200 convert.",
    );
  }
  return { fd, words: stats.size / 4 };
}
