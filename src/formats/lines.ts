import { invalidArgument } from "../errors";
import { LIMITS } from "./limits";
import { option, quote } from "./problems";
import type { Line } from "./types";

export const WORD_BITS = 32;

/** One of a file's signals. Its `bit` is its number in the file, which may pass 31. */
export interface Signal extends Line {
  /** Other names that select it: scoped paths, and the name of the bus that it belongs to. */
  readonly aliases?: readonly string[];
}

/** A line, and the number of the signal that feeds it. */
export interface ChosenLine extends Line {
  readonly from: number;
}

/** The card's lines under their default names. */
export const ALL_LINES: readonly Line[] = Array.from({ length: WORD_BITS }, (_, bit) => unnamedLine(bit));

export function unnamedLine(bit: number): Line {
  return { bit, name: `D${bit}` };
}

/** Parses a selection such as `0=CLK,1=MOSI,4-7`. Lines that it does not name are called D4, D5 and so on. */
export function parseLines(text: string): Line[] {
  const lines = plainLines(chooseLines(ALL_LINES, text, "a word"));
  const twice = lines.find(({ name }, index) => lines.findIndex((line) => line.name === name) < index);
  if (twice) throw invalidArgument(`Two lines are called ${quote(twice.name)}.`, "Give each its own name.");
  return lines;
}

export function plainLines(lines: readonly Line[]): Line[] {
  return lines.map(({ bit, name }) => ({ bit, name }));
}

export function maskOf(lines: readonly Line[]): number {
  return lines.reduce((mask, { bit }) => mask | (1 << bit), 0);
}

export function areDefaultLines(lines: readonly Line[]): boolean {
  return lines.length === WORD_BITS && lines.every(({ bit, name }) => name === ALL_LINES[bit]?.name);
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
  const tidy = (name: string): string =>
    name
      .slice(0, LIMITS.nameCharacters)
      .toWellFormed()
      .replace(/[\p{Cc}\u2028\u2029]+/gu, " ")
      .trim();
  return lines
    .map((line) => ({ ...line, name: tidy(line.name) || unnamedLine(line.bit).name }))
    .sort((a, b) => a.bit - b.bit);
}

/**
 * Applies a selection to a file's signals. Where all of them fit in a word, each keeps its bit, so that a capture
 * plays from the pins it came in on. Otherwise the chosen ones take bits 0, 1, 2 ... in the order given.
 * Numbers below `storedBits` may be chosen even when the file does not name them.
 */
export function chooseLines(
  signals: readonly Signal[],
  text: string | undefined,
  owner: string,
  storedBits = 0,
): ChosenLine[] {
  const cure = `Choose up to 32 by number or name with ${option("lines")}, from ${listOf(signals)}.`;
  const fits = (list: readonly Signal[]): boolean => list.every(({ bit }) => bit < WORD_BITS);
  if (text === undefined && !fits(signals)) {
    const count = Math.max(signals.length, (signals.at(-1)?.bit ?? 0) + 1);
    throw invalidArgument(`${owner} has ${count} signals, and a word holds 32.`, cure);
  }
  const refuse = (problem: string): never => {
    throw invalidArgument(problem, cure);
  };
  const find = (key: string): readonly Signal[] =>
    findSignals(signals, key, storedBits) ?? refuse(`There is no line ${quote(key)} in ${owner}.`);
  const chosen = text === undefined ? signals : text.split(",").flatMap((item) => chooseItem(item, find));
  if (chosen.length > WORD_BITS) refuse(`The selection has ${chosen.length} lines, and a word holds 32.`);
  const twice = chosen.find((signal, index) => chosen.findIndex(({ bit }) => bit === signal.bit) < index);
  if (twice) refuse(`The selection has line ${twice.bit} twice.`);
  const keepBits = fits(signals) && fits(chosen);
  return tidyLines(chosen.map(({ bit, name }, index) => ({ bit: keepBits ? bit : index, name, from: bit })));
}

function chooseItem(item: string, find: (key: string) => readonly Signal[]): readonly Signal[] {
  const [key = "", ...rest] = item.split("=");
  const found = find(key.trim());
  if (rest.length === 0) return found;
  const name = rest.join("=").trim();
  if (name === "") throw invalidArgument(`${quote(item)} gives no name.`, "Write it as in 0=CLK.");
  return found.map(({ bit }, index) => ({ bit, name: found.length > 1 ? `${name}${index}` : name }));
}

function findSignals(signals: readonly Signal[], key: string, storedBits: number): Signal[] | undefined {
  const numbers = /^(\d+)(?:\s*-\s*(\d+))?$/.exec(key);
  if (numbers) {
    const numbered = (number: number): Signal[] => {
      const signal = signals.find(({ bit }) => bit === number);
      return signal ? [signal] : number < storedBits ? [unnamedLine(number)] : [];
    };
    return findRange(Number(numbers[1]), Number(numbers[2] ?? numbers[1]), numbered);
  }
  const named = findNamed(signals, key);
  if (named.length > 0) return named;
  const slice = /^(.+)\[(\d+):(\d+)\]$/.exec(key);
  if (!slice) return undefined;
  return findRange(Number(slice[3]), Number(slice[2]), (index) =>
    findNamed(signals, `${slice[1]}[${index}]`),
  );
}

function findRange(first: number, last: number, find: (number: number) => Signal[]): Signal[] | undefined {
  const length = Math.abs(last - first) + 1;
  if (!(length <= WORD_BITS)) {
    throw invalidArgument(`${first}-${last} is ${length} lines, and a word holds 32.`, "Choose fewer.");
  }
  const found = Array.from({ length }, (_, step) => find(first + step * Math.sign(last - first)));
  return found.every((some) => some.length > 0) ? found.flat() : undefined;
}

/** The signal with this name, or the bits of the bus with this name. An exact match beats one in another case. */
function findNamed(signals: readonly Signal[], key: string): Signal[] {
  const matching = (test: (name: string) => boolean): Signal[] =>
    signals.filter(({ name, aliases }) => test(name) || aliases?.some(test));
  const exact = matching((name) => name === key);
  const found = exact.length > 0 ? exact : matching((name) => name.toLowerCase() === key.toLowerCase());
  const buses = new Set(found.map(busOf));
  if (buses.size <= 1) return found;
  throw invalidArgument(
    `More than one signal is called ${quote(key)}.`,
    `Give its number or its full name, from ${listOf(found)}.`,
  );
}

/** `data` for `data[3]`. A lone signal is a bus of its own, known by its number. */
function busOf({ bit, name }: Signal): string | number {
  return /^(.*)\[-?\d+\]$/.exec(name)?.[1] ?? bit;
}

/** Lists signals for a message, with each bus as one entry. */
function listOf(signals: readonly Signal[]): string {
  if (areDefaultLines(signals)) return "0-31";
  const shown = 40;
  const groups = Map.groupBy(signals, busOf);
  const entries = [...groups].slice(0, shown).map(([bus, group]) => {
    const [first, last] = [group[0], group.at(-1)] as [Signal, Signal];
    return first === last
      ? `${first.bit} ${quote(first.name)}`
      : `${first.bit}-${last.bit} ${quote(`${bus}`)}`;
  });
  return entries.join(", ") + (groups.size > shown ? ` and ${groups.size - shown} more` : "");
}
