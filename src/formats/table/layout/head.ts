/**
 * Sorts the first rows of a table into titles, header and samples. One rule governs it: a row that could be a sample
 * is read or refused. Taken for a title, it would be lost in silence.
 */

import { quote } from "../../../values/arguments";
import { NOTE_TAG } from "../../notes/comments";
import { badFile, option } from "../../problems";
import { isBlankOrComment, SPACES, splitRow } from "../cells/split-row";
import { isKnownTitle, signalOfTitle } from "../cells/title";
import { isLevel, isNumeric } from "../cells/values";
import type { Exporter } from "./exporters";
import {
  couldBeSample,
  couldBeTitle,
  isAllUnknown,
  isChannelNumbers,
  isPlainSample,
  isRowOfTitles,
  isRule,
  isUnits,
  type Row,
  rowOf,
  STATED_FACT,
  shapeOf,
  UNIT_OF_TIME,
} from "./row-kinds";

const LINES_TO_SEARCH = 5000;
const ROWS_TO_JUDGE_BY = 100;

export interface Head {
  /** The header's cells, each with its unit if a row of units follows. Empty if there is no header. */
  readonly titles: readonly string[];
  /** The cells of the row in which an exporter describes its columns. */
  readonly subheader: readonly string[];
  /** The first rows of samples. */
  readonly body: readonly Row[];
  /** What each line above the samples was taken for, by its number. Blank lines and comments are not listed. */
  readonly passedOver: ReadonlyMap<number, string>;
}

export interface HeadSettings {
  readonly path: string;
  readonly delimiter: string;
  readonly exporter: Exporter | undefined;
  /** The caller's word on whether there is a header. */
  readonly header: boolean | undefined;
  readonly skipsUnknownRows: boolean;
}

export function parseHead(lines: readonly string[], settings: HeadSettings): Head {
  const rows = contentRows(lines, settings.delimiter);
  const { header, start } = findExportersHeader(rows, settings.exporter) ?? findHeader(rows, settings);
  const passedOver = new Map(rows.slice(0, start).map(({ line }) => [line, "title"]));

  let first = start;
  const passOver = (as: string, test: (row: Row) => boolean): Row | undefined => {
    const row = rows[first];
    if (!header || !row || !test(row)) return undefined;
    passedOver.set(row.line, as);
    first++;
    return row;
  };
  const subheader = passOver("header", ({ titles }) => !!settings.exporter?.subheader?.test(titles[0] ?? ""));
  passOver("rule", isRule);
  const units = passOver("units", isUnits);
  passOver("rule", isRule);
  while (settings.skipsUnknownRows && passOver("no data yet", isAllUnknown));

  const body = rows.slice(first, first + ROWS_TO_JUDGE_BY);
  const commented = settings.header === false ? undefined : headerInComment(lines, body, settings.delimiter);
  // Two words of a title can pass for a header. A comment that numbers the lines is the better one.
  const numbersLines = commented && countNumbered(commented) > 0;
  const chosen = header && (header.titles.some(isKnownTitle) || !numbersLines) ? header : commented;
  if (chosen) passedOver.set(chosen.line, "header");
  const titles = (chosen?.titles ?? []).map((title, index) => {
    const unit = UNIT_OF_TIME.exec(units?.values[index] ?? "")?.[1];
    // #D5 is not taken for a comment, as it might be a faulty word.
    const name = index === 0 ? title.replace(/^#(?=\w)/, "") : title;
    return unit ? `${name} (${unit})` : name;
  });
  return { titles, subheader: subheader?.titles ?? [], body, passedOver };
}

/** The header, and the index of the row below it. With no header, `start` is the index of the first sample. */
interface Start {
  readonly header: Row | undefined;
  readonly start: number;
}

function findExportersHeader(rows: readonly Row[], exporter: Exporter | undefined): Start | undefined {
  const index = rows.findIndex((row) => exporter?.header?.test(row.titles[0] ?? "") || isPlainSample(row));
  const header = rows[index];
  return header && exporter?.header?.test(header.titles[0] ?? "") ? { header, start: index + 1 } : undefined;
}

/** The general rule: the header is the lowest row of titles above the first row that is plainly a sample. */
function findHeader(rows: readonly Row[], { path, header: isTitled }: HeadSettings): Start {
  const found = rows.findIndex(isPlainSample);
  const plain = found < 0 ? rows.length : found;
  const first = rows[plain];
  if (first && isTitled !== false && isChannelNumbers(first, rows[plain + 1]))
    return { header: first, start: plain + 1 };
  const above = rows.slice(0, plain);
  // Words such as FF, or words after a label, are not plain samples. The lower half of the rows then shows the shape.
  const shape = shapeOf(rows.slice(found < 0 ? rows.length >> 1 : plain).slice(0, ROWS_TO_JUDGE_BY));
  const candidates = isTitled === false ? [] : above.filter((row) => isRowOfTitles(row, shape));
  const isSure = ({ filled }: Row): boolean => filled.some(isKnownTitle) && !filled.some(isNumeric);
  // Names below a row that numbers the lines must not take its place.
  const known =
    candidates.findLast((row) => isSure(row) && countNumbered(row) > 1) ?? candidates.findLast(isSure);
  const lowest = known ?? candidates.at(-1);

  // Above a header, a row such as "Revision,3" is a fact about the file. Anywhere else it is a faulty sample.
  const isSafeTitle = (row: Row): boolean =>
    lowest !== undefined && row.line < lowest.line && (shape.values > 1 || !!known);
  const suspect = rows.find(
    (row, index) => index >= plain || (!isSafeTitle(row) && couldBeSample(row, shape)),
  );
  const header = lowest && (!suspect || lowest.line < suspect.line) ? lowest : undefined;
  const below = suspect ? rows.slice(rows.indexOf(suspect) + 1).slice(0, ROWS_TO_JUDGE_BY) : [];
  const isInDoubt = suspect !== undefined && !known && couldBeTitle(suspect, below, shape);
  if (header && !isInDoubt) return { header, start: rows.indexOf(header) + 1 };
  if (!suspect) return { header: undefined, start: rows.length };
  if (isTitled) return { header: suspect, start: rows.indexOf(suspect) + 1 };
  if (isTitled === undefined && isInDoubt) {
    throw badFile(
      `${path}, line ${suspect.line}`,
      `${quote(suspect.filled.join(" "))} could be the column's title or its first word.`,
      `Correct it, or say whether there is a header with ${option("header")}.`,
    );
  }
  return { header: undefined, start: rows.indexOf(suspect) };
}

/**
 * A comment above the samples that has a title for each column, as numpy.savetxt's `# a,b` does. It is the lowest one
 * that numbers the lines, or else the last one.
 */
function headerInComment(lines: readonly string[], body: readonly Row[], delimiter: string): Row | undefined {
  const above = lines
    .slice(0, (body[0]?.line ?? 1) - 1)
    .map((line, index) => ({ line, number: index + 1, text: /^\s*"?(?:#+|;|\/\/)\s*(.+)/.exec(line)?.[1] }))
    .filter(({ line, text }) => /[^\s,;]/.test(line) && !STATED_FACT.test(text ?? ""));
  if (above.some(({ text }) => text?.startsWith(NOTE_TAG))) return undefined;
  const headers = above.map(({ number, text }) => titlesInComment(number, text ?? "", body, delimiter));
  return headers.findLast((header) => header && countNumbered(header) > 0) ?? headers.at(-1);
}

/** How many of a row's titles give the number of a line. */
function countNumbered({ titles }: Row): number {
  return titles.filter((title) => signalOfTitle(title).claim).length;
}

function titlesInComment(
  line: number,
  text: string,
  body: readonly Row[],
  delimiter: string,
): Row | undefined {
  // numpy.savetxt writes whatever header it is given, which may have another delimiter than the rows.
  const headers = [delimiter, ",", SPACES].map((mark) => rowOf(line, splitRow(text, mark) ?? [], mark));
  const hasOnlyLevels = body.every(({ filled }) => filled.every(isLevel));
  return headers.find(({ titles }, attempt) => {
    if (titles.length !== body[0]?.values.length) return false;
    // Above levels, # 7,3 numbers the lines, while # 1,0 is a sample that was switched off.
    if (titles.length > 1 && titles.every((title) => /^[0-3]?\d$/.test(title)))
      return hasOnlyLevels && !titles.every(isLevel);
    const couldBeProse = titles.length === 1 || attempt === 2;
    return !titles.some(isNumeric) && (!couldBeProse || titles.some(isKnownTitle));
  });
}

function contentRows(lines: readonly string[], delimiter: string): Row[] {
  const rows: Row[] = [];
  for (let index = 0; index < Math.min(lines.length, LINES_TO_SEARCH); index++) {
    const [line, text] = [index + 1, lines[index] as string];
    let cells = splitRow(text, delimiter);
    if (!cells) {
      // A quoted cell may span lines. A quotation mark that nothing closes is part of a title.
      const end = lines.findIndex((later, at) => at > index && later.includes('"'));
      cells = end < 0 ? undefined : splitRow(lines.slice(index, end + 1).join("\n"), delimiter);
      if (cells && isPlainSample(rowOf(line, cells, delimiter))) index = end;
      else cells = text.split(delimiter);
    }
    const isNumberTitle = cells[0] === "#" && cells.length > 1 && delimiter !== SPACES;
    if (isNumberTitle || !isBlankOrComment(cells)) rows.push(rowOf(line, cells, delimiter));
  }
  return rows;
}
