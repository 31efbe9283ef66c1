/** Gives every column of a table its role, from its exporter's description, its title and its first cells. */

import type { Line } from "../../../samples/lines";
import { quote } from "../../../values/arguments";
import { badFile } from "../../problems";
import { linesOf } from "../../read/map-lines/find-signals";
import { parseTime, unitOfTime } from "../cells/time";
import {
  DURATION_TITLE,
  isKnownTitle,
  isTimeTitle,
  LEVEL_TITLE,
  LINE_NAME_TITLE,
  REMARK_TITLE,
  ROW_NUMBER_TITLE,
  radixInTitle,
  SAMPLE_NUMBER_TITLE,
  signalOfTitle,
  TIME_TITLE,
  unitInTitle,
} from "../cells/title";
import { isLevel, isValue, parseLevel } from "../cells/values";
import type { ColumnFacts, Role } from "./exporters";
import type { Head } from "./head";

export interface Column extends ColumnFacts {
  readonly index: number;
  /** Empty where the table has no header. */
  readonly title: string;
  readonly role: Role;
  /** Its cells in the first rows of samples. */
  readonly cells: readonly string[];
}

interface Draft extends Omit<Column, "role"> {
  role?: Role;
  /** Whether the file's exporter gave the role. */
  readonly isCertain: boolean;
}

const UNTITLED: ColumnFacts = { role: "untitled" };
const OUR_AXES = new Map<string, ColumnFacts>([
  ["Time (s)", { role: "time", unit: "s" }],
  ["Sample", { role: "sample numbers" }],
]);

/** `noted` is what our opening comment lists, if it is there. */
export function assignColumns(head: Head, noted: readonly Line[] | undefined, path: string): Column[] {
  const { titles, body, described } = head;
  const columns = Array.from(
    { length: Math.max(1, titles.length, body[0]?.values.length ?? 0) },
    (_, index): Draft => {
      const written = titles[index] ?? "";
      const cells = body.map(({ values }) => values[index] ?? "");
      const facts = described
        ? (described[index] ?? UNTITLED)
        : noted && index === 0
          ? OUR_AXES.get(written)
          : undefined;
      const title =
        facts?.width && !signalOfTitle(written).range ? `${written}[${facts.width - 1}:0]` : written;
      // In a file of ours a line may have any name, even Time.
      const role = facts?.role ?? (noted?.some(({ name }) => name === title) ? "values" : undefined);
      return {
        ...facts,
        index,
        title,
        cells,
        role,
        isCertain: role !== undefined,
        radix: facts?.radix ?? radixInTitle(title),
      };
    },
  );
  if (!described) {
    setAsideText(columns, titles.length > 0);
    findAxes(columns);
  }
  checkAxes(columns, path);
  if (!noted) setAsideRepeats(columns);
  return columns.map((column) => {
    const unit = column.unit ?? (column.role === "time" ? unitOf(column) : undefined);
    return { ...column, role: column.role ?? "values", unit };
  });
}

/** A place in a message, such as `a.csv, line 3, column 2 ("CLK")`. */
export function placeOf(
  path: string,
  { index, title }: Pick<Column, "index" | "title">,
  line?: number,
): string {
  const titled = title === "" ? "" : ` (${quote(title)})`;
  return `${path}${line === undefined ? "" : `, line ${line}`}, column ${index + 1}${titled}`;
}

function setAsideText(columns: readonly Draft[], hasHeader: boolean): void {
  const isUsed = ({ title, cells }: Draft): boolean =>
    title !== "" || cells.some((cell) => isValue(cell) || /^\d/.test(cell));
  const [first, last] = [columns.findIndex(isUsed), columns.findLastIndex(isUsed)];
  for (const column of first < 0 ? [] : columns) {
    // With no header, only its position says which line a column is, so none in the middle may be skipped.
    if (hasHeader ? !isUsed(column) : column.index < first || column.index > last) column.role ??= "untitled";
    if (REMARK_TITLE.test(column.title) && !column.cells.every(isLevel)) column.role ??= "remarks";
  }
}

/** Finds the times and the row numbers. The last column that could hold samples is never taken for either. */
function findAxes(columns: readonly Draft[]): void {
  const open = (): Draft[] => columns.filter(mayHoldValues);
  const take = (role: Role, test: (column: Draft) => boolean): Draft | undefined => {
    const found = open().length > 1 ? open().find((column) => !column.role && test(column)) : undefined;
    if (found) found.role = role;
    return found;
  };
  const isAxis = (title: RegExp) => (column: Draft) =>
    title.test(column.title) && !repeatsLevels(column.cells);

  // Times go first: beside them alone, a column titled Sample or Address holds the words.
  const titledTime =
    columns.find(({ role }) => role === "time" || role === "sample numbers") ??
    take("time", ({ title, cells }) => isTimeTitle(title) && !repeatsLevels(cells)) ??
    take("time", (column) => TIME_TITLE.test(column.title) && unitOf(column) !== undefined);
  take("line names", (column) => namesLines(column, open(), titledTime !== undefined));
  const numbers =
    take("row numbers", isAxis(ROW_NUMBER_TITLE)) ??
    // pandas gives its index no title.
    take(
      "row numbers",
      (column) => column.index === 0 && column.title === "" && !!columns[1]?.title && countsUp(column),
    );
  const time =
    titledTime ??
    take(
      "time",
      (column) => column === open()[0] && looksLikeTimes(column, open().length, numbers !== undefined),
    );
  if (numbers && !time && SAMPLE_NUMBER_TITLE.test(numbers.title) && /^-?\d+$/.test(numbers.cells[0] ?? "")) {
    numbers.role = numbers.cells.some((cell) => /^\d*[a-f][\da-f]*$/i.test(cell))
      ? "row numbers"
      : "sample numbers";
  }
}

/** Refuses the tables in which taking a column for an axis could drop a line or mistime the rows. */
function checkAxes(columns: readonly Draft[], path: string): void {
  const withRole = (...roles: Role[]): Draft | undefined =>
    columns.find(({ role }) => role && roles.includes(role));
  const open = columns.filter(mayHoldValues);
  const [time, lineNames] = [withRole("time", "sample numbers"), withRole("line names")];
  const numbers = columns.find(
    ({ role, isCertain }) => !isCertain && (role === "row numbers" || role === "sample numbers"),
  );
  if (lineNames && (open.length > 1 || !time)) {
    const cure =
      "A table that sets one line in each row has three columns: the time, the line and its level.";
    throw badFile(placeOf(path, lineNames), "it seems to say which line each row sets.", cure);
  }
  if (numbers?.cells.length && [numbers, ...open].every(({ cells }) => cells.every(isLevel))) {
    const cure = "Delete it if it numbers the rows, or give it another title, such as D0, if it is a line.";
    throw badFile(placeOf(path, numbers), "it could be row numbers or a line.", cure);
  }
  const [first] = columns;
  // sigrok writes such a column when it has no rate.
  if (
    open.length > 1 &&
    first &&
    !first.role &&
    first.title === "Time" &&
    first.cells.every((cell) => cell === "0")
  ) {
    const cure = "Delete it if it holds times, or give it another title, such as D0, if it is a line.";
    throw badFile(placeOf(path, first), "it could be times that are all 0, or a line.", cure);
  }
  const secondTime = open.find(
    ({ role, title, cells }) => title !== "" && title === time?.title && (!role || !cells.every(isLevel)),
  );
  if (secondTime) {
    const cure = "Export it again with one column of times for all channels.";
    throw badFile(placeOf(path, secondTime), "it is a second column of times.", cure);
  }
  if (time && DURATION_TITLE.test(time.title)) {
    const cure = "Give the time at which each row begins, in a column titled like Time (ms).";
    throw badFile(placeOf(path, time), "it lists durations, not times.", cure);
  }
}

function mayHoldValues({ role }: Draft): boolean {
  return role === undefined || role === "values";
}

/** Whether the column says which line each row sets, as `line` does beside `level`. */
function namesLines(column: Draft, open: readonly Draft[], hasTime: boolean): boolean {
  const { title, cells } = column;
  if (
    !LINE_NAME_TITLE.test(title) ||
    !open.some((it) => LEVEL_TITLE.test(it.title) && it.cells.some(isLevel))
  )
    return false;
  // Signal and State may be two lines, and Line may number the rows.
  if (cells.every(isLevel)) return hasTime && open.length === 2 && !/^(?:signal|output)/i.test(title);
  return hasTime || !countsUp(column);
}

function countsUp({ cells }: Draft): boolean {
  return cells.every((cell, index) => cell !== "" && Number(cell) === Number(cells[0]) + index);
}

/** SignalTap lists a bus, and then each of its bits again. */
function setAsideRepeats(columns: readonly Draft[]): void {
  const titles = new Set(columns.map(({ title }) => title));
  for (const column of columns) {
    const { name, range } = signalOfTitle(column.title);
    if (
      range &&
      range.width < titles.size &&
      linesOf({ bit: 0, name, range }).every((it) => titles.has(it.name))
    ) {
      column.role = "repeat of other columns";
    }
  }
}

function unitOf({ title, cells }: Draft): string | undefined {
  return unitInTitle(title) ?? cells.map(unitOfTime).find(Boolean);
}

/** Whether the column is a line, such as a motor's STEP. A few faulty cells must not make it an axis, to be dropped. */
export function repeatsLevels(cells: readonly string[]): boolean {
  const levels = cells.filter(isLevel).map(parseLevel);
  return levels.length * 2 > cells.length && new Set(levels).size < levels.length;
}

/** Numbers that rise, and are not all 0 and 1, under no title of a line, a bus or words. */
function looksLikeTimes({ title, cells }: Draft, columns: number, afterRowNumbers: boolean): boolean {
  const times = cells.map((cell) => parseTime(cell, 1));
  const rises = times.every((time, index) => time > (times[index - 1] ?? Number.NEGATIVE_INFINITY));
  if (signalOfTitle(title).claim || isKnownTitle(title) || radixInTitle(title) || repeatsLevels(cells))
    return false;
  // After row numbers, 0, 1, 2 is a line with a faulty cell.
  if (afterRowNumbers && cells.filter((cell) => !isLevel(cell)).length < 2) return false;
  // Two bare columns of whole numbers may be two columns of words, which is a fault to report.
  const plausible =
    columns > 2 || title !== "" || cells[0] === "0" || cells.some((cell) => /[.,:]|s$/i.test(cell));
  return rises && plausible && cells.some((cell) => parseLevel(cell) === undefined);
}
