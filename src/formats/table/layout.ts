import { badFile, option, quote } from "../problems";
import type { Line, OpenOptions } from "../types";
import { cleanCell, fitsRadix, isMangled, isNumeric, isUnknownLevel, isValue, parseLevel } from "./cells";
import {
  assignColumns,
  type Column,
  isAxisTitle,
  isUnitOfTime,
  type TimeColumn,
  wordColumnOf,
} from "./columns";
import { findDelimiter, isBlankOrComment, splitRows } from "./rows";

const ROWS_TO_JUDGE_BY = 100;

/** Where things are in a table. */
export interface Layout {
  readonly delimiter: string;
  /** The line of the first sample. */
  readonly startLine: number;
  /** All the text above the first sample. */
  readonly preamble: string;
  readonly time: TimeColumn | undefined;
  /** One column of words, or one column for each line. */
  readonly values: readonly Column[];
  /** A column of row numbers that do not go up by one, and so may mean more than that. */
  readonly skipping: Column | undefined;
  /** No sample lies in this column or beyond it. */
  readonly width: number;
}

interface Row {
  readonly line: number;
  readonly cells: readonly string[];
  readonly filled: readonly string[];
}

/** Works out a table's layout from its first lines. `noted` is what our opening comment lists, if it is there. */
export function findLayout(
  head: string,
  path: string,
  options: OpenOptions,
  noted: readonly Line[] | undefined,
): Layout {
  const delimiter = findDelimiter(head);
  const lines = head.split("\n");
  const rows = contentRows(lines, delimiter);
  const start = findFirstSample(rows, path, options, noted !== undefined);
  const body = rows.slice(start, start + ROWS_TO_JUDGE_BY);
  const startLine = body[0]?.line ?? lines.length + (head.endsWith("\n") ? 0 : 1);
  const titles = options.header === false ? [] : findTitles(rows.slice(0, start), body);
  const { time, values, skipping } = assignColumns(
    titles,
    body.map(({ cells }) => cells),
    noted,
    path,
  );
  const preamble = lines.slice(0, startLine - 1).join("\n");
  const width = Math.max(titles.length, (values.at(-1)?.index ?? 0) + 1);
  return { delimiter, startLine, preamble, time, values, skipping, width };
}

/** The rows that are neither blank nor comments, without their empty last cells. */
function contentRows(lines: readonly string[], delimiter: string): Row[] {
  // A stray quotation mark in a title or a comment must not swallow the table below it.
  const text = lines.slice(0, 2000).map((line) => (/^\s*(#\s|\/\/|; [^;]*$)/.test(line) ? "" : line));
  const whole = splitRows(text.join("\n"), delimiter);
  const split = whole.openQuote ? text.map((line) => splitRows(line, delimiter).rows[0] ?? []) : whole.rows;
  return split.flatMap((raw, index) => {
    const isNumberTitle = raw[0] === "#" && raw.length > 1 && delimiter !== " ";
    if (isBlankOrComment(raw) && !isNumberTitle) return [];
    const row = rowOf(index + 1, raw.map(cleanCell));
    // Titles keep what cleaning a value would take off.
    return [isSample(row) ? row : rowOf(index + 1, raw.map(cleanTitle))];
  });
}

function rowOf(line: number, all: readonly string[]): Row {
  const cells = all.slice(0, all.findLastIndex((cell) => cell !== "") + 1);
  return { line, cells, filled: cells.filter((cell) => cell !== "") };
}

/** Quotation marks after a space are left to us by the parser. The apostrophes are those that keep a name text. */
function cleanTitle(cell: string): string {
  return cell
    .replace(/^\s+"([^"]*)"\s*$/, "$1")
    .trim()
    .replace(/(^|;)'/g, "$1");
}

function isSample({ filled }: Row): boolean {
  const [first = ""] = filled;
  if (filled.length === 1) return isValue(first) || /^[\d&$]\S*$|^[\da-f]*[xz]{2}[\da-fxz]*$/i.test(first);
  if (isAxisTitle(first) || /^sampl(e|ing)[ _]?rate/i.test(first)) return false;
  // sigrok titles its columns 0, 1, 2 ...
  if (filled.length > 3 && filled.every((cell, index) => cell === `${index}`)) return false;
  const rest = filled.slice(1);
  if (isNumeric(first)) return rest.some(isValue) || rest.length === 1;
  // A first row with a faulty cell is still a sample: taken for a header, it would be lost in silence.
  const levels = filled.filter((cell) => parseLevel(cell) !== undefined);
  const allLevels =
    levels.length > 0 && levels.length + filled.filter(isUnknownLevel).length === filled.length;
  return allLevels || filled.filter(isNumeric).length * 2 >= filled.length;
}

/** The index of the first row of samples. All above it is title and header. */
function findFirstSample(rows: readonly Row[], path: string, options: OpenOptions, isOurs: boolean): number {
  const width = median(rows.map(({ filled }) => filled.length)) ?? 0;
  // Above the header, rows such as a date or "Revision,3" are part of the title.
  const sure = rows.findIndex(
    ({ filled }) => filled.length >= width && isValue(filled[0] ?? "") && isValue(filled.at(-1) ?? ""),
  );
  const isHeader = (row: Row): boolean => row.filled.length >= Math.max(width, 2) && !isSample(row);
  const from = rows.slice(0, Math.max(sure, 0) + 1).findLastIndex(isHeader);
  const sound = rows.findIndex((row, index) => index >= from && isSample(row));
  const found = includeFaultyRows(rows.slice(0, sound < 0 ? rows.length : sound), width);
  const [above, first] = [rows[found - 1], rows[found]];
  if (!first) return rows.length;
  const doubtful = isOurs ? undefined : doubtfulTitle(above, rows.slice(found));
  if (options.header === true) {
    const isTitled = doubtful !== first && findTitles(rows.slice(0, found), rows.slice(found)).length > 0;
    return isTitled ? found : found + 1;
  }
  if (!doubtful) return found;
  if (options.header === false) return rows.indexOf(doubtful);
  throw badFile(
    `${path}, line ${doubtful.line}`,
    `${quote(doubtful.filled[0] ?? "")} could be the column's title or its first word.`,
    `Correct it, or say whether there is a header with ${option("header")}.`,
  );
}

/**
 * Where the samples begin, given the rows above the first that is plainly one. A row that only its header shows to
 * be a sample must be read, so that a fault in it is reported: as a second header it would be lost.
 */
function includeFaultyRows(above: readonly Row[], width: number): number {
  const rows = above.filter((row) => !isDashes(row) && !isUnits(row));
  const header = rows.findIndex(
    (row, index) =>
      row.filled.length >= width &&
      !isSample(row) &&
      rows.slice(index + 1).every((below) => isSampleUnder(row, below)),
  );
  const first = header < 0 ? undefined : rows[header + 1];
  return first ? above.indexOf(first) : above.length;
}

function isSampleUnder(header: Row, { cells, filled }: Row): boolean {
  if (filled.some(isAxisTitle) || wordColumnOf(cells) !== undefined) return false;
  return (
    wordColumnOf(header.cells) !== undefined ||
    (header.filled.some(isAxisTitle) && filled.some(isNumeric)) ||
    (filled.length > 1 && filled.every((cell) => /^(?:[01xz]|\?+)$/i.test(cell)))
  );
}

/** A rule under the header, or a row of units for columns that have none. */
function isDashes({ filled }: Row): boolean {
  return filled.every((cell) => /^[([]?[-–=]+[)\]]?$/.test(cell));
}

function isUnits({ filled }: Row): boolean {
  return !filled.some(isAxisTitle) && filled.some(isUnitOfTime);
}

/** A title that is also a hex word (DAC, or D0 above zeros and ones), or that is one slip from being one (O0FF). */
function doubtfulTitle(above: Row | undefined, [first, ...rest]: readonly Row[]): Row | undefined {
  const [word = "", other] = first?.filled ?? [];
  if (other !== undefined) return undefined;
  const allBelow = (pattern: RegExp): boolean =>
    rest.length > 0 && rest.every(({ filled }) => pattern.test(filled[0] ?? ""));
  const standsOut = /^(?:adc|dac|dec)\d?$/i.test(word) || allBelow(/^[01]$/) || allBelow(/^(?:0x|&[hb]|\$)/i);
  const isTitled = above !== undefined && wordColumnOf(above.cells) !== undefined;
  if (!isTitled && standsOut && /^[a-z]/i.test(word) && fitsRadix(word, 16)) return first;
  const [title = "", second] = above?.filled ?? [];
  const slips = title.replace(/[\da-f]/gi, "").length;
  const isSlip = second === undefined && title.length === word.length && /\d/.test(title) && slips === 1;
  return isSlip && !isMangled(word) && word.length > 1 ? above : undefined;
}

/** The cells of the lowest row above the samples that titles most of their columns, joined to a row of units. */
function findTitles(above: readonly Row[], body: readonly Row[]): readonly string[] {
  const needed = median(body.map(({ filled }) => filled.filter(isValue).length)) ?? 1;
  const fits = ({ filled }: Row): boolean => filled.length >= Math.max(needed - 1, Math.min(needed, 2));
  const units = above.slice(1).slice(-1).find(isUnits);
  const header = above.filter((row) => row !== units && !isDashes(row)).findLast(fits);
  if (!header) return above.findLast(fits)?.cells ?? [];
  const isProse = /^sep=|:/i.test(header.filled[0] ?? "") || header.filled.length > 2;
  if (isProse && needed === 1 && body.length > 0 && !header.filled.some(isAxisTitle)) return [];
  return header.cells.map((title, index) => {
    const unit = units?.cells[index] ?? "";
    return isUnitOfTime(unit) ? `${title} (${unit.replace(/[()[\]]/g, "")})` : title;
  });
}

function median(counts: readonly number[]): number | undefined {
  return counts.toSorted((a, b) => a - b)[counts.length >> 1];
}
