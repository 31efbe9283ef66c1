import { maskOf } from "../../samples/lines";
import { quote } from "../../values/arguments";
import { badFile, option } from "../problems";
import type { InputFile } from "../read/input-file";
import type { ChosenLine } from "../read/map-lines/choose-lines";
import { holdsLine } from "../read/map-lines/find-signals";
import { ChangeList, type Changes } from "../read/sample/sample-changes";
import { endsWithLineEnd, lineBlocks } from "../read/text-file";
import type { VcdHeader, VcdSignal } from "./header";

const NEWLINE = 0x0a;
const SPACE = 0x20;
const HASH = 0x23;
const ZERO = 0x30;
const UNKNOWN = 2;
const NOT_A_LEVEL = 3;
/** A double holds any number of this many digits exactly. */
const EXACT_DIGITS = 15;
const CORRECT_IT = "Correct that line, or export the VCD again.";

/** By character code. U, W, -, L and H are VHDL's. */
const LEVELS = Uint8Array.from({ length: 128 }, (_, code) => {
  const letter = String.fromCharCode(code).toLowerCase();
  return ["0l", "1h", "xzuw-", letter].findIndex((letters) => letters.includes(letter));
});

/** The chosen lines that one variable feeds, each with its distance from the value's last character. */
type Feeds = readonly { readonly offset: number; readonly mask: number }[];

interface Settings {
  readonly unknownAs: 0 | 1 | undefined;
  readonly unfinished: boolean;
  /** Times are given in units of ten to this power of the file's ticks. */
  readonly decimals: number;
  /** Gives every time in the file, even those at which no chosen line changes. */
  readonly everyTime?: boolean;
}

/** Thrown for a time of 2^53 ticks or more, which a pass with more `decimals` may still read. */
export class TimeTooLong extends Error {}

/** One pass over the body of a VCD, giving the chosen lines' word at each time that it changes. */
export class ChangeReader implements AsyncIterable<Changes> {
  /** Whether values follow the last time. If not, that time only closes the recording. */
  endsWithChange = false;
  /** Whether the last line was incomplete, or a comment was never closed. */
  cutShort = false;

  readonly #file: InputFile;
  readonly #header: VcdHeader;
  readonly #lines: readonly ChosenLine[];
  readonly #settings: Settings;
  readonly #feeds = new Map<number | string, Feeds>();
  /** For each one-character identifier of a wire: 1 to show that it is one, and the chosen line that it feeds. */
  readonly #isWire = new Uint8Array(256);
  readonly #wireMasks = new Int32Array(256);
  /** For each bit that is x or z, the line of the file that made it so; 0 before its first value. */
  readonly #unknownSince = new Float64Array(32);
  readonly #list = new ChangeList();
  #unknown: number;
  #word = 0;
  #lastGiven = 0;
  #lastGivenTime = -1;
  #time = -1;
  #line: number;
  #inComment = false;
  /** A vector's or a real's value, while its identifier is awaited. */
  #pending: string | undefined;

  constructor(
    file: InputFile,
    header: VcdHeader,
    signals: readonly VcdSignal[],
    lines: readonly ChosenLine[],
    settings: Settings,
  ) {
    this.#file = file;
    this.#header = header;
    this.#lines = lines;
    this.#settings = settings;
    this.#unknown = maskOf(lines);
    this.#line = header.end.line;
    const signalsById = new Map(signals.map((signal) => [signal.id, signal]));
    for (const [id, { width }] of header.variables) {
      const signal = signalsById.get(id);
      const fed = signal ? lines.filter(({ from }) => holdsLine(signal, from)) : [];
      const bytes = Buffer.from(id);
      const feeds = fed.map(({ bit, from }) => ({ offset: from - (signal?.bit ?? 0), mask: 1 << bit }));
      this.#feeds.set(keyOf(bytes, 0, bytes.length), feeds);
      if (bytes.length !== 1 || width !== 1) continue;
      this.#isWire[id.charCodeAt(0)] = 1;
      this.#wireMasks[id.charCodeAt(0)] = maskOf(fed);
    }
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Changes> {
    let skip = this.#header.end.bytes;
    for await (const block of lineBlocks(this.#file)) {
      this.#list.clear(block.length);
      if (endsWithLineEnd(block)) this.#parse(block, skip);
      else this.#parseLastLine(block, skip);
      skip = Math.max(0, skip - block.length);
      yield this.#list.changes;
    }
    this.#list.clear(0);
    this.cutShort ||= this.#pending !== undefined || this.#inComment;
    // Only some of the last time's changes may have reached an unfinished file.
    if (this.#settings.unfinished) this.endsWithChange = false;
    if (this.endsWithChange) this.#settle();
    if (this.#time >= 0 && this.#lastGivenTime !== this.#time) this.#give(this.#lastGiven);
    yield this.#list.changes;
  }

  /** A fault in the last word of a file that lacks its line end means that the file was cut there. */
  #parseLastLine(bytes: Buffer, start: number): void {
    if (this.#settings.unfinished) return;
    const lastWord = Math.max(start, bytes.lastIndexOf(SPACE) + 1);
    this.#parse(bytes.subarray(0, lastWord), start);
    try {
      this.#parse(Buffer.concat([bytes, Buffer.of(NEWLINE)]), lastWord);
    } catch (error) {
      if (error instanceof TimeTooLong) throw error;
      this.cutShort = true;
    }
  }

  /** `bytes` ends in white space. */
  #parse(bytes: Buffer, start: number): void {
    for (let at = start; at < bytes.length; ) {
      const first = bytes[at] as number;
      if (first <= SPACE) {
        if (first === NEWLINE) this.#line++;
        at++;
        if (this.#isSteady()) at = this.#parseCommonLines(bytes, at);
        continue;
      }
      let end = at + 1;
      while ((bytes[end] as number) > SPACE) end++;
      if (this.#inComment || this.#pending !== undefined) this.#readWord(bytes, at, end);
      else if (first === HASH) this.#advance(this.#timeOf(bytes, at, end));
      else if (first >> 1 === ZERO >> 1 && end > at + 1) this.#setScalar(first & 1, bytes, at + 1, end);
      else this.#readWord(bytes, at, end);
      at = end;
    }
  }

  /** Whether every chosen line has a level, a word has been given, and the next word of the file stands alone. */
  #isSteady(): boolean {
    const standsAlone = !this.#inComment && this.#pending === undefined;
    const { decimals, everyTime } = this.#settings;
    return standsAlone && this.#unknown === 0 && this.#lastGivenTime >= 0 && decimals === 0 && !everyTime;
  }

  /**
   * The fast path, for the two lines that make up most files: a later time, and a 0 or 1 for a wire with a
   * one-character identifier. It keeps its state in local variables, and gives the start of the first other line.
   */
  #parseCommonLines(bytes: Buffer, start: number): number {
    const isWire = this.#isWire;
    const masks = this.#wireMasks;
    const list = this.#list;
    let word = this.#word;
    let time = this.#time;
    let endsWithChange = this.endsWithChange;
    let lines = 0;
    let at = start;
    for (; at + 2 < bytes.length; lines++) {
      const first = bytes[at] as number;
      const id = bytes[at + 1] as number;
      if (first >> 1 === ZERO >> 1 && bytes[at + 2] === NEWLINE && isWire[id] === 1) {
        const mask = masks[id] as number;
        word = (word & ~mask) | (mask & -(first & 1));
        endsWithChange = true;
        at += 3;
        continue;
      }
      if (first !== HASH) break;
      let next = 0;
      let end = at + 1;
      for (let digit = id ^ ZERO; digit <= 9; digit = (bytes[++end] as number) ^ ZERO)
        next = next * 10 + digit;
      if (bytes[end] !== NEWLINE || next <= time || end - at > EXACT_DIGITS) break;
      if (word !== this.#lastGiven) {
        list.add(time, word);
        this.#lastGiven = word;
        this.#lastGivenTime = time;
      }
      time = next;
      endsWithChange = false;
      at = end + 1;
    }
    this.#word = word;
    this.#time = time;
    this.endsWithChange = endsWithChange;
    this.#line += lines;
    return at;
  }

  /** Everything but a time and a scalar 0 or 1. */
  #readWord(bytes: Buffer, at: number, end: number): void {
    if (this.#pending !== undefined) {
      this.#setVector(this.#pending, this.#feedsOf(bytes, at, end));
      this.#pending = undefined;
      return;
    }
    const word = bytes.toString("utf8", at, end);
    if (this.#inComment) this.#inComment = word.toLowerCase() !== "$end";
    else if (word.startsWith("$")) this.#inComment = !/^\$(dump|end$)/i.test(word);
    else if (/^[brs]/i.test(word)) this.#pending = word.slice(1);
    else if (levelOf(word, 0) === NOT_A_LEVEL) throw this.#fault(`${quote(word)} is not a time or a value.`);
    else if (word.length === 1) this.#pending = word;
    else this.#setScalar(levelOf(word, 0), bytes, at + 1, end);
  }

  /** The time in a word such as `#30`. Migen writes `#30.0`. */
  #timeOf(bytes: Buffer, at: number, end: number): number {
    const { decimals } = this.#settings;
    let ticks = end > at + 1 ? 0 : Number.NaN;
    for (let i = at + 1; i < end; i++) {
      const digit = (bytes[i] as number) ^ ZERO;
      ticks = digit <= 9 ? ticks * 10 + digit : Number.NaN;
    }
    if (ticks <= Number.MAX_SAFE_INTEGER && decimals === 0) return ticks;
    const word = bytes.toString("utf8", at, end);
    if (!/^#\d+(\.\d+)?$/.test(word)) throw this.#fault(`${quote(word)} is not a time.`);
    const time = Number(`${word.slice(1)}e-${decimals}`);
    if (time > Number.MAX_SAFE_INTEGER && decimals === 0) throw new TimeTooLong();
    if (word.replace(/\D/g, "").replace(/^0+|0+$/g, "").length <= EXACT_DIGITS && Number.isFinite(time))
      return time;
    throw this.#fault(`${quote(word)} has more significant digits than the limit, those of 2^53.`);
  }

  #advance(time: number): void {
    if (time < this.#time)
      throw this.#fault(`time goes back from ${this.#stamp(this.#time)} to ${this.#stamp(time)}.`);
    // Values that come before any time belong to time 0.
    if (this.#time < 0) this.#time = this.endsWithChange ? 0 : time;
    if (time === this.#time) return;
    this.#settle();
    this.#time = time;
    this.endsWithChange = false;
  }

  #setScalar(level: number, bytes: Buffer, at: number, end: number): void {
    const feeds = this.#feedsOf(bytes, at, end);
    for (let i = 0; i < feeds.length; i++) {
      const { offset, mask } = feeds[i] as Feeds[number];
      this.#setLine(mask, offset === 0 || level === UNKNOWN ? level : 0);
    }
  }

  #setVector(value: string, feeds: Feeds): void {
    for (const { offset, mask } of feeds) {
      // A short value is widened with 0, or with its own x or z.
      const widened = offset >= value.length;
      const level = levelOf(value, widened ? 0 : value.length - 1 - offset);
      if (level === NOT_A_LEVEL) throw this.#fault(`${quote(value)} is not a binary value.`);
      this.#setLine(mask, widened && level === 1 ? 0 : level);
    }
  }

  #setLine(mask: number, level: number): void {
    if (level === UNKNOWN) {
      this.#unknown |= mask;
      this.#unknownSince[31 - Math.clz32(mask)] = this.#line;
    } else {
      this.#unknown &= ~mask;
      this.#word = (this.#word & ~mask) | (mask & -level);
    }
  }

  #feedsOf(bytes: Buffer, at: number, end: number): Feeds {
    const feeds = this.#feeds.get(keyOf(bytes, at, end));
    if (!feeds)
      throw this.#fault(`no $var declares the identifier ${quote(bytes.toString("utf8", at, end))}.`);
    this.endsWithChange = true;
    return feeds;
  }

  /** Called as time moves on: only then is it sure that a level holds, so an x that is overwritten is no fault. */
  #settle(): void {
    const { unknownAs, everyTime } = this.#settings;
    if (this.#time < 0) this.#time = 0;
    if (this.#unknown !== 0 && unknownAs === undefined) throw this.#unknownLevel();
    const word = unknownAs === 1 ? this.#word | this.#unknown : this.#word & ~this.#unknown;
    if (word !== this.#lastGiven || this.#lastGivenTime < 0 || everyTime) this.#give(word);
  }

  #give(word: number): void {
    this.#list.add(this.#time, word);
    this.#lastGiven = word;
    this.#lastGivenTime = this.#time;
  }

  #unknownLevel(): Error {
    const { bit, name } = this.#lines.find((line) => (this.#unknown >> line.bit) & 1) as ChosenLine;
    const since = this.#unknownSince[bit];
    return badFile(
      `${this.#file.path}, line ${since || this.#line}`,
      `${quote(name)} ${since ? "is x or z" : "has no value yet"} at ${this.#stamp(this.#time)}, and a pin needs 0 or 1.`,
      `Leave it out with ${option("lines")}, or give such values a level with ${option("unknownAs")}.`,
    );
  }

  /** A time as the file writes it. */
  #stamp(time: number): string {
    return `#${time * 10 ** this.#settings.decimals}`;
  }

  #fault(problem: string): Error {
    return badFile(`${this.#file.path}, line ${this.#line}`, problem, CORRECT_IT);
  }
}

function levelOf(text: string, at: number): number {
  return LEVELS[text.charCodeAt(at)] ?? NOT_A_LEVEL;
}

/** An identifier as a number where it is short and ASCII, which spares making a string for each change. */
function keyOf(bytes: Buffer, at: number, end: number): number | string {
  let key = 0;
  for (let i = at; i < end; i++) {
    const code = bytes[i] as number;
    if (code >= 128 || i - at >= 4) return bytes.toString("utf8", at, end);
    key = key * 128 + code;
  }
  return key;
}
