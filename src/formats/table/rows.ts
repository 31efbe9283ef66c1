import Papa from "papaparse";
import type { InputFile } from "../input-file";
import { LIMITS } from "../limits";
import { NOTE_TAG } from "../notes";
import { badFile } from "../problems";
import { countLineEnds, textBlocks } from "../text/decode";
import { cleanCell, isErrorCell } from "./cells";

/** Stands for any run of spaces and tabs. */
const SPACES = " ";
const DELIMITERS = ["\t", ";", ",", "|"];

/** Consecutive lines of a table, split into cells. `rows[i]` begins on line `firstLine + i`. */
export interface Rows {
  readonly firstLine: number;
  readonly rows: readonly (readonly string[])[];
}

/** The delimiter that Excel's `sep=` line declares, or else the first that most rows of numbers contain. */
export function findDelimiter(head: string): string {
  const declared = /^"?sep=([\t;,| ])"?$/im.exec(head)?.[1];
  if (declared) return declared;
  const lines = head
    .split("\n", 2000)
    .filter((line) => !/^\s*(#|\/\/|; *[a-z]{2}.* )/i.test(line))
    .map((line) =>
      line
        .replace(/ (#|\/\/|; *[a-z]{2}).*/i, "")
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

/** Splits whole lines into rows. A cell that spans lines is followed by empty rows, which keeps the numbering. */
export function splitRows(text: string, delimiter: string): { rows: string[][]; openQuote: boolean } {
  const source = delimiter === SPACES ? text.replace(/[^\S\n]+/g, " ").replace(/^ | $/gm, "") : text;
  const { data, errors } = Papa.parse<string[]>(source, { delimiter, newline: "\n" });
  const openQuote = errors.some(({ code }) => code === "MissingQuotes");
  if (text.endsWith("\n") && !openQuote) data.pop();
  if (!text.includes('"')) return { rows: data, openQuote };
  const padding = (row: string[]): string[][] =>
    Array.from({ length: countLineEnds(row.join("")) }, () => []);
  return { rows: data.flatMap((row) => [row, ...padding(row)]), openQuote };
}

/** The rows from `startLine` on. In an `unfinished` file, a last line that is visibly cut short is left out. */
export async function* readRows(
  file: InputFile,
  { delimiter, startLine }: { readonly delimiter: string; readonly startLine: number },
  { unfinished, firstCellOnly }: { readonly unfinished: boolean; readonly firstCellOnly: boolean },
): AsyncGenerator<Rows> {
  let firstLine = 1;
  let carried = "";
  let lastLength = Number.POSITIVE_INFINITY;
  for await (let block of textBlocks(file)) {
    if (unfinished && !block.endsWith("\n") && (block.length < lastLength || /^[;#]/.test(block))) return;
    const skipped =
      firstLine < startLine && countLineEnds(block) <= startLine - firstLine && block.endsWith("\n");
    lastLength = skipped
      ? Number.POSITIVE_INFINITY
      : block.length - block.lastIndexOf("\n", block.length - 2) - 2;
    for (; firstLine < startLine && block !== ""; firstLine++)
      block = block.slice(block.indexOf("\n") + 1 || block.length);
    const text = carried + block;
    const { rows, openQuote } = splitRows(firstCellOnly ? dropLaterCells(text, delimiter) : text, delimiter);
    carried = openQuote ? text : "";
    if (carried.length > LIMITS.lineCharacters) break;
    if (openQuote) continue;
    yield { firstLine, rows };
    firstLine += rows.length;
  }
  if (carried === "") return;
  const line = firstLine + splitRows(carried, delimiter).rows.findLastIndex((row) => row.length > 0);
  throw badFile(`${file.path}, line ${line}`, "a quotation mark is never closed.", "Close it or remove it.");
}

/** Spares the parser most of a wide table. Only rows that begin with a digit, and so are surely samples, are cut. */
function dropLaterCells(text: string, delimiter: string): string {
  return text.includes('"') || delimiter === SPACES
    ? text
    : text.replace(new RegExp(`^(\\d[^\\n${delimiter}]*)[^\\n]*`, "gm"), "$1");
}

/** Whether a row is empty or a comment. #N/A and #FF00 are not comments but faulty cells, to be reported. */
export function isBlankOrComment(row: readonly string[]): boolean {
  const first = row.find((cell) => cell.trim() !== "")?.trim();
  if (first === undefined || first.startsWith(NOTE_TAG) || first.startsWith("META samplerate")) return true;
  if (first.startsWith("#")) return !(isErrorCell(first) || /^#[\da-f]+$/i.test(first));
  return /^(;|\/\/)/.test(first) || row.every((cell) => cleanCell(cell) === "");
}
