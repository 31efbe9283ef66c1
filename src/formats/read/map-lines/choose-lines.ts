/** Chooses the signals of a file that feed the lines, and checks lines that are to be written. */

import { invalidArgument } from "../../../errors";
import { busesAmong } from "../../../samples/bus";
import {
  ALL_LINES,
  bitsOf,
  isUnnamed,
  type Line,
  tidyName,
  unnamedLine,
  WORD_BITS,
} from "../../../samples/lines";
import { Names } from "../../../samples/names";
import { type Catalogue, findLines, labelOf, splitItems } from "../../../samples/selection";
import { quote } from "../../../values/arguments";
import { option } from "../../problems";
import {
  asBusPiece,
  findByName,
  holdsLine,
  lineAt,
  linesOf,
  listSignals,
  type Signal,
  widthOf,
} from "./find-signals";

/** A line, and the number of the signal that feeds it. */
export interface ChosenLine extends Line {
  readonly from: number;
}

/** Parses a selection such as `0=CLK,1=MOSI,4-7`. Lines that it does not name are called D4, D5 and so on. */
export function parseLines(text: string): Line[] {
  return tidyLines(Names.NONE.select(text).lines);
}

export function plainLines(lines: readonly Line[]): Line[] {
  return lines.map(({ bit, name }) => ({ bit, name }));
}

export function areDefaultLines(lines: readonly Line[]): boolean {
  return lines.length === WORD_BITS && lines.every(isUnnamed);
}

/** Whether these are lines of one word: at least one, each named, and no bit twice. */
export function areLines(lines: unknown): lines is Line[] {
  const isLine = (line: Partial<Line> | null): boolean =>
    typeof line?.bit === "number" && line.bit in ALL_LINES && typeof line.name === "string";
  return (
    Array.isArray(lines) &&
    lines.length > 0 &&
    lines.every(isLine) &&
    new Set(lines.map(({ bit }) => bit)).size === lines.length
  );
}

/** Orders lines by bit, and makes each name one short line of printable text. */
export function tidyLines<T extends Line>(lines: readonly T[]): T[] {
  return lines
    .map((line) => ({ ...line, name: tidyName(line.name) || unnamedLine(line.bit).name }))
    .sort((a, b) => a.bit - b.bit);
}

/**
 * Applies a selection to a file's signals. Where all of them fit in a word, each keeps its bit, so that a capture
 * plays from the pins it came in on. Otherwise the chosen ones take bits 0, 1, 2 ... in the order given.
 * Numbers below `storedBits` may be chosen even when the file does not name them.
 */
export function chooseLines(
  declared: readonly Signal[],
  text: string | undefined,
  owner: string,
  storedBits = 0,
): ChosenLine[] {
  const signals = declared.map(asBusPiece).sort((a, b) => a.bit - b.bit);
  const refusal = (problem: string): Error => {
    const choices = areDefaultLines(signals) ? "0-31" : listSignals(signals);
    return invalidArgument(
      problem,
      `Choose up to 32 by number or name with ${option("lines")}, from ${choices}.`,
    );
  };
  const count = signals.reduce((most, signal) => Math.max(most, signal.bit + widthOf(signal)), 0);
  if (text === undefined && count > WORD_BITS)
    throw refusal(`${owner} has ${count} signals, and a word holds 32.`);
  const noSuchLine = (key: string): Error => refusal(`There is no line ${quote(key)} in ${owner}.`);
  const chosen =
    text === undefined ? signals.flatMap(linesOf) : select(signals, text, storedBits, noSuchLine);
  if (chosen.length > WORD_BITS)
    throw refusal(`The selection has ${chosen.length} lines, and a word holds 32.`);
  const twice = chosen.find((line, index) => chosen.findIndex(({ bit }) => bit === line.bit) < index);
  if (twice) throw refusal(`The selection has line ${twice.bit} twice.`);
  const keepBits = count <= WORD_BITS && chosen.every(({ bit }) => bit < WORD_BITS);
  return tidyLines(chosen.map(({ bit, name }, index) => ({ bit: keepBits ? bit : index, name, from: bit })));
}

/** The lines that a selection chooses, in its order, and numbered as in the file. */
function select(
  signals: readonly Signal[],
  text: string,
  storedBits: number,
  noSuchLine: Catalogue["noSuchLine"],
): Line[] {
  const lineNumbered = (number: number): Line | undefined => {
    const signal = signals.find((candidate) => holdsLine(candidate, number));
    if (signal) return lineAt(signal, number - signal.bit);
    return number < storedBits ? unnamedLine(number) : undefined;
  };
  const catalogue: Catalogue = {
    called: (name) => (/^\d+\s*-\s*\d+$/.test(name) ? undefined : linesCalled(signals, name)),
    has: (number) => lineNumbered(number) !== undefined,
    noSuchLine,
  };
  return splitItems(
    text,
    signals.map(({ name }) => name),
  ).flatMap(({ key, newName }) => {
    const found = findLines(key, catalogue, { eitherWay: true });
    return found.map((bit, place) =>
      newName === undefined
        ? (lineNumbered(bit) as Line)
        : { bit, name: labelOf(newName, place, found.length) },
    );
  });
}

/** A signal's own name beats a bus that is spelt by wires such as ADC0 and ADC1. */
function linesCalled(signals: readonly Signal[], name: string): readonly number[] | undefined {
  const found = findByName(signals, name);
  if (found) return bitsOf(found);
  const buses = busesAmong(signals.filter(({ range }) => !range));
  const bus =
    buses.find((it) => it.name === name) ?? buses.find((it) => it.name.toLowerCase() === name.toLowerCase());
  return bus?.lines;
}
