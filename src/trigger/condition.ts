/** Reads the text of a condition. The live page loads this file too, so it knows nothing of rates or samples. */
import { invalidArgument } from "../errors";
import { parseValue, wordOf } from "../samples/bus";
import { ALL_LINES, bitsOf, maskOf } from "../samples/lines";
import { Names } from "../samples/names";
import { parseDurationMs } from "../values/units";

/** What one sample must show, as signed 32-bit masks. */
export interface Requirement {
  /** These lines must be at `levels`. */
  readonly mask: number;
  readonly levels: number;
  /** These lines must differ from the sample before. */
  readonly edges: number;
  /** A pulse on other lines must prove to be too short or too long at this sample. */
  readonly width?: Width | undefined;
}

/** A test of how long a pulse lasts. A pulse is a run of samples in which the lines of `mask` are at `levels`. */
export interface Width {
  readonly mask: number;
  readonly levels: number;
  readonly relation: "<" | ">";
  readonly limitMs: number;
  /** The term as it was written, for messages. */
  readonly term: string;
}

/** Alternatives. A sample matches the condition if it meets any of them. */
export type Condition = readonly Requirement[];

/** sigrok's letters, as the requirement that each makes of line 0. */
const TESTS: ReadonlyMap<string, Requirement> = new Map([
  ["0", { mask: 1, levels: 0, edges: 0 }],
  ["1", { mask: 1, levels: 1, edges: 0 }],
  ["r", { mask: 1, levels: 1, edges: 1 }],
  ["f", { mask: 1, levels: 0, edges: 1 }],
  ["e", { mask: 0, levels: 0, edges: 1 }],
]);

/** Each alternative is a search of its own, and all the searches together must keep up with the card. */
const MAX_ALTERNATIVES = 32;

const SYNTAX =
  "Write it like 0=r,3=1, with 0 (low), 1 (high), r (rising), f (falling) or e (either edge). " +
  "A bus takes a value, as in 0-7=0xA5, a pulse takes a width, as in 3=1<2us, and | separates alternatives.";

const WIDTH_SYNTAX =
  "Write it like 3=1<2us or 3=0>1ms: a level, then < or >, then a time in ns, us, ms or s.";

/** Reads `CLK=r,0-7=0xA5|RESET=f`. The terms of one alternative must all hold at the same sample. */
export function parseCondition(text: unknown, names = Names.NONE): Condition {
  if (typeof text !== "string") throw invalidArgument(`${String(text)} is not a condition.`, SYNTAX);
  const alternatives: string[][] = [[]];
  for (const item of text.split(",")) {
    const [first = "", ...others] = splitAtBars(item, names);
    alternatives.at(-1)?.push(first);
    for (const term of others) alternatives.push([term]);
  }
  if (alternatives.length > MAX_ALTERNATIVES) {
    throw invalidArgument(
      `The condition has ${alternatives.length} alternatives.`,
      `Give at most ${MAX_ALTERNATIVES}.`,
    );
  }
  return alternatives.map((terms) => parseAlternative(terms, names));
}

/** The lines that a condition tests. */
export function linesTestedBy(condition: Condition): number[] {
  const tested = condition.reduce((all, requirement) => all | maskTestedBy(requirement), 0);
  return bitsOf(ALL_LINES).filter((line) => tested & (1 << line));
}

function maskTestedBy({ mask, edges, width }: Requirement): number {
  return mask | edges | (width?.mask ?? 0);
}

/** A line's name may itself contain `|`. So a bar separates alternatives only after a test, and outside a name. */
function splitAtBars(text: string, names: Names): string[] {
  const { subject, test } = splitTerm(text);
  const isOneTerm =
    (TESTS.has(test) || parseValue(test) !== undefined) && names.called(subject) !== undefined;
  return isOneTerm ? [text] : text.split(/\|(?<==[^=|]*\|)/);
}

/** Splits `CS=0>1ms` into `CS`, `0` and `>1ms`. A name may hold `<` or `>`, so only the text after the last `=` has a width. */
function splitTerm(term: string): { subject: string; test: string; width: string | undefined } {
  const [, subject = "", test = "", width] = /^(.+)=([^<>=]*)([<>][^=]*)?$/s.exec(term) ?? [];
  return { subject: subject.trim(), test: test.trim().toLowerCase(), width };
}

function parseAlternative(terms: readonly string[], names: Names): Requirement {
  const all = { mask: 0, levels: 0, edges: 0 };
  let pulse: Width | undefined;
  for (const term of terms) {
    const requirement = parseTerm(term, names);
    const { mask, levels, edges, width } = requirement;
    if (pulse && width) {
      throw invalidArgument(
        `"${terms.join(",")}" has two widths, which would have to match at the very same sample.`,
        "Give one width, or separate the two with | to match either.",
      );
    }
    const twice = maskTestedBy({ ...all, width: pulse }) & maskTestedBy(requirement);
    if (twice !== 0) {
      const line = 31 - Math.clz32(twice);
      throw invalidArgument(`"${terms.join(",")}" tests line ${line} twice.`, "Give each line one test.");
    }
    all.mask |= mask;
    all.levels |= levels;
    all.edges |= edges;
    pulse ??= width;
  }
  return { ...all, width: pulse };
}

function parseTerm(term: string, names: Names): Requirement {
  const { subject, test, width } = splitTerm(term);
  if (/=.*[<>]$/.test(subject) && names.called(subject) === undefined)
    throw invalidArgument(`"${term}" compares a width with <= or >=.`, WIDTH_SYNTAX);
  const requirement = parseTest(term, subject === "" ? [] : names.find(subject), test);
  if (width === undefined) return requirement;
  return { mask: 0, levels: 0, edges: 0, width: parseWidth(term.trim(), requirement, width) };
}

function parseWidth(term: string, { mask, levels, edges }: Requirement, text: string): Width {
  if (edges !== 0) throw invalidArgument(`"${term}" gives a width to an edge.`, WIDTH_SYNTAX);
  // Elsewhere a bare number is milliseconds, but here it could as well be meant as a count of samples.
  if (/\d\.?\s*$/.test(text)) throw invalidArgument(`The width in "${term}" has no unit.`, WIDTH_SYNTAX);
  try {
    return { mask, levels, relation: text[0] as "<" | ">", limitMs: parseDurationMs(text.slice(1)), term };
  } catch {
    throw invalidArgument(`The width in "${term}" is not a length of time.`, WIDTH_SYNTAX);
  }
}

function parseTest(term: string, lines: readonly number[], test: string): Requirement {
  if (lines.length > 1) return parseBusValue(term, lines, test);
  const [line] = lines;
  const onLine0 = TESTS.get(String(parseValue(test) ?? test));
  if (line === undefined || onLine0 === undefined)
    throw invalidArgument(`"${term}" is not a condition on a line.`, SYNTAX);
  return { mask: onLine0.mask << line, levels: onLine0.levels << line, edges: onLine0.edges << line };
}

function parseBusValue(term: string, bus: readonly number[], text: string): Requirement {
  const value = parseValue(text) ?? Number.NaN;
  const largest = 2 ** bus.length - 1;
  if (value <= largest) return { mask: maskOf(bus), levels: wordOf(value, bus), edges: 0 };
  throw invalidArgument(
    `"${term}" does not give a value that the bus can hold.`,
    `Give a number from 0 to ${largest}, written like 0xA5, 0b1010_0101 or 165.`,
  );
}
