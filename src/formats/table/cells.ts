/** The meaning of single cells. Every function here takes text that `cleanCell` has been through. */

export type Radix = 2 | 10 | 16;

export const PER_SECOND: Readonly<Record<string, number>> = { s: 1, ms: 1e3, us: 1e6, ns: 1e9, ps: 1e12 };

const DIGITS: Readonly<Record<Radix, RegExp>> = { 2: /^[01]+$/, 10: /^\d+$/, 16: /^[\da-f]+$/i };
const MARKED_HEX = /^(?:(?:0x|&h|\$)([\da-f]+)|([\da-f]+)h)$/i;
const MARKED_BINARY = /^(?:0b|&b)([01]+)$/i;
const DECIMAL = /^[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?$/i;
const SPREADSHEET_ERROR = /^#(?:N\/A|NV|[A-Z/0]+[!?]|##+)$/;

/** Drops spaces, a comment at the end, and the marks that make a spreadsheet keep a cell as text. */
export function cleanCell(cell: string): string {
  if (/^[\w.]*$/.test(cell)) return cell;
  const text = cell
    .replace(/[\u200b\ufeff]/g, "")
    .normalize("NFKC")
    .trim();
  const bare = text.replace(/\s(?:#|\/\/|;).*$/s, "").trim();
  return /^=?"(.*)"$/s.exec(bare)?.[1]?.trim() ?? bare.replace(/^'/, "");
}

/** 0, 1, or undefined for a cell that is not a logic level. */
export function parseLevel(cell: string): 0 | 1 | undefined {
  if (/^(?:0(?:[.,]0+)?(?:e\+00)?|false|l|low?)$/i.test(cell)) return 0;
  return /^(?:1(?:[.,]00?)?(?:e\+00)?|true|h|hi|high)$/i.test(cell) ? 1 : undefined;
}

export function isUnknownLevel(cell: string): boolean {
  return /^[xz]$/i.test(cell);
}

/** Whether a spreadsheet has turned the cell into a rounded number, a date or an error. */
export function isMangled(cell: string): boolean {
  return (
    /^\d+(?:[.,]\d+)?e[-+]\d+$|^\d+[-/](?:\d+|[a-z]{3})\b|^[a-z]{3}-\d+$/i.test(cell) || isErrorCell(cell)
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
  const hex = MARKED_HEX.exec(text);
  if (hex) return { digits: (hex[1] ?? hex[2]) as string, radix: 16 };
  const binary =
    expected === 16 && DIGITS[16].test(text) && text.length <= 8 ? null : MARKED_BINARY.exec(text);
  return binary ? { digits: binary[1] as string, radix: 2 } : { digits: text, radix: undefined };
}

export function fitsRadix(digits: string, radix: Radix): boolean {
  return DIGITS[radix].test(digits);
}

/** A time in the column's unit, or NaN. A cell may carry a unit of its own, as in 10 ms. */
export function parseTime(cell: string, perSecond: number | undefined): number {
  if (DECIMAL.test(cell)) return Number(cell.replace(",", "."));
  const unit = unitOfTime(cell);
  if (unit === undefined || perSecond === undefined) return Number.NaN;
  return (Number.parseFloat(cell.replace(",", ".")) * perSecond) / (PER_SECOND[unit] as number);
}

/** The unit of a cell such as 10 ms. */
export function unitOfTime(cell: string): string | undefined {
  const [, number = "", unit = ""] = /^(\S+?) ?([muμnp]?s)$/i.exec(cell) ?? [];
  return DECIMAL.test(number) ? unit.toLowerCase().replace("μ", "u") : undefined;
}

/** Whether a cell is a number in some spelling, or the wreck of one. */
export function isNumeric(cell: string): boolean {
  const marked = splitWord(cell, undefined).radix !== undefined && /^[\d&$]/.test(cell);
  return marked || DECIMAL.test(cell) || /^\d[\da-f_]*$/i.test(cell) || isMangled(cell) || !!unitOfTime(cell);
}

/** Whether a cell could be a sample or part of one. */
export function isValue(cell: string): boolean {
  return isNumeric(cell) || fitsRadix(cell, 16) || parseLevel(cell) !== undefined || isUnknownLevel(cell);
}
