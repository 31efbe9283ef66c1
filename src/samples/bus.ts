/** A bus is some lines that carry one number. Its first line is the least significant bit. */
import { checkChoice, checkWhole } from "../values/arguments";
import { ALL_LINES, bitsOf, type Line } from "./lines";

export interface Bus {
  readonly name: string;
  readonly lines: readonly number[];
}

export interface BusValueOptions {
  /** The bus carries two's complement, so its last line is the sign. */
  readonly signed?: boolean | undefined;
}

/** Gives a function that takes the bus's value out of a word. */
export function busReader(lines: readonly number[], signed = false): (word: number) => number {
  checkChoice("signed", signed, [true, false]);
  const [first = 0] = lines;
  const spare = 32 - lines.length;
  // The bus is first moved to the top of the word, so that shifting it down again can copy its sign.
  const atTop = lines.every((line, place) => line === first + place)
    ? (word: number): number => word << (spare - first)
    : (word: number): number =>
        lines.reduce((value, line, place) => value | (((word >>> line) & 1) << (spare + place)), 0);
  return signed ? (word) => atTop(word) >> spare : (word) => atTop(word) >>> spare;
}

/** The signed word in which the bus carries a value, and all other lines are low. */
export function wordOf(value: number, lines: readonly number[]): number {
  return lines.reduce((word, line, place) => word | (((value >>> place) & 1) << line), 0);
}

/** Refuses a value that a bus of `width` lines cannot carry. `what` names the value in the message. */
export function checkBusValue(what: string, value: unknown, width: number, signed = false): number {
  checkChoice("signed", signed, [true, false]);
  const least = signed ? -(2 ** (width - 1)) : 0;
  return checkWhole(what, value, least, least + 2 ** width - 1);
}

/** The number in text such as `0xA5`, `0b1010_0101` or `165`. Undefined for any other text. */
export function parseValue(text: string): number | undefined {
  const digits = text.trim().replaceAll("_", "");
  return /^(0x[\da-f]+|0b[01]+|\d+)$/i.test(digits) ? Number(digits) : undefined;
}

/** What analysers put before the number of a channel. `CH0` and `CH1` are two lines, and no bus. */
export const CHANNEL_PREFIX = /(d|di|do|dio|digital|io|bit|line|ch|chan|channel|pin|gpio|)[ _]?/i;
const ONLY_CHANNEL_PREFIX = new RegExp(`^${CHANNEL_PREFIX.source}$`, "i");

/** The buses that the names of lines spell: `ADC0`, `ADC1` and so on, or `data[4]`, `data[5]` and so on. */
export function busesAmong(lines: readonly Line[]): Bus[] {
  const byName = Map.groupBy(lines, ({ name }) => name);
  const buses = new Map<string, Bus>();
  const add = (name: string, nameAt: (place: number) => string): void => {
    const members: Line[][] = [];
    while (byName.has(nameAt(members.length))) members.push(byName.get(nameAt(members.length)) as Line[]);
    // With a line missing or doubled, the value would be wrong.
    const hasHole = ALL_LINES.some(({ bit }) => byName.has(nameAt(members.length + bit)));
    if (members.length < 2 || hasHole || members.some((same) => same.length > 1)) return;
    if (!byName.has(name) && !buses.has(name)) buses.set(name, { name, lines: bitsOf(members.flat()) });
  };
  for (const name of byName.keys()) {
    const [, stem, index] = /^(.+)\[(\d+)\]$/.exec(name) ?? [];
    const nameAt = (place: number): string => `${stem}[${Number(index) + place}]`;
    if (stem !== undefined && !ALL_LINES.some(({ bit }) => byName.has(nameAt(-1 - bit)))) add(stem, nameAt);
  }
  for (const name of byName.keys()) {
    // A10 and A11 are no bus A1, so the name before the number may not end in a digit.
    const [, stem] = /^(.*\D)0$/.exec(name) ?? [];
    if (stem !== undefined && !ONLY_CHANNEL_PREFIX.test(stem)) add(stem, (place) => `${stem}${place}`);
  }
  return [...buses.values()];
}
