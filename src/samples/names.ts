/** The names of lines and buses, and the lines that a name, a number or a range means. */

import { invalidArgument, UsageError } from "../errors";
import { checkWhole, checkWord, quote, show } from "../values/arguments";
import { type Bus, busesAmong, parseValue } from "./bus";
import { ALL_LINES, isUnnamed, type Line, maskOf, tidyName, unnamedLine } from "./lines";
import { type Catalogue, findLines, labelOf, lookUp, splitItems } from "./selection";

/** One line: its number from 0 to 31, or its name. */
export type LineRef = number | string;

/** Some lines, least significant first: text such as `"0-3,CLK"` or `"ADC"`, or an array of numbers and names. */
export type Lines = string | readonly LineRef[];

/** Names for lines and buses, such as `{ CLK: 0, ADC: "8-19", MODE: [5, 3] }`. */
export type LineNames = Readonly<Record<string, number | string | readonly number[]>>;

/** A named line or bus. */
interface Entry extends Bus {
  /** What each of its lines is called in a file, such as ADC0 to ADC11. */
  readonly labels: readonly string[];
}

/** What a selection such as `0=CLK,ADC` chose. */
export interface Selection {
  /** In order of their bits, under the names that they are saved with. */
  readonly lines: readonly Line[];
  /** The names that it gave, over the earlier ones. */
  readonly names: Names;
}

export class Names implements Catalogue {
  static readonly NONE = new Names([]);
  /**
   * Samples carry their names as `lines`, which has room for only one name a line. While that array stays in memory,
   * it leads back to all the names.
   */
  static readonly #byLines = new WeakMap<readonly Line[], Names>();

  readonly #entries: readonly Entry[];
  #lines: readonly Line[] | undefined;

  private constructor(entries: readonly Entry[]) {
    this.#entries = entries;
  }

  /** `option` is what a message calls the table. */
  static of(table: LineNames | undefined, option = "lineNames"): Names {
    if (table === undefined) return Names.NONE;
    if (typeof table !== "object" || table === null || Symbol.iterator in table) {
      throw invalidArgument(`${option} is not a table of names.`, 'Write it like { CLK: 0, ADC: "8-19" }.');
    }
    const named = Object.entries(table).map(([name, lines]) => {
      try {
        return { name, lines: Names.NONE.list(typeof lines === "number" ? [lines] : lines) };
      } catch (error) {
        throw error instanceof UsageError ? new NameError(option, name, error.problem, LINES_CURE) : error;
      }
    });
    return named.length === 0 ? Names.NONE : new Names(withLabels(named));
  }

  /** As `of`, for the pins of a card. Each name must also be fit for a trigger, and be its line's only one. */
  static ofPins(table: LineNames | undefined, option: string): Names {
    const names = Names.of(table, option);
    for (const entry of names.#entries) {
      const { name, lines } = entry;
      if (!isPlainName(name)) throw new NameError(option, name, "That cannot be a name.", NAME_CURE);
      const twin = names.#entries.find((other) => String(other.lines) === String(lines));
      if (twin === entry) continue;
      const problem = `${lines.length > 1 ? "Those lines are" : `Line ${lines} is`} already called ${twin?.name}.`;
      throw new NameError(option, name, problem, "Name each pin once.");
    }
    return names;
  }

  /** The names of a file's lines, or of a result's. Lines called ADC0 to ADC11 are also the bus ADC. */
  static ofLines(lines: readonly Line[] | undefined): Names {
    if (lines === undefined) return Names.NONE;
    const known = Names.#byLines.get(lines);
    if (known) return known;
    const named = lines.filter((line) => !isUnnamed(line));
    const nameOf = (line: number): string => named.find(({ bit }) => bit === line)?.name as string;
    const buses = busesAmong(named).map((bus) => ({ ...bus, labels: bus.lines.map(nameOf) }));
    const inBuses = buses.flatMap((bus) => bus.lines);
    const single = named.filter(({ bit }) => !inBuses.includes(bit));
    return new Names([
      ...buses.sort((a, b) => b.lines.length - a.lines.length),
      ...single.map(({ bit, name }) => ({ name, lines: [bit], labels: [name] })),
    ]);
  }

  /**
   * All 32 lines, each with the one name that a file can hold. The first entry that has a line names it. A bus names
   * all of its lines or none, so that it is never read back narrower than it was. Where another entry has taken one of
   * them, the rest are called like "ADC (bit 3)", which is no bus.
   */
  get lines(): readonly Line[] {
    if (this.#lines) return this.#lines;
    const labels = new Map<number, string>();
    for (const entry of this.#entries) {
      const isWhole = !entry.lines.some((line) => labels.has(line));
      for (const [place, { bit, name }] of labelledLines(entry).entries()) {
        if (!labels.has(bit)) labels.set(bit, isWhole ? name : `${entry.name} (bit ${place})`);
      }
    }
    this.#lines = Object.freeze(ALL_LINES.map(({ bit, name }) => ({ bit, name: labels.get(bit) ?? name })));
    Names.#byLines.set(this.#lines, this);
    return this.#lines;
  }

  get buses(): Bus[] {
    return this.#entries.filter(({ lines }) => lines.length > 1).map(({ name, lines }) => ({ name, lines }));
  }

  /** The same names, as a `lineNames` option. */
  get table(): LineNames {
    const labels = this.lines.filter((line) => !isUnnamed(line)).map(({ bit, name }) => [name, bit]);
    const entries = this.#entries.map(({ name, lines }) => [name, lines]);
    return Object.fromEntries([...entries, ...labels]);
  }

  /** What to show beside each of the 32 lines. */
  get shown(): string[] {
    return ALL_LINES.map(({ bit }) => this.nameOf(bit));
  }

  /** A line's own name, or else the name that it has from its bus, or else a name like D3. */
  nameOf(line: number): string {
    const own = this.#entries.find(({ lines }) => lines.length === 1 && lines[0] === line);
    return (own ?? this.lines[line] ?? unnamedLine(line)).name;
  }

  /** These names, and those of `earlier` that they do not replace. */
  over(earlier: Names): Names {
    if (this.#entries.length === 0) return earlier;
    const isReplaced = ({ name }: Entry): boolean => this.#entries.some((it) => sameLetters(it.name, name));
    return new Names([...this.#entries, ...earlier.#entries.filter((entry) => !isReplaced(entry))]);
  }

  /** The lines of a number, a name or a range. */
  find(key: string): readonly number[] {
    return findLines(key.trim(), this);
  }

  /** The number of one line. `what` names the argument in a message. */
  line(line: LineRef, what = "A line"): number {
    if (typeof line !== "string") return checkWhole(what, line, 0, 31);
    const found = this.find(line);
    if (found.length === 1) return found[0] as number;
    throw invalidArgument(
      `${quote(line)} is a bus of ${found.length} lines, and not one line.`,
      `Give one of its lines, such as ${this.nameOf(found[0] as number)}.`,
    );
  }

  /** The numbers of some lines, in the order given. */
  list(lines: Lines): number[] {
    const keys = typeof lines === "string" ? this.#keysOf(lines) : lines;
    if (!Array.isArray(keys) || keys.length === 0) {
      throw invalidArgument(
        "No lines are chosen.",
        'Give text such as "0-3,7", or an array of line numbers.',
      );
    }
    return checkOnce(keys.flatMap((key) => (typeof key === "string" ? this.find(key) : this.line(key))));
  }

  /** An unsigned mask, from a word or from some lines. */
  mask(mask: number | Lines): number {
    const isLines = typeof mask === "string" || Array.isArray(mask);
    return isLines ? maskOf(this.list(mask)) >>> 0 : checkWord("mask", mask);
  }

  /** Chooses lines, and may rename them, as in `0=CLK,8-15=DATA,READY`. */
  select(text: string): Selection {
    const items = splitItems(text, this.#allNames()).map(({ key, newName }) => {
      const lines = findLines(key, this, { eitherWay: true });
      const labels = lines.map((line, place) =>
        newName === undefined ? this.#savedName(line, key) : labelOf(newName, place, lines.length),
      );
      return { name: newName, lines, labels };
    });
    checkOnce(items.flatMap(({ lines }) => lines));
    const lines = items.flatMap(labelledLines);
    const twice = lines.find(({ name }, index) => lines.findIndex((line) => line.name === name) < index);
    if (twice) throw invalidArgument(`Two lines are called ${quote(twice.name)}.`, "Give each its own name.");
    const given = items.flatMap(({ name, lines, labels }) =>
      name === undefined || name === unnamedLine(lines[0] as number).name ? [] : { name, lines, labels },
    );
    return { lines: lines.sort((a, b) => a.bit - b.bit), names: new Names(given).over(this) };
  }

  /** An exact match beats a match in another letter case, and a name that was given beats `D3` and `DI3`. */
  called(name: string): readonly number[] | undefined {
    for (const matches of MATCHERS) {
      const entry = this.#entries.find((it) => matches(it.name, name));
      if (entry) return entry.lines;
      for (const { lines, labels } of this.#entries) {
        const place = labels.findIndex((label) => matches(label, name));
        if (place >= 0) return [lines[place] as number];
      }
    }
    const line = Number(/^DI?(\d+)$/i.exec(name)?.[1]);
    return this.has(line) ? [line] : undefined;
  }

  has(line: number): boolean {
    return line in ALL_LINES;
  }

  noSuchLine(key: string): Error {
    const known = this.#entries.map(({ name }) => name).join(", ");
    const others = known === "" ? "name it first, as with --pins or lineNames" : `one of ${known}`;
    return invalidArgument(`There is no line ${quote(key)}.`, `Give a number from 0 to 31, or ${others}.`);
  }

  /** A line that is chosen by a name is saved under that name, even if it has another. */
  #savedName(line: number, key: string): string {
    const chosen = lookUp(key, this);
    const entry = this.#entries.find(({ lines }) => lines === chosen);
    return entry?.labels[entry.lines.indexOf(line)] ?? (this.lines[line] as Line).name;
  }

  #allNames(): string[] {
    return this.#entries.flatMap(({ name, labels }) => [name, ...labels]);
  }

  #keysOf(text: string): string[] {
    return splitItems(text, this.#allNames()).map(({ key, newName }) => {
      if (newName === undefined) return key;
      throw invalidArgument(`${show(text)} gives a line a name.`, "Here, only list the lines, as in 0-3,7.");
    });
  }
}

const LINES_CURE = 'Give a line from 0 to 31, or the lines of a bus, like "8-19", least significant first.';
export const NAME_CURE = 'Use at least one letter, and none of , = | or ".';

/** A fault in one entry of a table of names. */
export class NameError extends UsageError {
  /** The name at fault, by which a file's reader finds its place. */
  readonly key: string;

  constructor(option: string, key: string, problem: string, cure: string) {
    super("INVALID_ARGUMENT", `${quote(key)} in ${option}: ${problem}`, cure);
    this.key = key;
  }
}

/** Whether a name has none of the punctuation of a trigger, and cannot be taken for a number or a range. */
export function isPlainName(name: string): boolean {
  return !/[,=|"]|^[\d\s-]*$/.test(name) && parseValue(name) === undefined && name === tidyName(name);
}

const sameLetters = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();
const MATCHERS = [(a: string, b: string): boolean => a === b, sameLetters];

function checkOnce(lines: number[]): number[] {
  const twice = lines.find((line, index) => lines.indexOf(line) < index);
  if (twice === undefined) return lines;
  throw invalidArgument(`Line ${twice} is given twice.`, "Give each line once.");
}

function labelledLines({ lines, labels }: Omit<Entry, "name">): Line[] {
  return lines.map((bit, place) => ({ bit, name: labels[place] as string }));
}

/**
 * The lines of the bus ADC are ADC0, ADC1 and so on. Where those would not read back as the same bus, they are ADC[0],
 * ADC[1] and so on.
 */
function withLabels(named: readonly Bus[]): Entry[] {
  const plain = named.map(({ name, lines }) => ({
    name,
    lines,
    labels: lines.map((_, place) => labelOf(name, place, lines.length)),
  }));
  const readBack = busesAmong(plain.flatMap(labelledLines));
  return plain.map(({ name, lines, labels }) => {
    const comesBack = String(readBack.find((bus) => bus.name === name)?.lines) === String(lines);
    const hidesBus = named.some((other) => other.lines.length > 1 && labels.includes(other.name));
    const isSound = lines.length === 1 || (comesBack && !hidesBus);
    return { name, lines, labels: isSound ? labels : lines.map((_, place) => `${name}[${place}]`) };
  });
}

/** The names of a card's two ports. */
export interface Pins {
  readonly inputs: Names;
  readonly outputs: Names;
}

export function pinsNamedBy(tables: Partial<Record<keyof Pins, LineNames>>): Pins {
  return { inputs: Names.ofPins(tables.inputs, "inputs"), outputs: Names.ofPins(tables.outputs, "outputs") };
}
