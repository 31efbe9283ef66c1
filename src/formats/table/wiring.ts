/** Which column feeds which line. */

import { ALL_LINES, type Line, unnamedLine, WORD_BITS } from "../../samples/lines";
import { quote } from "../../values/arguments";
import { LIMITS } from "../limits";
import { badFile, option } from "../problems";
import { assignLines, busClaim } from "../read/map-lines/assign-lines";
import { type ChosenLine, chooseLines } from "../read/map-lines/choose-lines";
import { holdsLine, type Signal, widthOf } from "../read/map-lines/find-signals";
import { RadixSurvey } from "./cells/radix";
import { isKnownTitle, signalOfTitle, type TitledSignal } from "./cells/title";
import { isLevel } from "./cells/values";
import type { Field } from "./field";
import { type Column, placeOf, repeatsLevels } from "./layout/columns";
import { columnsOf, type Table } from "./layout/layout";
import { type RowHandler, readRows } from "./rows/pass";
import { RegularRows } from "./rows/regular-rows";

const MAX_LINE_NAMES = 4096;

export interface Wiring {
  readonly lines: readonly ChosenLine[];
  readonly fields: readonly Field[];
  /** In a table that sets one line in each row, the line that each name stands for. */
  readonly masksByName?: ReadonlyMap<string, number>;
}

export async function findWiring(table: Table): Promise<Wiring> {
  const [lineNames] = columnsOf(table, "line names");
  const columns = columnsOf(table, "values");
  const [first, second] = columns as [Column, Column?];
  if (lineNames) return wireByName(table, lineNames, first);
  const { lines, fields } =
    !second && (await holdsWords(table, first)) ? wireWords(table, first) : wireColumns(table, columns);
  return { lines, fields: await withRadixes(table, fields) };
}

/** Whether a table's only column of samples holds whole words, rather than one line or a bus. */
async function holdsWords(table: Table, column: Column): Promise<boolean> {
  const { notes, options } = table;
  if (column.title === "") return true;
  if (!notes && signalOfTitle(column.title).range) return false;
  if (!notes && (options.radix ?? column.radix) !== undefined && !signalOfTitle(column.title).claim)
    return true;
  const isNumbered = signalOfTitle(column.title).claim !== undefined;
  // Under Word or Value, 1.000 may be a thousand.
  const mayGroupDigits = !notes && !isNumbered && isKnownTitle(column.title);
  let onlyLevels = true;
  const visit = (cells: readonly string[]): void => {
    const cell = cells[column.index] ?? "";
    onlyLevels &&= isLevel(cell) && !(mayGroupDigits && /^1[.,]000$/.test(cell));
  };
  await survey(table, [{ column, width: 1, radix: undefined, feeds: [] }], visit, () => !onlyLevels);
  // Among the levels of a column titled like D3, another number is a fault to report.
  return !onlyLevels && !(isNumbered && repeatsLevels(column.cells));
}

function wireWords({ file, options, notes }: Table, column: Column): Wiring {
  const named = (column.title === "" && notes?.lines) || ALL_LINES;
  const lines = chooseLines(named, options.lines, file.path, WORD_BITS);
  // A word list of ours holds whole words, of which it may name only some.
  const feeds = (options.lines === undefined ? ALL_LINES : lines).map(({ bit }) => ({ offset: bit, bit }));
  return { lines, fields: [{ column, width: WORD_BITS, radix: undefined, feeds }] };
}

function wireColumns(table: Table, columns: readonly Column[]): Wiring {
  const { file, options, notes } = table;
  const titles = columns.map(({ title }) => title);
  const placeOfTitle = (index: number): string => placeOf(file.path, columns[index] as Column);
  const signals = (notes?.lines && notedSignals(titles, notes.lines)) ?? titledSignals(titles, placeOfTitle);
  const lines = chooseLines(signals, options.lines, file.path);
  const fields = signals.map((signal, index) => ({
    column: columns[index] as Column,
    width: widthOf(signal),
    radix: undefined,
    feeds: lines
      .filter(({ from }) => holdsLine(signal, from))
      .map(({ bit, from }) => ({ offset: from - signal.bit, bit })),
  }));
  return { lines, fields: fields.filter(({ feeds }) => feeds.length > 0) };
}

/** For a table of time, line and level. Each name in the column of lines counts as a title would. */
async function wireByName(table: Table, column: Column, levels: Column): Promise<Wiring> {
  const { file, options } = table;
  const places = new Map<string, string>();
  await survey(table, [], (cells, line) => {
    const name = cells[column.index] ?? "";
    if (places.has(name)) return;
    const { claim, range } = signalOfTitle(name);
    const isLine = !range && (claim ? claim.line < WORD_BITS : /^\p{L}/u.test(name));
    // Among numbers, a name is more likely a slip than another line.
    const fitsIn = /^\d+$/.test(name) === /^\d+$/.test(column.cells[0] ?? "");
    places.set(name, placeOf(file.path, column, line));
    if (isLine && fitsIn && places.size <= MAX_LINE_NAMES) return;
    const cure = "Give every line as a number from 0 to 31, or every line by name.";
    throw badFile(places.get(name) as string, `${quote(name)} is not a line.`, cure);
  });
  const names = [...places.keys()];
  const titles = names.map((name) => (/^\d+$/.test(name) ? unnamedLine(Number(name)).name : name));
  const signals = titledSignals(titles, (index) => places.get(names[index] as string) as string);
  const lines = chooseLines(signals, options.lines, file.path);
  const maskOfSignal = (index: number): number => {
    const line = lines.find(({ from }) => from === signals[index]?.bit);
    return line ? 1 << line.bit : 0;
  };
  const fields = [{ column: levels, width: 1, radix: undefined, feeds: [{ offset: 0, bit: 0 }] }];
  return { lines, fields, masksByName: new Map(names.map((name, index) => [name, maskOfSignal(index)])) };
}

/** Gives each column the line that our comment notes. Columns may have been moved, deleted or renamed since. */
function notedSignals(titles: readonly string[], noted: readonly Line[]): Signal[] | undefined {
  const byName = titles.map((title) => noted.find(({ name }) => name === title)?.bit);
  const isSound = (bits: readonly (number | undefined)[]): boolean =>
    !bits.includes(undefined) && bits.length === titles.length && new Set(bits).size === titles.length;
  const bits = [byName, noted.map(({ bit }) => bit)].find(isSound);
  return bits && titles.map((title, index) => namedSignal({ name: title }, bits[index] as number));
}

/** Gives each column the lines that its title names, and the other columns the free lines. */
function titledSignals(titles: readonly string[], placeOfTitle: (index: number) => string): Signal[] {
  const claimants = withCountedFamilies(titles.map(signalOfTitle));
  const claimed = new Set<string>();
  for (const [index, claimant] of claimants.entries()) {
    const { claim } = claimant;
    if (widthOf(claimant) > LIMITS.busColumnBits) {
      throw badFile(
        placeOfTitle(index),
        `the bus has more than ${LIMITS.busColumnBits} bits, the limit.`,
        "Export a slice of it.",
      );
    }
    for (let offset = 0; claim && offset < Math.min(widthOf(claimant), WORD_BITS); offset++) {
      const key = `${claim.family} ${claim.line + offset}`;
      if (claimed.has(key)) {
        throw badFile(
          placeOfTitle(index),
          `number ${claim.line + offset} is named twice.`,
          "Delete or rename one of the two.",
        );
      }
      claimed.add(key);
    }
  }
  const bits = assignLines(claimants);
  return claimants.map((claimant, index) => ({
    ...namedSignal(claimant, bits[index] as number),
    aliases: claimant.range ? [titles[index] as string] : [],
  }));
}

/** Titles that count from 0, such as Q3, Q2, Q1 and Q0, name their lines. IN1 and IN2 may be just names. */
function withCountedFamilies(signals: readonly TitledSignal[]): TitledSignal[] {
  const claims = signals.map(({ name, claim }) => {
    const [, family, line] = claim ? [] : (/^(.*[^\d _])[ _]?(\d{1,4})$/.exec(name) ?? []);
    return family === undefined ? undefined : busClaim(family, Number(line));
  });
  const families = Map.groupBy(claims, (claim) => claim?.family);
  return signals.map((signal, index) => {
    const lines = claims[index] && families.get(claims[index].family)?.map((claim) => claim?.line);
    const counts = lines && lines.length > 1 && lines.includes(0) && new Set(lines).size === lines.length;
    return counts ? { ...signal, claim: claims[index] } : signal;
  });
}

function namedSignal({ name, range }: TitledSignal, bit: number): Signal {
  return name === "" ? unnamedLine(bit) : { bit, name, range };
}

/** Settles the base of each column of numbers: the caller's, the one that the file states, or the one its words show. */
async function withRadixes(table: Table, fields: readonly Field[]): Promise<Field[]> {
  const buses = fields.filter(({ width, column }) => width > 1 && column.radix !== undefined);
  if (table.options.radix !== undefined && new Set(buses.map(({ column }) => column.radix)).size > 1) {
    const cure = `Leave out ${option("radix")}.`;
    throw badFile(table.file.path, "its columns state different bases, so no one base fits them all.", cure);
  }
  const stated = fields.map((field) => ({ ...field, radix: table.options.radix ?? field.column.radix }));
  const open = stated.filter(({ width, radix }) => width > 1 && radix === undefined);
  const surveys = new Map(open.map((field) => [field, new RadixSurvey({ width: field.width })]));
  const visit = (cells: readonly string[], line: number): void => {
    for (const [{ column }, radixSurvey] of surveys) radixSurvey.add(cells[column.index] ?? "", line);
  };
  if (open.length > 0)
    await survey(table, open, visit, () => surveys.values().every(({ provesHex }) => provesHex));
  return stated.map((field) => ({
    ...field,
    radix: surveys.get(field)?.conclude(table.file.path) ?? field.radix,
  }));
}

/** Shows `visit` each row in which a cell of `fields` is more than a level, one digit or a word after 0x. */
async function survey(
  table: Table,
  fields: readonly Field[],
  visit: RowHandler["readRow"],
  isSettled = (): boolean => false,
): Promise<void> {
  const regular = new RegularRows(table, fields);
  const readRegular: RowHandler["readRegular"] = (bytes, start, rows) => regular.read(bytes, start, rows);
  const readRow: RowHandler["readRow"] = (cells, line, rows) => {
    visit(cells, line, rows);
    rows.add(0, 0);
  };
  for await (const _ of readRows(table, { readRegular, readRow })) if (isSettled()) return;
}
