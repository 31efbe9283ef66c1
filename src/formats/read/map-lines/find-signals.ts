/** A file's signals, and how a selection finds them by number or by name. */

import { invalidArgument } from "../../../errors";
import { type Line, WORD_BITS } from "../../../samples/lines";
import { numbersBetween } from "../../../samples/selection";

const ENTRIES_LISTED = 40;

/** The indices of a bus: `data[7:0]` has a width of 8, 0 as its lowest index, and a step of 1. */
export interface BusRange {
  readonly width: number;
  /** The index of the least significant bit. */
  readonly lowest: number;
  readonly step: 1 | -1;
  /** Set for an oscilloscope's pod, whose lines are called D8 and D9 rather than D[8] and D[9]. */
  readonly prefix?: string;
}

/** A wire or a bus. `bit` is the number of its first line in the file, and may pass 31. */
export interface Signal extends Line {
  readonly range?: BusRange;
  /** Its full name in each scope that declares it. */
  readonly paths?: readonly string[];
  /** Shorter names, which other signals may share. */
  readonly aliases?: readonly string[];
}

export function widthOf({ range }: Pick<Signal, "range">): number {
  return range?.width ?? 1;
}

export function totalWidth(signals: readonly Pick<Signal, "range">[]): number {
  return signals.reduce((sum, signal) => sum + widthOf(signal), 0);
}

/** Whether the line with this number is part of the signal. */
export function holdsLine(signal: Signal, number: number): boolean {
  return number >= signal.bit && number < signal.bit + widthOf(signal);
}

export function linesOf(signal: Signal): Line[] {
  return Array.from({ length: widthOf(signal) }, (_, offset) => lineAt(signal, offset));
}

export function lineAt({ bit, name, range }: Signal, offset: number): Line {
  if (!range) return { bit, name };
  const index = range.lowest + offset * range.step;
  return {
    bit: bit + offset,
    name: range.prefix === undefined ? `${name}[${index}]` : `${range.prefix}${index}`,
  };
}

/** Makes a wire called `d[3]` a piece of the bus `d`, so that `d` and `d[3:0]` select it. */
export function asBusPiece(signal: Signal): Signal {
  const [, name, index] = signal.range ? [] : (/^(.+)\[(0|-?[1-9]\d{0,8})\]$/.exec(signal.name) ?? []);
  return name === undefined
    ? signal
    : { ...signal, name, range: { width: 1, lowest: Number(index), step: 1 } };
}

/** The lines that a name selects: a wire, a bus, a slice such as `data[7:4]`, or one line of a bus or a pod. */
export function findByName(signals: readonly Signal[], key: string): Line[] | undefined {
  const named = findSignals(signals, key);
  if (totalWidth(named) > WORD_BITS) {
    throw invalidArgument(
      `"${key}" is ${totalWidth(named)} lines, and a word holds 32.`,
      "Choose a slice of it, as in data[31:0].",
    );
  }
  if (named.length > 0) return named.flatMap(linesOf);
  const [, busName, left, right = left] = /^(.+)\[(-?\d+)(?:(?::|\.\.)(-?\d+))?\]$/.exec(key) ?? [];
  if (busName === undefined) {
    const podLines = signals.filter(({ range }) => range?.prefix !== undefined).flatMap(linesOf);
    const line = podLines.find(({ name }) => name.toLowerCase() === key.toLowerCase());
    return line && [line];
  }
  const pieces = findSignals(
    signals.filter(({ range }) => range),
    busName,
  );
  const found = numbersBetween(Number(right), Number(left)).map((index) => {
    const offsetIn = ({ range }: Signal): number => (range ? (index - range.lowest) * range.step : -1);
    const piece = pieces.find((signal) => holdsLine(signal, signal.bit + offsetIn(signal)));
    return piece && lineAt(piece, offsetIn(piece));
  });
  return found.every((line) => line !== undefined) ? found : undefined;
}

function findSignals(signals: readonly Signal[], key: string): Signal[] {
  const found = closestMatches(signals, key);
  if (isOneSignal(found)) return found;
  // Beside d[0] and d[1], the name d is the wire's.
  const wires = found.filter(({ name, range }) => name === key && !range);
  if (wires.length === 1) return wires;
  throw invalidArgument(
    `More than one signal is called "${key}".`,
    `Give its number or its full name, from ${listSignals(found)}.`,
  );
}

/** A name beats a path, a path beats an alias, and any of them beats a match in another letter case. */
function closestMatches(signals: readonly Signal[], key: string): Signal[] {
  const lowerKey = key.toLowerCase();
  const tests: ((signal: Signal) => boolean)[] = [
    ({ name }) => name === key,
    ({ paths = [] }) => paths.includes(key),
    ({ aliases = [] }) => aliases.includes(key),
    ({ name, paths = [], aliases = [] }) =>
      [name, ...paths, ...aliases].some((known) => known.toLowerCase() === lowerKey),
  ];
  const test = tests.find((candidate) => signals.some(candidate));
  return test ? signals.filter(test) : [];
}

/** Whether these are at most one wire, or different pieces of one bus. */
function isOneSignal(signals: readonly Signal[]): boolean {
  return (
    signals.length <= 1 ||
    (signals.every(({ name, range }) => range && name === signals[0]?.name) &&
      new Set(signals.map(({ range }) => range?.lowest)).size === signals.length)
  );
}

/** Lists signals for a message, with each bus as one entry. A name is whole, and is given only if it selects. */
export function listSignals(signals: readonly Signal[]): string {
  const groups = [...Map.groupBy(signals, ({ name }) => name)];
  const entries = groups.slice(0, ENTRIES_LISTED).map(([name, group]) => {
    const numbers = numberRuns(group.map((signal) => [signal.bit, signal.bit + widthOf(signal) - 1]));
    return isOneSignal(group) && !/\p{Cc}/u.test(name) ? `${numbers} "${name}"` : numbers;
  });
  const more = groups.length - entries.length;
  return entries.join(", ") + (more > 0 ? ` and ${more} more` : "");
}

/** Writes rising spans of numbers as in `0-3,8`, joining the spans that touch. */
export function numberRuns(spans: readonly (readonly [first: number, last: number])[]): string {
  const runs: [first: number, last: number][] = [];
  for (const [first, last] of spans) {
    const run = runs.at(-1);
    if (run && run[1] + 1 === first) run[1] = last;
    else runs.push([first, last]);
  }
  return runs.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(",");
}
