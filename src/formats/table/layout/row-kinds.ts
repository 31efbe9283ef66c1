/** Tests of what a row near the start of a table could be: a sample, a header, a row of units or a title. */

import { SPACES, valuesOf } from "../cells/split-row";
import { isAxisTitle, isKnownTitle } from "../cells/title";
import { fitsRadix, isLevel, isMarkedWord, isNumeric, isUnknownLevel, isValue } from "../cells/values";

const STATED_FACT = /^(?:sep=|sampl(?:e|ing)[ _]?rate)/i;
const DATE = /^\d{1,4}[-/.]\d\d?[-/.]\d{2,4}(?:[ T]\d\d?:\d\d(?::\d\d)?)?$/;
export const UNIT_OF_TIME = /^[([]?([muμnp]?s)(?:ec(?:onds?)?)?[)\]]?$/i;
const BEFORE_LINE_NUMBER = /(?<=^(?:dio|digital|channel|ch|line|bit|pin|gpio))\n(?=\d\d?$)/gim;

/** A row that is neither blank nor a comment. */
export interface Row {
  readonly line: number;
  /** Its cells as values, without the empty ones at the end. */
  readonly values: readonly string[];
  /** Those of its values that are not empty. */
  readonly filled: readonly string[];
  /** Its cells as titles, which keep what cleaning a value would take off. */
  readonly titles: readonly string[];
}

/** What the rows of samples look like. */
interface Shape {
  /** How many values a row has. */
  readonly values: number;
  /** The first value of the first row. */
  readonly word: string;
  /** Whether text comes before that value, as in `reset,0x01`. */
  readonly afterLabel: boolean;
}

export function shapeOf(samples: readonly Row[]): Shape {
  const counts = samples.map(({ filled }) => filled.filter(isValue).length).sort((a, b) => a - b);
  const word = firstToken(samples[0]);
  const labelled = isValue(word) ? undefined : samples[0]?.filled.find(isNumeric);
  return {
    values: counts[counts.length >> 1] ?? 1,
    word: labelled ?? word,
    afterLabel: labelled !== undefined,
  };
}

/** Whether the row begins with a number or a level, and so is a sample even if the rest of it is faulty. */
export function isPlainSample(row: Row): boolean {
  const [first = "", ...rest] = row.filled;
  if (isMarkedWord(firstToken(row))) return true;
  if (rest.length === 0) return (isNumeric(first) && !DATE.test(first)) || /^[01]$/.test(first);
  return isNumeric(first) ? rest.length === 1 || rest.some(isValue) : row.filled.every(isLevel);
}

/** Whether the row might be a sample with a fault or a remark, or a word that has only letters, such as FF. */
export function couldBeSample(row: Row, shape: Shape): boolean {
  const [first = "", second] = row.filled;
  if (STATED_FACT.test(first) || isRule(row)) return false;
  if (isAxisTitle(first) && (second !== undefined || !/\d/.test(first))) return false;
  return shape.values > 1 ? couldBeCells(row, shape) : couldBeWord(row, shape);
}

function couldBeCells({ filled }: Row, shape: Shape): boolean {
  if (filled.length === 1 && DATE.test(filled[0] ?? "")) return false;
  // Remarks that hold numbers can make a list of words such as A000 look like a table.
  const first = filled[0] ?? "";
  if (first.length > 2 && first.length === shape.word.length && fitsRadix(first + shape.word, 16))
    return true;
  const text = filled.join("");
  // The last cell may have a remark after its value.
  const cells = filled.length > 1 ? filled.with(-1, filled.at(-1)?.split(/\s/, 1)[0] ?? "") : filled;
  // H and L are titles above 0s and 1s, and levels above other Hs and Ls.
  const spellsLevels = isLevel(shape.word) && !isNumeric(shape.word);
  const numbers = cells.filter(
    (cell) => isNumeric(cell) || /^(?:true|false)$/i.test(cell) || (spellsLevels && isLevel(cell)),
  );
  const hasLevel = filled.length >= shape.values && cells.some((cell) => /^[01]$/.test(cell));
  const lacksDelimiter = filled.length < shape.values && !/[a-z]{2}/i.test(text);
  return hasLevel || lacksDelimiter || numbers.length * 2 >= filled.length || !/\p{L}/u.test(text);
}

function couldBeWord(row: Row, { word, afterLabel }: Shape): boolean {
  const { filled } = row;
  const token = firstToken(row);
  if (filled.some(isMarkedWord) || (afterLabel && isValue(filled[1] ?? ""))) return true;
  // A spreadsheet makes dates of bare words, but never of marked ones.
  if (DATE.test(filled[0] ?? "") && isMarkedWord(word)) return false;
  const beginsAsWord = /^[\d&$]|^[\da-f]*[xz]{2}[\da-fxz]*$/i.test(token);
  // "?" and "?12" are spoilt words, but "=== Sine ===" is a title.
  const hasNoLetter = !/\p{L}/u.test(token) && (token.length < 3 || /\d/.test(token));
  const isAlone = filled.length === 1 && token === filled[0];
  if (beginsAsWord || (isAlone && isValue(token)) || hasNoLetter) return true;
  // DO20 is a title above 0s and 1s, and a slip above 00FF.
  if (isKnownTitle(filled[0] ?? "") && (!/\d/.test(token) || isLevel(word))) return false;
  // "A pattern" begins with a hex digit, but with no word of a list such as 00FF or 0x1F.
  const fitsList = /\d/.test(token) || (!isMarkedWord(word) && token.length >= Math.min(2, word.length));
  const isLoneLetter = token.length === 1 && !isMarkedWord(word) && !isValue(token);
  return (isValue(token) && fitsList) || isLoneLetter || isOneSlipFrom(token, word);
}

/** Whether one wrong, missing or added character parts the text from a word like `word`, as in O0FF or ?x1F. */
function isOneSlipFrom(text: string, word: string): boolean {
  // Code and Made are English, as no list mixes the cases of its digits.
  if (/^[A-Z][a-z]{2,}$/.test(text)) return false;
  const repairs = [...text].flatMap((_, at) =>
    ["", "0"].map((put) => text.slice(0, at) + put + text.slice(at + 1)),
  );
  if (isMarkedWord(word)) return [...repairs, `0${text}`].some(isMarkedWord);
  return repairs.some(
    (repair) =>
      fitsRadix(repair, 16) && (repair.length === word.length || (/^\d+$/.test(repair) && /\d/.test(text))),
  );
}

/** Whether the first row of a word list is as likely to be a title: DAC, O0FF, "4 phases", or D0 above 0s and 1s. */
export function couldBeTitle(row: Row, below: readonly Row[], shape: Shape): boolean {
  const token = firstToken(row);
  if (shape.values > 1 || isMarkedWord(token) || below.length === 0) return false;
  const hasRemark = (it: Row): boolean => it.filled.length > 1 || firstToken(it) !== it.filled[0];
  if (hasRemark(row)) return !below.every(hasRemark);
  if (!/^[a-z]/i.test(token) || isLevel(token) || /[xz]{2}/i.test(token)) return false;
  const words = below.map(firstToken);
  const standsOut = words.every((word) => /^[01]$/.test(word)) || words.every(isMarkedWord);
  return !fitsRadix(token, 16) || /^(?:adc|dac|dec)\d?$/i.test(token) || standsOut;
}

export function isRowOfTitles(row: Row, shape: Shape): boolean {
  const { filled } = row;
  if (isRule(row) || isUnits(row) || STATED_FACT.test(filled[0] ?? "") || couldBeSample(row, shape))
    return false;
  if (shape.values > 1) return filled.length >= Math.max(shape.values - 1, 2);
  const isProse =
    filled.length > 2 || /:/.test(filled[0]?.replace(/\d:\d/, "") ?? "") || DATE.test(filled[0] ?? "");
  return !isProse || filled.some(isKnownTitle);
}

/** An analyser can title its columns 0, 1, 2, 3 or 7, 6, 5, 4. No time and levels look like that, even with one slip. */
export function isChannelNumbers({ filled }: Row, below: Row | undefined): boolean {
  if (!below?.filled.every(isLevel)) return false;
  const areNumbers =
    new Set(filled).size === filled.length && filled.every((cell) => /^[0-3]?\d$/.test(cell));
  return areNumbers && filled.length > 3 && filled.filter((cell) => !isLevel(cell)).length > 1;
}

/** A line of dashes under the header, or a row of units for columns that have none. */
export function isRule({ filled }: Row): boolean {
  return filled.every((cell) => /^[([]?:?[-–=]+:?[)\]]?$/.test(cell)) && filled.join("").length > 1;
}

export function isUnits({ filled }: Row): boolean {
  const unit = filled.find((cell) => UNIT_OF_TIME.test(cell) && cell !== cell.toUpperCase());
  return unit !== undefined && !filled.some((cell) => isAxisTitle(cell) || isNumeric(cell));
}

export function isAllUnknown({ filled }: Row): boolean {
  return (
    filled.length > 1 && filled.slice(1).every((cell) => isUnknownLevel(cell) || /^x+[hb]?$/i.test(cell))
  );
}

export function rowOf(line: number, parts: readonly string[], delimiter: string): Row {
  // Between spaces, DIO 3 is one cell, and Time (ms) is one title.
  const joined = (all: readonly string[], gap: RegExp): readonly string[] =>
    delimiter === SPACES ? all.join("\n").replace(gap, " ").split("\n") : all;
  const cells = isValue(parts[0] ?? "") ? parts : joined(parts, BEFORE_LINE_NUMBER);
  const titles = joined(cells, /(?<=\p{L})\n(?=[([])/gu);
  const trimmed = (all: string[]): string[] => all.slice(0, all.findLastIndex((cell) => cell !== "") + 1);
  const values = trimmed(valuesOf(cells));
  return {
    line,
    values,
    filled: values.filter((cell) => cell !== ""),
    titles: trimmed(titles.map(cleanTitle)),
  };
}

/** Quotation marks after a space are left to us by the parser. The apostrophes are those that keep a name text. */
function cleanTitle(cell: string): string {
  return cell
    .replace(/^\s+"([^"]*)"\s*$/, "$1")
    .trim()
    .replace(/(^|;)'/g, "$1");
}

function firstToken(row: Row | undefined): string {
  return row?.filled[0]?.split(/\s/, 1)[0] ?? "";
}
