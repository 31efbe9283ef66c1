import { quote } from "../../../values/arguments";
import { badFile, option } from "../../problems";
import { parseTime } from "../cells/time";
import { fitsRadix, isNumeric, isUnknownLevel, isValue, parseLevel, type Radix } from "../cells/values";
import { parseWord } from "../cells/word";
import type { Field } from "../field";
import { type Column, placeOf } from "../layout/columns";
import type { Axis, Table } from "../layout/layout";
import type { Wiring } from "../wiring";
import type { RowHandler, RowList } from "./pass";
import { RegularRows } from "./regular-rows";

const MAX_TIME = 1e18;
const LINES_LISTED = 20;
const LEAVE_OUT = `leave the column out with ${option("lines")}`;

/** What a pass finds besides the times and the words. */
export interface Findings {
  /** The time or sample number of the first row that a trigger column marks. */
  triggerAt?: number;
  /** The sample numbers at which a new capture window begins. */
  readonly windowStarts: number[];
  /** The first row whose row number does not follow from the first row's. */
  skip?: { readonly column: Column; readonly line: number };
  /** The first of the closing rows that have an X. Its time is the end of the recording. */
  end?: { readonly line: number; readonly column: Column };
  /** Whether two rows set the same line at the same time. */
  overwrites: boolean;
  /** The first blank lines and comments among the samples, and how many there are in all. */
  readonly comments: { readonly lines: number[]; count: number };
}

/** Makes a time and a word of each row in one pass, and reports a faulty cell by its line and column. */
export class RowReader implements RowHandler {
  readonly findings: Findings = { windowStarts: [], overwrites: false, comments: { lines: [], count: 0 } };
  readonly #table: Table;
  readonly #wiring: Wiring;
  readonly #regular: RegularRows;
  readonly #otherColumns: readonly Column[];
  /** In a table that sets one line in each row: the word so far, and when each line was last set. */
  #word = 0;
  readonly #setAt = new Map<string, number>();

  constructor(table: Table, wiring: Wiring) {
    this.#table = table;
    this.#wiring = wiring;
    this.#regular = new RegularRows(table, wiring.fields);
    this.#otherColumns = table.columns.filter(({ role }) => role !== "values");
  }

  readRegular(bytes: Buffer, start: number, rows: RowList): number {
    return this.findings.end ? start : this.#regular.read(bytes, start, rows);
  }

  readRow(cells: readonly string[], line: number, rows: RowList): void {
    const { axis } = this.#table;
    if (axis) rows.lastTime = this.#time(axis, cells, line, rows.lastTime);
    if (this.#closes(cells, line, rows)) return;
    let word = 0;
    for (const field of this.#wiring.fields) word |= this.#bits(field, cells[field.column.index] ?? "", line);
    for (const column of this.#otherColumns) {
      if (column.role === "line names") word = this.#setLine(cells[column.index] ?? "", word, rows.lastTime);
      else this.#note(column, cells[column.index] ?? "", line, rows);
    }
    this.#checkNothingBeyond(cells, line);
    rows.add(rows.lastTime, word);
  }

  passOver(line: number): void {
    const { comments } = this.findings;
    if (comments.count++ < LINES_LISTED) comments.lines.push(line);
  }

  /** Takes the row if it is one of an exporter's closing rows of X. An X that levels follow is a fault like any other. */
  #closes(cells: readonly string[], line: number, rows: RowList): boolean {
    const { exporter, options } = this.#table;
    if (!exporter?.endsUnknown || options.unknownAs !== undefined || rows.lastWord === undefined)
      return false;
    const column = this.#wiring.fields.find((it) => /^x$/i.test(cells[it.column.index] ?? ""))?.column;
    const { end } = this.findings;
    if (end && !column) throw this.#unknownLevel("X", end.line, end.column);
    if (column && !end) {
      this.findings.end = { line, column };
      rows.add(rows.lastTime, rows.lastWord);
    }
    return column !== undefined;
  }

  /** The row's time, which must not be before `previous`. */
  #time(
    { column, perSecond, origin }: Axis,
    cells: readonly string[],
    line: number,
    previous: number,
  ): number {
    const cell = cells[column.index] ?? "";
    const time = parseTime(cell, perSecond, origin);
    if (time >= previous && Math.abs(time) < MAX_TIME) return time;
    const noun = column.role === "time" ? "time" : "sample number";
    const problem = time < previous ? `is earlier than the ${noun} above it` : `is not a ${noun}`;
    throw this.#fault(
      line,
      column,
      `${quote(cell)} ${problem}.`,
      `Give ${noun}s as plain numbers, in rising order.`,
    );
  }

  /** The bits of the word that one cell sets. */
  #bits(field: Field, cell: string, line: number): number {
    const { column, width, feeds } = field;
    if (width === 1) return this.#level(cell, line, column) << (feeds[0]?.bit ?? 0);
    const spelling = {
      width,
      radix: field.radix as Radix,
      signed: column.signed,
      unknownAs: this.#table.options.unknownAs,
    };
    const value = parseWord(cell, spelling, () => placeOf(this.#table.file.path, column, line));
    const low = Number(BigInt.asUintN(32, value));
    let bits = 0;
    for (const { offset, bit } of feeds) {
      bits |= ((offset < 32 ? low >>> offset : Number((value >> BigInt(offset)) & 1n)) & 1) << bit;
    }
    return bits;
  }

  #level(cell: string, line: number, column: Column): number {
    const level = isUnknownLevel(cell) ? this.#table.options.unknownAs : parseLevel(cell);
    if (level !== undefined) return level;
    if (isUnknownLevel(cell)) throw this.#unknownLevel(cell, line, column);
    const problem = cell === "" ? "the cell is empty." : `${quote(cell)} is not 0 or 1.`;
    const cure = `Correct the cell, title a column of several lines like data[7:0], or ${LEAVE_OUT}.`;
    throw this.#fault(line, column, problem, cure);
  }

  #unknownLevel(cell: string, line: number, column: Column): Error {
    const cure = `Give x and z a level with ${option("unknownAs")}, or ${LEAVE_OUT}.`;
    return this.#fault(line, column, `the level is ${cell}, and a pin needs 0 or 1.`, cure);
  }

  /** Sets the named line to `level`, and gives the word that results. */
  #setLine(name: string, level: number, time: number): number {
    const mask = this.#wiring.masksByName?.get(name) ?? 0;
    if (mask !== 0 && this.#setAt.get(name) === time) this.findings.overwrites = true;
    this.#setAt.set(name, time);
    this.#word = (this.#word & ~mask) | (mask & -level);
    return this.#word;
  }

  /** Takes note of a cell that feeds no line. */
  #note(column: Column, cell: string, line: number, rows: RowList): void {
    const { findings } = this;
    const { role } = column;
    const rowIndex = rows.rowsBefore + rows.count;
    if (role === "trigger" && this.#level(cell, line, column) === 1)
      findings.triggerAt ??= this.#table.axis ? rows.lastTime : rowIndex;
    if (role === "numbers within a window" && cell === "0" && rowIndex > 0)
      findings.windowStarts.push(rows.lastTime);
    if (role === "row numbers" && !this.#table.axis && skipsNumber(column, cell, rowIndex)) {
      findings.skip ??= { column, line };
    }
    if (role === "missing-data marks" && this.#level(cell, line, column) === 1) {
      throw this.#fault(
        line,
        column,
        "the row is marked as having no data.",
        "Capture it again without gaps.",
      );
    }
  }

  /** Remarks may follow a row's samples, but a value in a column that feeds no line would be lost in silence. */
  #checkNothingBeyond(cells: readonly string[], line: number): void {
    const { columns } = this.#table;
    let inRemark = false;
    for (const [index, cell] of cells.entries()) {
      const role = columns[index]?.role ?? "untitled";
      if (role !== "untitled" && role !== "settings") inRemark = role === "remarks";
      else if (isNumeric(cell) || (!inRemark && isValue(cell))) {
        const problem = `${quote(cell)} lies beyond the table's columns.`;
        throw this.#fault(
          line,
          { index, title: "" },
          problem,
          "Give every row the same columns, and put # before a remark.",
        );
      } else inRemark ||= cell !== "";
    }
  }

  #fault(line: number, column: Pick<Column, "index" | "title">, problem: string, cure: string): Error {
    return badFile(placeOf(this.#table.file.path, column, line), problem, cure);
  }
}

/** Whether a row's number is other than the first row's plus its index, in decimal and in hex alike. */
function skipsNumber({ cells: [first = ""] }: Column, cell: string, rowIndex: number): boolean {
  const skipsIn = (radix: number): boolean => {
    const numberOf = (text: string): number => Number.parseInt(text, /^0x/i.test(text) ? 16 : radix);
    return numberOf(cell) - numberOf(first) !== rowIndex;
  };
  return fitsRadix(first.replace(/^0x/i, ""), 16) && skipsIn(10) && skipsIn(16);
}
