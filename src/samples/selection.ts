/** The one parser of text that chooses lines, such as `0=CLK,4-7,ADC`. It serves the card's lines and a file's signals. */

import { invalidArgument } from "../errors";
import { quote } from "../values/arguments";
import { tidyName, WORD_BITS } from "./lines";

/** What a selection chooses from. */
export interface Catalogue {
  /** The numbers of the lines that have this name, least significant first. */
  called(name: string): readonly number[] | undefined;
  has(line: number): boolean;
  /** The error for a name or a number that is not in the catalogue. */
  noSuchLine(key: string): Error;
}

/** One item of a selection: `0=CLK` has the key `0` and the new name `CLK`. */
export interface Item {
  readonly key: string;
  readonly newName: string | undefined;
}

/** Splits a selection at its commas. One of the `names` may hold a comma or an equals sign, with or without quotes. */
export function splitItems(text: string, names: readonly string[]): Item[] {
  const awkwardKeys = names
    .filter((name) => /[,=]/.test(name) && !/^[\d\s,-]*(=|$)/.test(name))
    .map((name) => `${RegExp.escape(name)}|`);
  const item = new RegExp(`,\\s*("[^"]*"|${awkwardKeys.join("")}[^,=]*)\\s*(?:=([^,]*))?(?=,|$)`, "gy");
  return Array.from(`,${text}`.matchAll(item), ([, key = "", newName]) => {
    if (newName?.trim() !== "") return { key: key.trim(), newName: newName && tidyName(newName) };
    throw invalidArgument(`${quote(`${key.trim()}=`)} gives no name.`, "Write it as in 0=CLK.");
  });
}

/** What a line is called that is one of `width` lines with one name: `8-15=A` gives A0 to A7. */
export function labelOf(name: string, place: number, width: number): string {
  return width > 1 ? `${name}${place}` : name;
}

/**
 * The lines of one key: a number, a name, or a range such as `0-7` or `A0-A7`. A number beats a name, and a name beats
 * a range. A range that runs downwards is refused unless `eitherWay` is set, since `7-0` may mean either bit order.
 */
export function findLines(key: string, catalogue: Catalogue, { eitherWay = false } = {}): readonly number[] {
  const whole = lookUp(key, catalogue);
  if (whole) return whole;
  const ends =
    /^([^-]+)-([^-]+)$/
      .exec(key)
      ?.slice(1)
      .map((end) => end.trim()) ?? [];
  const [first, last] = ends.map((end) => onlyLine(lookUp(end, catalogue)));
  if (first === undefined && last === undefined) throw catalogue.noSuchLine(key);
  if (first === undefined || last === undefined)
    throw catalogue.noSuchLine(ends[first === undefined ? 0 : 1] as string);
  if (first > last && !eitherWay) {
    throw invalidArgument(
      `The range ${key} runs downwards, so its bit order is unclear.`,
      `Write ${last}-${first}. The lowest line is the least significant bit.`,
    );
  }
  const lines = numbersBetween(first, last);
  if (lines.every((line) => catalogue.has(line))) return lines;
  throw catalogue.noSuchLine(key);
}

/** The numbers from `first` to `last`, counting up or down. There are at most as many as a word has lines. */
export function numbersBetween(first: number, last: number): number[] {
  const length = Math.abs(last - first) + 1;
  if (length <= WORD_BITS) return Array.from({ length }, (_, step) => first + step * Math.sign(last - first));
  throw invalidArgument(`${first}-${last} is ${length} lines, and a word holds 32.`, "Choose fewer.");
}

/** The lines of a number or a name. */
export function lookUp(key: string, catalogue: Catalogue): readonly number[] | undefined {
  if (/^\d+$/.test(key)) return catalogue.has(Number(key)) ? [Number(key)] : undefined;
  return catalogue.called(key) ?? catalogue.called(key.replace(/^"(.*)"$/, "$1"));
}

function onlyLine(lines: readonly number[] | undefined): number | undefined {
  return lines?.length === 1 ? lines[0] : undefined;
}
