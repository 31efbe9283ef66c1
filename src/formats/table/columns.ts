import type { Line } from "../types";
import { isValue, parseLevel, parseTime, unitOfTime } from "./cells";

const TIME_TITLE = /^(?:time(?:stamp)?|seconds|elapsed)(?:\b|_)/i;
const TITLE_UNIT = /[([\s_/]([muμnp]?s)(?:ec(?:onds)?)?[)\]]?$/i;
const INDEX_TITLE =
  /^(?:#|n|nr|no|i|idx|index|sample|step|row|line|addr|address|vector)\W*(?:no|number)?\.?$/i;
const REMARK_TITLE = /^(?:comment|note|remark|description|label)s?$/i;
const WORD_TITLE =
  /^(?=.*\w)(?:words?|values?|data)?[\W_]*(?:hex(?:adecimal)?|bin(?:ary)?|decimal|dec)?\W*$/i;

export interface Column {
  readonly index: number;
  /** Empty where the table has no header. */
  readonly title: string;
}

export interface TimeColumn extends Column {
  readonly unit: string | undefined;
}

interface Candidate extends Column {
  readonly cells: readonly string[];
}

/** Tells the time column and the columns of samples from row numbers, remarks and padding. */
export function assignColumns(
  titles: readonly string[],
  rows: readonly (readonly string[])[],
  noted: readonly Line[] | undefined,
): { time: TimeColumn | undefined; values: Column[] } {
  const all = Array.from({ length: Math.max(titles.length, rows[0]?.length ?? 0) }, (_, index) => ({
    index,
    title: titles[index] ?? "",
    cells: rows.map((row) => row[index] ?? ""),
  }));
  const isUsed = ({ title, cells }: Candidate): boolean => title !== "" || cells.some(isValue);
  // With no header, only its position says which line a column is, so none in the middle may be skipped.
  let columns =
    titles.length > 0 ? all.filter(isUsed) : all.slice(all.findIndex(isUsed), all.findLastIndex(isUsed) + 1);
  const take = (test: (column: Candidate, position: number) => boolean): Candidate | undefined => {
    const found = columns.length > 1 ? columns.find(test) : undefined;
    columns = columns.filter((column) => column !== found);
    return found;
  };
  // In a file of ours a line may have any name, even Time.
  const isNotedLine = ({ title, index }: Candidate): boolean =>
    index > 0 && (noted?.some(({ name }) => name === title) ?? false);
  const mayBeAxis = (column: Candidate): boolean => !isNotedLine(column) && !repeatsLevels(column.cells);

  columns = columns.filter((column) => isNotedLine(column) || !REMARK_TITLE.test(column.title));
  take((column) => mayBeAxis(column) && INDEX_TITLE.test(column.title));
  const time =
    take((column) => mayBeAxis(column) && isTimeTitle(column.title)) ??
    take((column, position) => position === 0 && mayBeAxis(column) && looksLikeTimes(column, columns.length));
  return {
    time: time && { index: time.index, title: time.title, unit: unitOf(time) },
    values: columns.map(({ index, title }) => ({ index, title })),
  };
}

/** Whether this is the title of a column of times or row numbers. */
export function isAxisTitle(title: string): boolean {
  return TIME_TITLE.test(title) || INDEX_TITLE.test(title);
}

/** The index of the column of words, where these titles show that there is one and no other column of samples. */
export function wordColumnOf(titles: readonly string[]): number | undefined {
  const [only, other] = titles.filter(
    (title) => title !== "" && !isAxisTitle(title) && !REMARK_TITLE.test(title),
  );
  return only !== undefined && other === undefined && WORD_TITLE.test(only)
    ? titles.indexOf(only)
    : undefined;
}

/** Whether a cell is a bare unit, as in a row of units below the header. */
export function isUnitOfTime(cell: string): boolean {
  return /^[([]?[muμnp]?s[)\]]?$/.test(cell.normalize("NFKC"));
}

function isTimeTitle(title: string): boolean {
  const plain = title.normalize("NFKC");
  return TIME_TITLE.test(plain) || /^t$/i.test(plain) || (/[([]/.test(plain) && TITLE_UNIT.test(plain));
}

function unitOf({ title, cells }: Candidate): string | undefined {
  const inTitle = TITLE_UNIT.exec(title.normalize("NFKC"))?.[1]?.toLowerCase().replace("μ", "u");
  return inTitle ?? cells.map(unitOfTime).find(Boolean) ?? (/\bseconds/i.test(title) ? "s" : undefined);
}

function repeatsLevels(cells: readonly string[]): boolean {
  const levels = cells.map(parseLevel);
  return !levels.includes(undefined) && new Set(levels).size < levels.length;
}

/** Numbers that rise, and are not all 0 and 1. */
function looksLikeTimes({ title, cells }: Candidate, columns: number): boolean {
  const times = cells.map((cell) => parseTime(cell, 1));
  const rises = times.every((time, index) => time > (times[index - 1] ?? Number.NEGATIVE_INFINITY));
  // Two bare columns of whole numbers may be two columns of words, which is a fault to report.
  const plausible =
    columns > 2 || title !== "" || times[0] === 0 || cells.some((cell) => /[.,]|s$/i.test(cell));
  return rises && plausible && cells.some((cell) => parseLevel(cell) === undefined);
}
