/**
 * The fast path of a table: rows of plain numbers, read straight from their bytes. It reports no fault. At anything
 * unusual it stops, and leaves that row to `RowReader`, which would read every regular row just the same.
 */

import type { Field } from "../field";
import type { Column } from "../layout/columns";
import type { Table } from "../layout/layout";
import type { RowList } from "./pass";

const LF = 0x0a;
const SPACE = 0x20;
const PLUS = 0x2b;
const COMMA = 0x2c;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const LETTER_E = 0x65;
const LETTER_X = 0x78;
const LOWER_CASE = 0x20;
const IRREGULAR = -1;
/** The bits in which the four bytes "1,1," differ from "0,0,". */
const TWO_LEVELS = 0x0001_0001;
/** One more digit still leaves a whole number that a double holds exactly. */
const MAX_MANTISSA = 9e14;
/** Each is exact, so one multiplication or division by it rounds as `Number` does. */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
/** By character code; 255 for what is no hex digit. */
const DIGITS = Uint8Array.from({ length: 256 }, (_, code) => {
  const digit = Number.parseInt(String.fromCharCode(code), 16);
  return Number.isNaN(digit) ? 255 : digit;
});
/** By character code: 1 for what may begin a quotation or a comment. */
const MARKS = Uint8Array.from({ length: 256 }, (_, code) =>
  Number('"#/;'.includes(String.fromCharCode(code))),
);

// What a regular cell of a column is.
const LEVEL = 0;
const NUMBER = 1;
const TIME = 2;
const NEXT_ROW_NUMBER = 3;
const ONLY_ZERO = 4;
const NOT_ZERO = 5;
const EMPTY = 6;
const TEXT = 7;
const NEVER = 8;

export class RegularRows {
  readonly #delimiter: number;
  readonly #origin: number;
  readonly #firstRowNumber: number;
  /** By column. A level sets the bits of its mask. A number is masked, and then rotated left by its shift. */
  readonly #kinds: Uint8Array;
  readonly #masks: Int32Array;
  readonly #shifts: Uint8Array;
  /** 0 while the base is unknown. */
  readonly #radixes: Uint8Array;
  readonly #limits: Float64Array;
  /** 1 where four columns of levels for four neighbouring lines begin. */
  readonly #beginsFour: Uint8Array;
  /** The value of the cell that was read last. */
  #value = Number.NaN;
  /** The block that is being read, and a view of it for loads of four bytes. */
  #block: Buffer | undefined;
  #view: DataView = new DataView(new ArrayBuffer(0));

  /** The columns of `fields` are read. Other columns of values are passed over. */
  constructor(table: Table, fields: readonly Field[]) {
    const { columns, delimiter, axis } = table;
    const fieldOfColumn = new Map(fields.map((field) => [field.column, field]));
    const byColumn = columns.map((column) => fieldOfColumn.get(column));
    this.#delimiter = delimiter.charCodeAt(0);
    this.#origin = Number(axis?.origin ?? 0);
    this.#firstRowNumber = Number(columns.find(({ role }) => role === "row numbers")?.cells[0]);
    this.#kinds = Uint8Array.from(columns, (column, index) => kindOf(table, column, byColumn[index]));
    this.#radixes = Uint8Array.from(byColumn, (field) => field?.radix ?? 0);
    this.#limits = Float64Array.from(byColumn, (field) => 2 ** (field?.width ?? 0));
    this.#shifts = Uint8Array.from(byColumn, (field) => shiftOf(field?.feeds[0]));
    this.#masks = Int32Array.from(byColumn, (field) =>
      (field?.feeds ?? []).reduce(
        (mask, { offset, bit }) => mask | (1 << (field?.width === 1 ? bit : offset)),
        0,
      ),
    );
    const continues = (first: number, step: number): boolean =>
      this.#kinds[first + step] === LEVEL &&
      this.#masks[first + step] === (this.#masks[first] as number) << step;
    this.#beginsFour = Uint8Array.from(columns, (_, first) =>
      Number([0, 1, 2, 3].every((step) => continues(first, step))),
    );
  }

  /** Adds the regular rows from `start` on, and gives the position of the first other line. `bytes` ends with LF. */
  read(bytes: Buffer, start: number, rows: RowList): number {
    if (this.#block !== bytes) {
      this.#block = bytes;
      this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    let at = start;
    while (at < bytes.length) {
      const next = this.#readRow(bytes, at, rows);
      if (next === IRREGULAR) break;
      at = next;
    }
    return at;
  }

  #readRow(bytes: Buffer, start: number, rows: RowList): number {
    const kinds = this.#kinds;
    const masks = this.#masks;
    const delimiter = this.#delimiter;
    const beginsFour = this.#beginsFour;
    const view = this.#view;
    const twoZeros = (ZERO | (delimiter << 8)) * TWO_LEVELS;
    let time = rows.lastTime;
    let word = 0;
    let at = start;
    for (let column = 0; column < kinds.length; column++) {
      // Most of a wide table is text such as "0,1,1,0,", which two loads read.
      if (beginsFour[column] === 1 && at + 8 <= bytes.length) {
        const left = view.getInt32(at, true) ^ twoZeros;
        const endsRow = column + 4 === kinds.length;
        const right = view.getInt32(at + 4, true) ^ twoZeros ^ (endsRow ? (delimiter ^ LF) << 24 : 0);
        if (((left | right) & ~TWO_LEVELS) === 0) {
          const levels = left | (right << 2);
          word |= Math.imul((levels | (levels >>> 15)) & 15, masks[column] as number);
          at += endsRow ? 7 : 8;
          column += 3;
          continue;
        }
      }
      const kind = kinds[column] as number;
      while (bytes[at] === SPACE) at++;
      if (kind === LEVEL) {
        const level = (bytes[at++] as number) ^ ZERO;
        if (level > 1) return IRREGULAR;
        word |= (masks[column] as number) & -level;
      } else if (kind === NUMBER) {
        at = this.#readNumber(bytes, at, column);
        const bits = this.#value & (masks[column] as number);
        const shift = this.#shifts[column] as number;
        word |= (bits << shift) | (bits >>> -shift);
      } else if (kind === TIME) {
        at = this.#readDecimal(bytes, at, this.#origin);
        if (this.#value < time) return IRREGULAR;
        time = this.#value;
      } else at = this.#passCell(bytes, at, kind, rows.rowsBefore + rows.count);
      if (at === IRREGULAR) return IRREGULAR;
      if (bytes[at] === delimiter) at++;
      else if (bytes[at] !== LF || !(kinds[column + 1] === undefined || kinds[column + 1] === EMPTY))
        return IRREGULAR;
    }
    while (bytes[at] === SPACE) at++;
    if (bytes[at] !== LF) return IRREGULAR;
    rows.add(time, word);
    rows.lastTime = time;
    return at + 1;
  }

  /** A word in the column's base, or in hex after `0x`. While the base is unknown, a bare word has one digit. */
  #readNumber(bytes: Buffer, start: number, column: number): number {
    const isMarked = bytes[start] === ZERO && ((bytes[start + 1] as number) | LOWER_CASE) === LETTER_X;
    const stated = isMarked ? 16 : (this.#radixes[column] as number);
    const radix = stated || 10;
    const first = isMarked ? start + 2 : start;
    let value = 0;
    let at = first;
    for (
      let digit = DIGITS[bytes[at] as number] as number;
      digit < radix;
      digit = DIGITS[bytes[++at] as number] as number
    ) {
      value = value * radix + digit;
    }
    this.#value = value;
    // Nine hex digits that begin with 0b are a binary word.
    const maxDigits = stated === 0 ? 1 : stated === 16 ? 8 : 32;
    return at > first && at - first <= maxDigits && value < (this.#limits[column] as number) ? at : IRREGULAR;
  }

  /** A number such as -1.5e-06, less `origin`. */
  #readDecimal(bytes: Buffer, start: number, origin: number): number {
    const isNegative = bytes[start] === MINUS;
    const first = isNegative || bytes[start] === PLUS ? start + 1 : start;
    let mantissa = 0;
    let exponent = 0;
    let at = first;
    for (let digit = (bytes[at] as number) ^ ZERO; digit <= 9; digit = (bytes[++at] as number) ^ ZERO) {
      mantissa = mantissa * 10 + digit;
    }
    if (at === first || mantissa > MAX_MANTISSA || mantissa < origin || (origin > 0 && isNegative))
      return IRREGULAR;
    mantissa -= origin;
    if (bytes[at] === POINT || (bytes[at] === COMMA && this.#delimiter !== COMMA)) {
      for (let digit = (bytes[++at] as number) ^ ZERO; digit <= 9; digit = (bytes[++at] as number) ^ ZERO) {
        if (mantissa < MAX_MANTISSA) {
          mantissa = mantissa * 10 + digit;
          exponent--;
        } else if (digit !== 0) return IRREGULAR;
      }
    }
    if (((bytes[at] as number) | LOWER_CASE) === LETTER_E) {
      const sign = bytes[at + 1];
      const [tens, ones] = [(bytes[at + 2] as number) ^ ZERO, (bytes[at + 3] as number) ^ ZERO];
      if ((sign !== PLUS && sign !== MINUS) || tens > 9 || ones > 9 || origin > 0) return IRREGULAR;
      exponent += (sign === MINUS ? -1 : 1) * (tens * 10 + ones);
      at += 4;
    }
    if (exponent > 0 || -exponent >= POWERS_OF_TEN.length) return IRREGULAR;
    this.#value = (isNegative ? -mantissa : mantissa) / (POWERS_OF_TEN[-exponent] as number);
    return at;
  }

  /** A cell that feeds no line. It is regular if `RowReader` would find nothing in it to note. */
  #passCell(bytes: Buffer, start: number, kind: number, rowIndex: number): number {
    if (kind === EMPTY) return start;
    if (kind === NEVER) return IRREGULAR;
    if (kind === TEXT) {
      let at = start;
      for (; bytes[at] !== this.#delimiter && bytes[at] !== LF; at++) {
        // Between spaces, a tab parts cells too.
        if (MARKS[bytes[at] as number] === 1 || (bytes[at] as number) < SPACE) return IRREGULAR;
      }
      return at;
    }
    const end = this.#readDecimal(bytes, start, 0);
    const isExpected =
      kind === NEXT_ROW_NUMBER
        ? this.#value === this.#firstRowNumber + rowIndex
        : (this.#value === 0) === (kind === ONLY_ZERO);
    return isExpected ? end : IRREGULAR;
  }
}

function kindOf({ axis }: Table, column: Column, field: Field | undefined): number {
  if (field?.width === 1) return LEVEL;
  if (field) {
    const movesAsOne = field.feeds.every((feed) => shiftOf(feed) === shiftOf(field.feeds[0]));
    return field.width <= 32 && movesAsOne ? NUMBER : NEVER;
  }
  switch (column.role) {
    case "time":
    case "sample numbers":
      return TIME;
    case "row numbers":
      return axis ? TEXT : NEXT_ROW_NUMBER;
    case "trigger":
    case "missing-data marks":
      return ONLY_ZERO;
    case "numbers within a window":
      return NOT_ZERO;
    case "untitled":
    case "settings":
      return EMPTY;
    case "line names":
      return NEVER;
    default:
      return TEXT;
  }
}

function shiftOf(feed: Field["feeds"][number] | undefined): number {
  return feed ? (feed.bit - feed.offset) & 31 : 0;
}
