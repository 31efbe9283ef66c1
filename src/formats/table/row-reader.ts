import { type ChosenLine, maskOf } from "../lines";
import { badFile, option, quote } from "../problems";
import {
  cleanCell,
  fitsRadix,
  isMangled,
  isNumeric,
  isUnknownLevel,
  parseLevel,
  parseTime,
  type Radix,
  splitWord,
} from "./cells";
import type { Column } from "./columns";
import type { Layout } from "./layout";
import { isBlankOrComment, type Rows } from "./rows";

const ZERO = 0x30;
const MAX_WORD = 0xffff_ffff;
const MAX_TIME = 1e18;
const RADIX_NAMES = { 2: "binary", 10: "decimal", 16: "hex" } as const;

type Row = readonly string[];

/** Gives a row's word. `line` is for messages. */
export type WordReader = (row: Row, line: number) => number;

/** Calls `visit` with each row that holds a sample. */
export function forEachSample({ firstLine, rows }: Rows, visit: (row: Row, line: number) => void): void {
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i] as Row;
    const beginsWithDigit = ((row[0]?.charCodeAt(0) || 0) - ZERO) >>> 0 <= 9;
    if (beginsWithDigit || !isBlankOrComment(row)) visit(row, firstLine + i);
  }
}

/** Turns the cells of a row into numbers, and reports a faulty cell by its line and column. */
export class RowReader {
  readonly #path: string;
  readonly #layout: Layout;
  readonly #unknownAs: 0 | 1 | undefined;

  constructor(path: string, layout: Layout, unknownAs: 0 | 1 | undefined) {
    this.#path = path;
    this.#layout = layout;
    this.#unknownAs = unknownAs;
  }

  /** The row's time, which must not be before `previous`. */
  time(row: Row, line: number, perSecond: number | undefined, previous: number): number {
    const column = this.#layout.time as Column;
    const raw = row[column.index] ?? "";
    const time = /^\d+(?:\.\d*)?$/.test(raw) ? Number(raw) : parseTime(cleanCell(raw), perSecond);
    if (time >= previous && Math.abs(time) < MAX_TIME) return time;
    const problem = time < previous ? "is earlier than the time above it" : "is not a time";
    throw this.#fault(
      line,
      column,
      `${quote(raw)} ${problem}.`,
      "Give times as plain numbers, in rising order.",
    );
  }

  /** Reads one column for each line; `columnOf` finds it. */
  levels(lines: readonly ChosenLine[], columnOf: (line: ChosenLine) => Column): WordReader {
    const columns = lines.map(columnOf);
    const indices = Int32Array.from(columns, ({ index }) => index);
    const bits = Int32Array.from(lines, ({ bit }) => bit);
    return (row, line) => {
      let word = 0;
      for (let i = 0; i < indices.length; i++) {
        const cell = row[indices[i] as number] ?? "";
        let level = cell.length === 1 ? cell.charCodeAt(0) - ZERO : -1;
        if (level >>> 0 > 1) level = this.#level(cleanCell(cell), line, columns[i] as Column);
        word |= level << (bits[i] as number);
      }
      if (row.length > this.#layout.width) this.#checkNothingBeyond(row, line);
      return word;
    };
  }

  /** Reads one column of words, keeping only `selection` where there is one. */
  words(column: Column, radix: Radix, selection: readonly ChosenLine[] | undefined): WordReader {
    const mask = selection ? maskOf(selection) : -1;
    return (row, line) => {
      const raw = row[column.index] ?? "";
      if (row.length > this.#layout.width) this.#checkNothingBeyond(row, line);
      return (
        (/^0x[\da-f]{1,8}$/i.test(raw) ? Number(raw) : this.#word(cleanCell(raw), radix, line, column)) & mask
      );
    };
  }

  #level(cell: string, line: number, column: Column): number {
    const level = isUnknownLevel(cell) ? this.#unknownAs : parseLevel(cell);
    if (level !== undefined) return level;
    const leaveOut = `leave the column out with ${option("lines")}`;
    if (isUnknownLevel(cell)) {
      const cure = `Give x and z a level with ${option("unknownAs")}, or ${leaveOut}.`;
      throw this.#fault(line, column, `the level is ${cell}, and a pin needs 0 or 1.`, cure);
    }
    const cure = `A table has one column of words, or a 0/1 column for each line. Correct the cell, or ${leaveOut}.`;
    throw this.#fault(
      line,
      column,
      cell === "" ? "the cell is empty." : `${quote(cell)} is not 0 or 1.`,
      cure,
    );
  }

  #word(cell: string, expected: Radix, line: number, column: Column): number {
    const { digits, radix = expected } = splitWord(cell, expected);
    const word = fitsRadix(digits, radix) ? Number.parseInt(digits, radix) : Number.NaN;
    if (word <= MAX_WORD) return word;
    const [problem, cure] = diagnoseWord(cell, radix, word);
    throw this.#fault(line, column, problem, cure);
  }

  /** Remarks may follow a row's samples, but a number there would be lost in silence. */
  #checkNothingBeyond(row: Row, line: number): void {
    const { width } = this.#layout;
    for (let index = width; index < row.length; index++) {
      const cell = cleanCell(row[index] as string);
      if (/^(#|\/\/|;)/.test(cell) || /\s(#|\/\/|;)/.test(row[index - 1] ?? "")) return;
      if (!isNumeric(cell)) continue;
      const problem = `${quote(cell)} lies beyond the table's last column.`;
      throw this.#fault(line, { index, title: "" }, problem, "Give every row the same columns.");
    }
  }

  #fault(line: number, { index, title }: Column, problem: string, cure: string): Error {
    const titled = title === "" ? "" : ` (${quote(title)})`;
    return badFile(`${this.#path}, line ${line}, column ${index + 1}${titled}`, problem, cure);
  }
}

function diagnoseWord(cell: string, radix: Radix, word: number): [problem: string, cure: string] {
  if (cell === "") return ["the cell is empty.", "Fill it in, or delete the row."];
  if (isMangled(cell)) {
    return [
      `${quote(cell)} looks like a word that a spreadsheet has turned into a number, a date or an error.`,
      "Format the column as text and enter it again, or write the words with 0x.",
    ];
  }
  if (/^(0[xb]|&[hb])?[\da-f]*[xz][\da-fxz]*$/i.test(cell) && !/^0x[\da-f]*$/i.test(cell)) {
    return [`${quote(cell)} has an x or a z, and a pin needs 0 or 1.`, "Give every bit a level."];
  }
  const cure = `Correct the cell, or set the base with ${option("radix")}.`;
  if (word > MAX_WORD)
    return [`${quote(cell)}, read as ${RADIX_NAMES[radix]}, needs more than 32 bits.`, cure];
  return [`${quote(cell)} is not a ${fitsRadix(cell, 16) ? `${RADIX_NAMES[radix]} ` : ""}word.`, cure];
}
