import { badFile, quote } from "../problems";
import type { Line } from "../types";
import { isUnknownLevel, isValue, parseLevel, parseTime, unitOfTime } from "./cells";

const TIME_TITLE = /^(?:time(?:stamp)?|seconds|elapsed)(?:\b|_)/i;
const TITLE_UNIT = /[([\s_/]([muμnp]?s)(?:ec(?:onds)?)?[)\]]?$/i;
const INDEX_TITLE =
  /^(?:#|n|nr|no|i|idx|index|sample|step|row|line|addr|address|vector)\W*(?:no|number)?\.?$/i;
const DURATION_TITLE = /^(?:duration|delay|hold|dwell|wait)/i;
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
  path: string,
): { time: TimeColumn | undefined; values: Column[]; skipping: Column | undefined } {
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
  // Times go first: beside them alone, a column titled Sample or Address holds the words.
  const titledTime =
    take((column) => mayBeAxis(column) && isTimeTitle(column.title)) ??
    take((column) => !isNotedLine(column) && TIME_TITLE.test(column.title) && unitOf(column) !== undefined);
  const numbers = take((column) => mayBeAxis(column) && INDEX_TITLE.test(column.title));
  const time =
    titledTime ??
    take(
      (column, position) =>
        position === 0 && mayBeAxis(column) && looksLikeTimes(column, columns.length, numbers !== undefined),
    );
  const place = ({ index, title }: Column): string => `${path}, column ${index + 1} (${quote(title)})`;
  if (
    numbers &&
    !noted &&
    rows.length > 0 &&
    [numbers, ...columns].every(({ cells }) => cells.every(isLevel))
  ) {
    const cure = "Delete it if it numbers the rows, or give it another title, such as D0, if it is a line.";
    throw badFile(place(numbers), "it could be row numbers or a line.", cure);
  }
  if (time && DURATION_TITLE.test(time.title)) {
    const cure = "Give the time at which each row begins, in a column titled like Time (ms).";
    throw badFile(place(time), "it lists durations, not times.", cure);
  }
  return {
    skipping: numbers && skipsNumbers(numbers.cells) ? numbers : undefined,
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

function isLevel(cell: string): boolean {
  return parseLevel(cell) !== undefined || isUnknownLevel(cell);
}

/** Whether the column is a line, such as a motor's STEP. A few faulty cells must not make it an axis, to be dropped. */
function repeatsLevels(cells: readonly string[]): boolean {
  const levels = cells.filter(isLevel).map(parseLevel);
  return levels.length * 2 > cells.length && new Set(levels).size < levels.length;
}

/** Whether row numbers go up by other than one, in decimal and in hex alike. */
function skipsNumbers(cells: readonly string[]): boolean {
  const skipsIn = (radix: number): boolean => {
    const numbers = cells.map((cell) => Number.parseInt(cell, /^0x/i.test(cell) ? 16 : radix));
    return numbers.slice(1).some((number, index) => Math.abs(number - (numbers[index] as number) - 1) > 0);
  };
  return skipsIn(10) && skipsIn(16);
}

/** Numbers that rise, and are not all 0 and 1. */
function looksLikeTimes({ title, cells }: Candidate, columns: number, afterRowNumbers: boolean): boolean {
  const times = cells.map((cell) => parseTime(cell, 1));
  const rises = times.every((time, index) => time > (times[index - 1] ?? Number.NEGATIVE_INFINITY));
  // After row numbers, 0, 1, 2 is a line with a faulty cell.
  if (afterRowNumbers && cells.filter((cell) => !isLevel(cell)).length < 2) return false;
  // Two bare columns of whole numbers may be two columns of words, which is a fault to report.
  const plausible =
    columns > 2 || title !== "" || times[0] === 0 || cells.some((cell) => /[.,]|s$/i.test(cell));
  return rises && plausible && cells.some((cell) => parseLevel(cell) === undefined);
}
