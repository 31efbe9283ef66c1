/** Gives each column of a table, or each signal of a VCD, its lines. */
import { CHANNEL_PREFIX } from "../../../samples/bus";
import { WORD_BITS } from "../../../samples/lines";
import { type BusRange, totalWidth, widthOf } from "./find-signals";

/** The line that a name asks for. `D3` and `D4` are of one family, and so are `data[0]` and `data[7:1]`. */
export interface Claim {
  readonly family: string;
  readonly line: number;
  /** Whether the name is that of a line, as `D3` is, rather than that of a bit of some bus. */
  readonly namesLine?: boolean;
}

interface Claimant {
  readonly range?: BusRange;
  readonly claim?: Claim;
}

const NUMBERED_LINE = new RegExp(String.raw`^${CHANNEL_PREFIX.source}(\d{1,4})$`, "i");
/** A name after a line's number, as in `D3 (CLK)` or `D3: CLK`. A base, as in `D3 (hex)`, is no name. */
const NAME_AFTER_NUMBER = /(?<=^\p{L}+[ _]?\d+)(?: ?[([](?!hex|bin|dec)\p{L}.*[)\]]|(?: ?:| -) ?\p{L}.*)$/iu;
const BIT_OF_BUS = /^(.*\S)\s*[[(<](\d{1,9})[\])>]$/;

/** The claim of a single line's name, such as `D3`, `DIO 3`, `Channel 3`, `3` or `d[3]`. */
export function claimOf(name: string): Claim | undefined {
  const [, prefix, line] = NUMBERED_LINE.exec(name.replace(NAME_AFTER_NUMBER, "")) ?? [];
  if (prefix !== undefined) return lineClaim(prefix, Number(line));
  const [, bus, index] = BIT_OF_BUS.exec(name) ?? [];
  return bus === undefined ? undefined : busClaim(bus, Number(index));
}

export function lineClaim(prefix: string, line: number): Claim {
  return { family: prefix.toLowerCase(), line, namesLine: true };
}

export function busClaim(name: string, line: number): Claim {
  return { family: `${name}[]`, line };
}

/**
 * The first line of each claimant. A family gets the lines that it claims, unless an earlier family has any of them.
 * Names of lines, such as `D3`, go before buses.
 * The rest take the free lines in their order, and a family among them stays together with its lowest bit first.
 * Where there are more than 32 lines in all, no claim counts, as the user's choice decides the lines.
 */
export function assignLines(claimants: readonly Claimant[]): number[] {
  const firstLines = new Map<Claimant, number>();
  const taken = new Set<number>();
  const fitsWord = totalWidth(claimants) <= WORD_BITS;
  const span = (first: number, length: number): number[] => Array.from({ length }, (_, step) => first + step);
  const isFree = (lines: readonly number[]): boolean => lines.every((line) => !taken.has(line));
  const give = (claimant: Claimant, first: number): void => {
    firstLines.set(claimant, first);
    if (fitsWord) for (const line of span(first, widthOf(claimant))) taken.add(line);
  };

  const families = [...Map.groupBy(claimants, ({ claim }, index) => claim?.family ?? index).values()];
  const rank = ([first]: readonly Claimant[]): number => (first?.claim?.namesLine ? 0 : 1);
  for (const family of families.toSorted((a, b) => rank(a) - rank(b))) {
    const claimed = fitsWord
      ? family.flatMap((it) => (it.claim ? span(it.claim.line, widthOf(it)) : []))
      : [];
    const isSound = new Set(claimed).size === claimed.length && claimed.every((line) => line < WORD_BITS);
    if (claimed.length > 0 && isSound && isFree(claimed)) {
      for (const claimant of family) give(claimant, claimant.claim?.line as number);
    }
  }

  let next = 0;
  for (const family of families.filter(([first]) => !firstLines.has(first as Claimant))) {
    if (fitsWord) for (next = 0; !isFree(span(next, totalWidth(family))); ) next++;
    for (const claimant of family.toSorted((a, b) => (a.claim?.line ?? 0) - (b.claim?.line ?? 0))) {
      give(claimant, next);
      next += widthOf(claimant);
    }
  }
  return claimants.map((claimant) => firstLines.get(claimant) as number);
}
