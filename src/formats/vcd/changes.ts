import type { InputFile } from "../input-file";
import { type ChosenLine, maskOf } from "../lines";
import { badFile, option, quote } from "../problems";
import { textBlocks } from "../text/decode";
import type { Changes } from "../timeline";
import type { VcdHeader } from "./header";

const NEWLINE = 0x0a;
const SPACE = 0x20;
const HASH = 0x23;
const ZERO = 0x30;
const UNKNOWN = 2;
const NOT_A_LEVEL = 3;
const CORRECT_IT = "Correct that line, or export the VCD again.";

/** By character code. U, W, -, L and H are VHDL's. */
const LEVELS = Uint8Array.from({ length: 128 }, (_, code) => {
  const letter = String.fromCharCode(code).toLowerCase();
  return ["0l", "1h", "xzuw-", letter].findIndex((letters) => letters.includes(letter));
});

/** The chosen lines that one variable feeds, each with its distance from the value's last character. */
type Feeds = readonly { readonly offset: number; readonly mask: number }[];

/** One pass over the body of a VCD, giving the chosen lines' word at each time that it changes. */
export class ChangeReader implements AsyncIterable<Changes> {
  /** Whether values follow the last time. If not, that time only closes the recording. */
  endsWithChange = false;
  /** Whether the last line was incomplete, or a comment was never closed. */
  cutShort = false;

  readonly #file: InputFile;
  readonly #header: VcdHeader;
  readonly #lines: readonly ChosenLine[];
  readonly #unknownAs: 0 | 1 | undefined;
  readonly #unfinished: boolean;
  readonly #feeds = new Map<number | string, Feeds>();
  readonly #feedsByCharacter: (Feeds | undefined)[] = new Array(128).fill(undefined);
  /** For each bit that is x or z, the line of the file that made it so; 0 before its first value. */
  readonly #unknownSince = new Float64Array(32);
  #unknown: number;
  #word = 0;
  #lastGiven: number | undefined;
  #lastGivenTime = -1;
  #time = -1;
  #line: number;
  #inComment = false;
  /** A vector's or a real's value, while its identifier is awaited. */
  #pending: string | undefined;
  #times: number[] = [];
  #words: number[] = [];

  constructor(
    file: InputFile,
    header: VcdHeader,
    lines: readonly ChosenLine[],
    settings: { unknownAs: 0 | 1 | undefined; unfinished: boolean },
  ) {
    this.#file = file;
    this.#header = header;
    this.#lines = lines;
    this.#unknownAs = settings.unknownAs;
    this.#unfinished = settings.unfinished;
    this.#unknown = maskOf(lines);
    this.#line = header.end.line;
    for (const [id, { firstSignal, width }] of header.variables) {
      const feeds = lines
        .map(({ bit, from }) => ({ offset: from - firstSignal, mask: 1 << bit }))
        .filter(({ offset }) => offset >= 0 && offset < width);
      this.#feeds.set(keyOf(id, 0, id.length), feeds);
      if (id.length === 1 && id < "\x80") this.#feedsByCharacter[id.charCodeAt(0)] = feeds;
    }
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Changes> {
    let skip = this.#header.end.characters;
    for await (const block of textBlocks(this.#file)) {
      if (block.endsWith("\n")) this.#parse(block, skip);
      else this.#parseLastLine(block, skip);
      skip = Math.max(0, skip - block.length);
      yield this.#takeChanges();
    }
    this.cutShort ||= this.#pending !== undefined || this.#inComment;
    // Only some of the last time's changes may have reached an unfinished file.
    if (this.#unfinished) this.endsWithChange = false;
    if (this.endsWithChange) this.#settle();
    if (this.#time >= 0 && this.#lastGivenTime !== this.#time) this.#give(this.#lastGiven ?? 0);
    yield this.#takeChanges();
  }

  /** A fault in the last word of a file that lacks its line end means that the file was cut there. */
  #parseLastLine(text: string, start: number): void {
    if (this.#unfinished) return;
    const lastWord = Math.max(start, text.lastIndexOf(" ") + 1);
    this.#parse(text.slice(0, lastWord), start);
    try {
      this.#parse(`${text}\n`, lastWord);
    } catch {
      this.cutShort = true;
    }
  }

  /** `text` ends in white space. */
  #parse(text: string, start: number): void {
    for (let at = start; at < text.length; ) {
      const first = text.charCodeAt(at);
      if (first <= SPACE) {
        if (first === NEWLINE) this.#line++;
        at++;
        continue;
      }
      let end = at + 1;
      while (text.charCodeAt(end) > SPACE) end++;
      if (this.#inComment || this.#pending !== undefined) this.#readWord(text, at, end);
      else if (first === HASH) this.#advance(text, at, end);
      else if (first >> 1 === ZERO >> 1 && end > at + 1) this.#setScalar(first & 1, text, at + 1, end);
      else this.#readWord(text, at, end);
      at = end;
    }
  }

  /** Everything but the two common words, a time and a scalar 0 or 1. */
  #readWord(text: string, at: number, end: number): void {
    const word = text.slice(at, end);
    if (this.#inComment) this.#inComment = word.toLowerCase() !== "$end";
    else if (this.#pending !== undefined) {
      this.#setVector(this.#pending, this.#feedsOf(text, at, end));
      this.#pending = undefined;
    } else if (word.startsWith("$")) this.#inComment = !/^\$(dump|end$)/i.test(word);
    else if (/^[brs]/i.test(word)) this.#pending = word.slice(1);
    else if (levelOf(word, 0) === NOT_A_LEVEL) throw this.#fault(`${quote(word)} is not a time or a value.`);
    else if (word.length === 1) this.#pending = word;
    else this.#setScalar(levelOf(word, 0), text, at + 1, end);
  }

  #advance(text: string, at: number, end: number): void {
    let time = end > at + 1 ? 0 : Number.NaN;
    for (let i = at + 1; i < end; i++) {
      const digit = text.charCodeAt(i) - ZERO;
      time = digit >= 0 && digit <= 9 ? time * 10 + digit : Number.NaN;
    }
    if (!(time <= Number.MAX_SAFE_INTEGER)) {
      throw this.#fault(`${quote(text.slice(at, end))} is not a whole time below 2^53, the limit.`);
    }
    if (time < this.#time) throw this.#fault(`time goes back from #${this.#time} to #${time}.`);
    // Values that come before any time belong to time 0.
    if (this.#time < 0) this.#time = this.endsWithChange ? 0 : time;
    if (time === this.#time) return;
    this.#settle();
    this.#time = time;
    this.endsWithChange = false;
  }

  #setScalar(level: number, text: string, at: number, end: number): void {
    const feeds = this.#feedsOf(text, at, end);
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

  #feedsOf(text: string, at: number, end: number): Feeds {
    const feeds =
      (end === at + 1 && this.#feedsByCharacter[text.charCodeAt(at)]) ||
      this.#feeds.get(keyOf(text, at, end));
    if (!feeds) throw this.#fault(`no $var declares the identifier ${quote(text.slice(at, end))}.`);
    this.endsWithChange = true;
    return feeds;
  }

  /** Called as time moves on: only then is it sure that a level holds, so an x that is overwritten is no fault. */
  #settle(): void {
    if (this.#time < 0) this.#time = 0;
    if (this.#unknown !== 0 && this.#unknownAs === undefined) throw this.#unknownLevel();
    const word = this.#unknownAs === 1 ? this.#word | this.#unknown : this.#word & ~this.#unknown;
    if (word !== this.#lastGiven) this.#give(word);
  }

  #give(word: number): void {
    this.#times.push(this.#time);
    this.#words.push(word);
    this.#lastGiven = word;
    this.#lastGivenTime = this.#time;
  }

  #takeChanges(): Changes {
    const changes = { times: this.#times, words: this.#words };
    [this.#times, this.#words] = [[], []];
    return changes;
  }

  #unknownLevel(): Error {
    const { bit, name } = this.#lines.find((line) => (this.#unknown >> line.bit) & 1) as ChosenLine;
    const since = this.#unknownSince[bit];
    return badFile(
      `${this.#file.path}, line ${since || this.#line}`,
      `${quote(name)} ${since ? "is x or z" : "has no value yet"} at #${this.#time}, and a pin needs 0 or 1.`,
      `Leave it out with ${option("lines")}, or give such values a level with ${option("unknownAs")}.`,
    );
  }

  #fault(problem: string): Error {
    return badFile(`${this.#file.path}, line ${this.#line}`, problem, CORRECT_IT);
  }
}

function levelOf(text: string, at: number): number {
  return LEVELS[text.charCodeAt(at)] ?? NOT_A_LEVEL;
}

/** An identifier as a number where it is short and ASCII, which spares making a string for each change. */
function keyOf(text: string, at: number, end: number): number | string {
  let key = 0;
  for (let i = at; i < end; i++) {
    const code = text.charCodeAt(i);
    if (code >= 128 || i - at >= 4) return text.slice(at, end);
    key = key * 128 + code;
  }
  return key;
}
