import { quote } from "../../../values/arguments";
import type { Notes } from "../../notes/comments";
import { badFile, isRate } from "../../problems";
import type { InputFile } from "../../read/input-file";
import { findRate } from "../../read/stated-rate";
import type { OpenOptions } from "../../types";
import { findDelimiter, splitRow } from "../cells/split-row";
import { originOf, PER_SECOND } from "../cells/time";
import { cleanCell, isLevel, isNumeric } from "../cells/values";
import { assignColumns, type Column } from "./columns";
import {
  type Exporter,
  findExporter,
  OUR_TABLE,
  plainText,
  type Role,
  SIGROK,
  type StatedFacts,
} from "./exporters";
import { contentRows, parseHead } from "./head";
import { readSigrokHead } from "./sigrok-head";

/** A table, and where things are in it. */
export interface Table {
  readonly file: InputFile;
  readonly options: OpenOptions;
  /** Our comments, if we wrote it. */
  readonly notes: Notes | undefined;
  /** Set when we began to write it and never finished. */
  readonly unfinished: boolean;
  readonly exporter: Exporter | undefined;
  readonly delimiter: string;
  /** The line of the first sample. */
  readonly startLine: number;
  /** What each line above the samples was taken for, by its number. */
  readonly passedOver: ReadonlyMap<number, string>;
  readonly columns: readonly Column[];
  readonly axis: Axis | undefined;
  readonly stated: StatedFacts;
}

/** The column that says when each row begins: times, or sample numbers. */
export interface Axis {
  readonly column: Column;
  /** How many of its units make a second, where the file or the caller says. */
  readonly perSecond: number | undefined;
  /** Taken off every time, so that absolute times keep their last digits. */
  readonly origin: bigint;
}

/** Works out a table's layout from `head`, its first lines. */
export function findLayout(
  file: InputFile,
  head: string,
  options: OpenOptions,
  notes: Notes | undefined,
): Table {
  const { path } = file;
  const unfinished = notes !== undefined && notes.samples === undefined;
  const text = unfinished ? head.slice(0, head.lastIndexOf("\n") + 1) : head;
  const lines = text.replace(/\n$/, "").split("\n");
  const exporter = notes ? OUR_TABLE : findExporter(text);
  const delimiter = findDelimiter(text);
  const skipsUnknownRows = exporter?.beginsUnknown === true && options.unknownAs === undefined;
  const { header, perStep } = options;
  const settings = { path, delimiter, exporter, header, perStep, skipsUnknownRows };
  const rows = contentRows(lines, delimiter);
  const parsed =
    (exporter === SIGROK && readSigrokHead(lines, rows, settings)) || parseHead(lines, rows, settings);
  const { titles, subheader, body, passedOver } = parsed;
  if (!notes && body.length === 0) {
    const cure = "Give one column of words, or a 0/1 column for each line.";
    throw badFile(path, "no row of samples was found near its start.", cure);
  }
  const columns = assignColumns(parsed, notes?.lines, path);
  if (columnsOf({ columns }, "values").length === 0) {
    const problem =
      columnsOf({ columns }, "analog").length > 0
        ? "it has only analog channels."
        : "no column holds samples.";
    throw badFile(path, problem, "Export it again with its digital channels.");
  }

  const startLine = body[0]?.line ?? lines.length + 1;
  for (let line = Math.max(0, ...passedOver.keys()) + 1; line < startLine; line++)
    checkComment({ file, columns }, splitRow(lines[line - 1] as string, delimiter) ?? [], line);
  const preamble = lines.slice(0, startLine - 1).join("\n");
  const below = (wanted: string) =>
    subheader[titles.findIndex((title) => title.toLowerCase() === wanted.toLowerCase())];
  const facts = parsed.stated ?? exporter?.facts?.(plainText(preamble), below);
  const rate = notes
    ? (notes.rate ?? undefined)
    : isRate(facts?.rate)
      ? facts.rate
      : findRate(preamble.normalize("NFKC"));
  const axis = axisOf(columns, options);
  const stated = { ...facts, rate };
  return {
    file,
    options,
    notes,
    unfinished,
    exporter,
    delimiter,
    startLine,
    passedOver,
    columns,
    axis,
    stated,
  };
}

export function columnsOf({ columns }: Pick<Table, "columns">, wanted: Role): Column[] {
  return columns.filter(({ role }) => role === wanted);
}

/** Where remarks come first, `#2 pulse,1,1` may be a sample as well as a comment, so it is refused. */
export function checkComment(
  { file, columns }: Pick<Table, "file" | "columns">,
  cells: readonly string[],
  line: number,
): void {
  if (columns[0]?.role !== "remarks") return;
  const values = columnsOf({ columns }, "values").map(({ index }) => cleanCell(cells[index] ?? ""));
  if (!values.every((cell) => isLevel(cell) || isNumeric(cell))) return;
  throw badFile(
    `${file.path}, line ${line}`,
    `${quote(cells[0] as string)} could begin a comment, or be the remark of a sample.`,
    "Delete the row if it is a comment, or begin the remark with a letter.",
  );
}

function axisOf(columns: readonly Column[], { timeUnit }: OpenOptions): Axis | undefined {
  const column = columns.find(({ role }) => role === "time" || role === "sample numbers");
  if (!column) return undefined;
  const unit = column.role === "time" ? (timeUnit ?? column.unit) : undefined;
  const origin = column.role === "time" ? originOf(column.cells[0] ?? "") : 0n;
  return { column, perSecond: unit === undefined ? undefined : PER_SECOND[unit], origin };
}
