import { formatBytes } from "../../values/units";
import { ScpiError } from "./errors";

/** One line from a client. */
export interface Line {
  /** The line's text, with `BLOCK_MARK` in place of each block. Past the limit, only short queries are kept. */
  readonly text: string;
  readonly blocks: readonly Uint8Array[];
  /** Why the line cannot be run. */
  readonly error: ScpiError | undefined;
}

/** No byte from a client decodes to this character, since bytes are read as Latin-1. */
export const BLOCK_MARK = "\ufffc";
const MAX_LINE_BYTES = 4096;
const SHORT_QUERY = /^[^"']{1,64}\?\s*;?$/;

/**
 * Cuts a connection's bytes into lines. A line may hold blocks like `#14abcd`: a hash, the number of digits in the
 * length, the length, and that many bytes. A line feed within a block does not end the line.
 */
export class LineReader {
  readonly #maxBlockBytes: number;
  #bytes: Buffer = Buffer.alloc(0);
  #at = 0;
  #length = 0;
  /** The commands of this line that are whole, and the one that is being read. */
  #text = "";
  #command = "";
  #blocks: Uint8Array[] = [];
  #blockBytes = 0;
  #error: ScpiError | undefined;
  /** The quotation mark of the string that is open. */
  #quote: string | undefined;
  /** The digits so far, after a hash that may start a block. */
  #header: string | undefined;
  /** How much of the current block is yet to come. */
  #missing = 0;

  /** `maxBlockBytes` bounds all the blocks of one line together. */
  constructor(maxBlockBytes: number) {
    this.#maxBlockBytes = maxBlockBytes;
  }

  /** True if `next` has read the start of a line, and not yet its end. */
  get midLine(): boolean {
    return this.#length > 0;
  }

  /** Call this only after `next` has returned undefined. */
  receive(bytes: Buffer): void {
    this.#bytes = bytes;
    this.#at = 0;
  }

  next(): Line | undefined {
    while (this.#at < this.#bytes.length) {
      if (this.#missing > 0) {
        this.#readBlock();
        continue;
      }
      const character = String.fromCharCode(this.#bytes[this.#at++] as number);
      if (this.#readHeader(character)) continue;
      if (character === "\n") return this.#endLine();
      this.#readText(character);
    }
    return undefined;
  }

  #readText(character: string): void {
    if (character === this.#quote) this.#quote = undefined;
    else if (this.#quote === undefined && (character === '"' || character === "'")) this.#quote = character;
    else if (this.#quote === undefined && character === "#") this.#header = "";
    if (++this.#length > MAX_LINE_BYTES) {
      this.#error ??= new ScpiError("Input buffer overrun", `A line is limited to ${MAX_LINE_BYTES} bytes.`);
    }
    if (this.#command.length < MAX_LINE_BYTES) this.#command += character;
    if (character === ";" && this.#quote === undefined) this.#endCommand();
  }

  /** A line that is too long may end with `SYST:ERR?`, whose client is waiting for the answer. */
  #endCommand(): void {
    const mayBeAnswered = this.#text.length < 2 * MAX_LINE_BYTES && SHORT_QUERY.test(this.#command);
    if (this.#length <= MAX_LINE_BYTES || mayBeAnswered) this.#text += this.#command;
    this.#command = "";
  }

  /** Returns true if the character belongs to a block's header. */
  #readHeader(character: string): boolean {
    if (this.#header === undefined) return false;
    const header = this.#header + character;
    this.#header = undefined;
    if (!/^[1-9]\d*$/.test(header)) {
      // A hash before a letter starts a number, like #HFF.
      if (/^\d/.test(header)) {
        this.#error ??= new ScpiError("Invalid block data", "A block must state its length, as in #14abcd.");
      }
      return false;
    }
    if (header.length <= Number(header[0])) this.#header = header;
    else this.#startBlock(Number(header.slice(1)));
    return true;
  }

  #startBlock(length: number): void {
    this.#missing = length;
    this.#blockBytes += length;
    if (this.#blockBytes > this.#maxBlockBytes) {
      this.#error ??= new ScpiError(
        "Too much data",
        `A block is limited to ${formatBytes(this.#maxBlockBytes)}.`,
      );
    }
    if (this.#error) return;
    this.#command = this.#command.slice(0, -"#".length) + BLOCK_MARK;
    this.#blocks.push(new Uint8Array(length));
  }

  /** The blocks of a faulty line are skipped by their length, so that their bytes are never taken for commands. */
  #readBlock(): void {
    const part = this.#bytes.subarray(this.#at, this.#at + this.#missing);
    const block = this.#error ? undefined : this.#blocks.at(-1);
    block?.set(part, block.length - this.#missing);
    this.#at += part.length;
    this.#missing -= part.length;
  }

  #endLine(): Line {
    this.#endCommand();
    const line = { text: this.#text, blocks: this.#blocks, error: this.#error };
    this.#length = 0;
    this.#text = "";
    this.#blocks = [];
    this.#blockBytes = 0;
    this.#error = undefined;
    this.#quote = undefined;
    return line;
  }
}
