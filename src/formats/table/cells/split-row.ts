/** From the text of a row to its cells. */
import Papa from "papaparse";
import { NOTE_TAG } from "../../notes/comments";
import { cleanCell, isErrorCell, TRAILING_COMMENT } from "./values";

/** Stands for any run of spaces and tabs. */
export const SPACES = " ";
const DELIMITERS = ["\t", ";", ",", "|"];
const LINES_TO_JUDGE_BY = 2000;
/** A date and its time of day are one cell, although a space parts them. */
const DATE_AND_TIME = /(\d{4}-\d\d-\d\d) (?=\d\d:)/g;

/** The delimiter that Excel's `sep=` line declares, or else the first that most rows of numbers contain. */
export function findDelimiter(head: string): string {
  const declared = /^"?sep=([\t;,| ])"?$/im.exec(head)?.[1];
  if (declared) return declared;
  const lines = head
    .split("\n", LINES_TO_JUDGE_BY)
    .filter((line) => !/^\s*(#|\/\/|; *[a-z]{2}.* )/i.test(line))
    .map((line) =>
      line
        .replace(/(\s#|\/\/|\/\*|\s; *[a-z]{2}).*/i, "")
        .replace(/"[^"]*"/g, (cell) => cell.replace(/[\s;,|]/g, "")),
    )
    .filter((line) => /\w/.test(line));
  const numeric = lines.filter((line) => /^\W*(\d|true|false)/i.test(line));
  const sample = numeric.length > 0 ? numeric : lines;
  const inMost = (test: (line: string) => boolean): boolean => sample.filter(test).length * 2 > sample.length;
  const between = DELIMITERS.find((mark) => inMost((line) => line.trim().slice(0, -1).includes(mark)));
  if (between) return between;
  if (inMost((line) => /\S\s+[^\s;,|]/.test(line))) return SPACES;
  return DELIMITERS.find((mark) => inMost((line) => line.includes(mark))) ?? ",";
}

/** The cells of a row, or undefined if a quoted cell is still open at the end of the text. */
export function splitRow(text: string, delimiter: string): string[] | undefined {
  const source =
    delimiter === SPACES
      ? text
          .replace(DATE_AND_TIME, "$1T")
          .replace(/[^\S\n]+/g, " ")
          .trim()
      : text;
  // A stray quotation mark in a comment must not swallow the rows below it.
  if (!source.includes('"') || /^\s*(#\s|\/\/|; [^;]*$)/.test(source)) return source.split(delimiter);
  const { data, errors } = Papa.parse<string[]>(source, { delimiter, newline: "\n" });
  return errors.some(({ code }) => code === "MissingQuotes") ? undefined : (data[0] ?? []);
}

/** Whether a row is empty or a comment. #N/A and #FF00 are not comments but faulty cells, to be reported. */
export function isBlankOrComment(row: readonly string[]): boolean {
  const first = row.find((cell) => cell.trim() !== "")?.trim();
  if (first === undefined || first.startsWith(NOTE_TAG) || first.startsWith("META samplerate")) return true;
  if (first.startsWith("#")) return !(isErrorCell(first) || /^#[\da-f]+$/i.test(first));
  return /^(;|\/\/)/.test(first) || row.every((cell) => cleanCell(cell) === "");
}

/** A row's cleaned cells, up to a comment. A comment may hold delimiters, and what follows them is no cell. */
export function valuesOf(row: readonly string[], isRemark = (_index: number): boolean => false): string[] {
  const values: string[] = [];
  for (const [index, cell] of row.entries()) {
    if (isRemark(index)) values.push(cell.trim());
    else if (/^\s*(?:#|;|\/\/)/.test(cell) && !isErrorCell(cell.trim()) && index > 0) break;
    else {
      values.push(cleanCell(cell));
      if (TRAILING_COMMENT.test(cell)) break;
    }
  }
  return values;
}
