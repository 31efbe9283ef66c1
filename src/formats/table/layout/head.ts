/**
 * Sorts the first rows of a table into titles, header and samples. One rule governs it: a row that could be a sample
 * is read or refused. Taken for a title, it would be lost in silence.
 */

import { quote } from "../../../values/arguments";
import { badFile, option } from "../../problems";
import { isBlankOrComment, SPACES, splitRow } from "../cells/split-row";
import { isKnownTitle, signalOfTitle } from "../cells/title";
import { isLevel, isNumeric, isValue } from "../cells/values";
import { chooseComment, headersInComments } from "./comment-header";
import { type ColumnFacts, type Exporter, OUR_TABLE, SAVETXT, type StatedFacts } from "./exporters";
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
  shapeOf,
  UNIT_OF_TIME,
} from "./row-kinds";

const LINES_TO_SEARCH = 5000;
export const ROWS_TO_JUDGE_BY = 100;

export interface Head {
  /** The header's cells, each with its unit if a row of units follows. Empty if there is no header. */
  readonly titles: readonly string[];
  /** The cells of the row in which an exporter describes its columns. */
  readonly subheader: readonly string[];
  /** The first rows of samples. */
  readonly body: readonly Row[];
  /** What each line above the samples was taken for, by its number. Blank lines and comments are not listed. */
  readonly passedOver: ReadonlyMap<number, string>;
  /** What each column is, where an exporter's description says. The general rules then have no part. */
  readonly described?: readonly ColumnFacts[];
  readonly stated?: StatedFacts;
}

export interface HeadSettings {
  readonly path: string;
  readonly delimiter: string;
  readonly exporter: Exporter | undefined;
  /** The caller's word on whether there is a header. */
  readonly header: boolean | undefined;
  readonly perStep: boolean | undefined;
  readonly skipsUnknownRows: boolean;
}

export function parseHead(lines: readonly string[], rows: readonly Row[], settings: HeadSettings): Head {
  const { exporter } = settings;
  const exported = findExportersHeader(rows, exporter);
  const { header, start, comment } = exported ?? findHeaderOrComment(lines, rows, settings);
  const passedOver = new Map(rows.slice(0, start).map(({ line }) => [line, "title"]));

  let first = start;
  const passOver = (as: string, test: (row: Row) => boolean): Row | undefined => {
    const row = rows[first];
    if (!header || !row || !test(row)) return undefined;
    passedOver.set(row.line, as);
    first++;
    return row;
  };
  const subheader = passOver("header", ({ titles }) => !!exporter?.subheader?.test(titles[0] ?? ""));
  passOver("rule", isRule);
  const units = passOver("units", isUnits);
  passOver("rule", isRule);
  while (settings.skipsUnknownRows && passOver("no data yet", isAllUnknown));

  const body = rows.slice(first, first + ROWS_TO_JUDGE_BY);
  const chosen = comment ?? header;
  if (chosen) passedOver.set(chosen.line, "header");
  const titles = (chosen?.titles ?? []).map((title, index) => {
    const unit = UNIT_OF_TIME.exec(units?.values[index] ?? "")?.[1];
    // #D5 is not taken for a comment, as it might be a faulty word.
    const name = index === 0 ? title.replace(/^#(?=\w)/, "") : title;
    return unit ? `${name} (${unit})` : name;
  });
  const head = { titles, subheader: subheader?.titles ?? [], body, passedOver };
  // A file of ours may have been edited since, and its new columns follow the general rules.
  if (!exported || exporter === OUR_TABLE) return head;
  const described = titles.map((title, index): ColumnFacts => {
    const facts = exporter?.column?.(title, head.subheader[index] ?? "", index, body[0]?.values[index] ?? "");
    return title === "" ? { role: "untitled" } : { role: index === 0 ? "time" : "values", ...facts };
  });
  return { ...head, described };
}

/** The header, and the index of the row below it. With no header, `start` is the index of the first sample. */
interface Start {
  readonly header: Row | undefined;
  readonly start: number;
  /** A comment that is the header. */
  readonly comment?: Row | undefined;
}

function findExportersHeader(rows: readonly Row[], exporter: Exporter | undefined): Start | undefined {
  const index = rows.findIndex((row) => exporter?.header?.test(row.titles[0] ?? "") || isPlainSample(row));
  const header = rows[index];
  return header && exporter?.header?.test(header.titles[0] ?? "") ? { header, start: index + 1 } : undefined;
}

function findHeaderOrComment(lines: readonly string[], rows: readonly Row[], settings: HeadSettings): Start {
  const { path, delimiter, exporter, header: isTitled } = settings;
  const found = findHeader(rows, settings);
  if (isTitled === false || found.header?.titles.some(isKnownTitle)) return found;
  // A caller who says that there is a header may mean a comment, and the first row is then a sample.
  const areLevels = rows[found.start]?.filled.every(isLevel);
  const isForced = isTitled === true && found.header?.filled.every(areLevels ? isLevel : isValue) === true;
  const start = isForced ? found.start - 1 : found.start;
  const body = rows.slice(start, start + ROWS_TO_JUDGE_BY);
  const comments = headersInComments(lines, body, delimiter, exporter === SAVETXT);
  // Two words of a title can pass for a header. A comment that numbers the lines is the better one.
  if (found.header && !isForced)
    return { ...found, comment: comments.findLast((it) => it.isSure && countNumbered(it) > 0) };
  const mayBeNames = isForced && !found.header?.filled.every(isLevel);
  const comment = chooseComment(
    mayBeNames ? comments.filter((it) => it.placesColumns) : comments,
    isTitled === true,
    path,
  );
  return comment ? { header: undefined, start, comment } : found;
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

/** How many of a row's titles give the number of a line. */
function countNumbered({ titles }: Row): number {
  return titles.filter((title) => signalOfTitle(title).claim).length;
}

/** The rows that are neither blank nor comments. */
export function contentRows(lines: readonly string[], delimiter: string): Row[] {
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
