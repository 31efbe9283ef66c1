/** The meaning of single cells. Every function here takes text that `cleanCell` has been through. */
import { isTime } from "./time";

export type Radix = 2 | 8 | 10 | 16;

const DIGITS: Readonly<Record<Radix, RegExp>> = {
  2: /^[01]+$/,
  8: /^[0-7]+$/,
  10: /^\d+$/,
  16: /^[\da-f]+$/i,
};
const MARKED_HEX = /^(?:(?:0x|&h|\$)([\da-f]+)|([\da-f]+)h)$/i;
/** WaveForms writes h0F and b0101. They count only where that base is expected, as b0101 is also a hex word. */
const LETTER_MARKS: Readonly<Partial<Record<Radix, RegExp>>> = { 2: /^b([01]+)$/, 16: /^h([\da-fA-F]+)$/ };
const MARKED_BINARY = /^(?:0b|&b)([01]+)$/i;
const FLOAT = /^\+?(\d+)[.,](\d+)(e[-+]\d+)?$/i;
/** A comment that follows a value. */
export const TRAILING_COMMENT = /(?:\s[#;]|\/\/|\/\*).*$/s;
const SPREADSHEET_ERROR = /^#(?:N\/A|NV|[A-Z/0]+[!?]|##+)$/;

/** Drops spaces, a comment at the end, and the marks that make a spreadsheet keep a cell as text. */
export function cleanCell(cell: string): string {
  if (/^[\w.]*$/.test(cell)) return cell;
  const text = cell
    .replace(/[\u200b\ufeff]/g, "")
    .normalize("NFKC")
    .trim();
  const bare = text.replace(TRAILING_COMMENT, "").trim();
  // Saleae Logic 1 writes binary in groups of four digits.
  if (/^0b(?: +[01]{1,4})+$/.test(bare)) return bare.replaceAll(" ", "");
  return /^=?"(.*)"$/s.exec(bare)?.[1]?.trim() ?? bare.replace(/^'/, "");
}

/** 0, 1, or undefined for a cell that is not a logic level. */
export function parseLevel(cell: string): 0 | 1 | undefined {
  if (/^(?:\+?0(?:[.,]0+)?(?:e\+0+)?|false|l|low?)$/i.test(cell)) return 0;
  return /^(?:\+?1(?:[.,]0+)?(?:e\+0+)?|true|h|hi|high)$/i.test(cell) ? 1 : undefined;
}

export function isUnknownLevel(cell: string): boolean {
  return /^[xz]$/i.test(cell);
}

export function isLevel(cell: string): boolean {
  return parseLevel(cell) !== undefined || isUnknownLevel(cell);
}

/** Whether a spreadsheet has turned the cell into a rounded number, a date or an error. */
export function isMangled(cell: string): boolean {
  return (
    /^\d+(?:[.,]\d+)?e[-+]\d+$|^\d+[-/](?:\d+|[a-z]{3})\b(?! [a-z]{3})|^[a-z]{3}-\d+$/i.test(cell) ||
    isErrorCell(cell)
  );
}

export function isErrorCell(cell: string): boolean {
  return SPREADSHEET_ERROR.test(cell);
}

/** A word's digits, and the base that its prefix or suffix gives them. 0B10 is a hex word where those are expected. */
export function splitWord(
  cell: string,
  expected: Radix | undefined,
): { digits: string; radix: Radix | undefined } {
  const text = cell.includes("_") ? cell.replace(/(?<=\w)_(?=\w)/g, "") : cell;
  const lettered = expected && LETTER_MARKS[expected]?.exec(text);
  if (lettered) return { digits: lettered[1] as string, radix: expected };
  const hex = MARKED_HEX.exec(text);
  if (hex) return { digits: (hex[1] ?? hex[2]) as string, radix: 16 };
  const whole = wholeNumberIn(text);
  if (whole !== undefined) return { digits: whole, radix: 10 };
  const binary =
    expected === 16 && DIGITS[16].test(text) && text.length <= 8 ? null : MARKED_BINARY.exec(text);
  return binary ? { digits: binary[1] as string, radix: 2 } : { digits: text, radix: undefined };
}

export function fitsRadix(digits: string, radix: Radix): boolean {
  return DIGITS[radix].test(digits);
}

/**
 * The digits of a whole number that is written as a float, such as 255.0 or NumPy's 2.550000000000000000e+02.
 * 1.000 may be a thousand, and a spreadsheet's 1.00E+05 has lost digits, so neither counts.
 */
function wholeNumberIn(cell: string): string | undefined {
  const [, whole, fraction = "", exponent] = FLOAT.exec(cell) ?? [];
  if (whole === undefined) return undefined;
  const value = Number(`${whole}.${fraction}${exponent ?? ""}`);
  const isSure = exponent ? fraction.length >= Math.max(3, `${value}`.length - 1) : fraction.length !== 3;
  return isSure && Number.isSafeInteger(value) ? `${value}` : undefined;
}

/** Whether the cell is a word with a prefix that no title has, such as 0x1F. */
export function isMarkedWord(cell: string): boolean {
  return /^[\d&$]/.test(cell) && splitWord(cell, undefined).radix !== undefined;
}

/** Whether a cell is a number in some spelling, or the wreck of one. */
export function isNumeric(cell: string): boolean {
  return isMarkedWord(cell) || /^\d[\da-f_]*$/i.test(cell) || isMangled(cell) || isTime(cell);
}

/** Whether a cell could be a sample or part of one. */
export function isValue(cell: string): boolean {
  return isNumeric(cell) || fitsRadix(cell, 16) || isLevel(cell);
}
