import { invalidArgument } from "../errors";
import { parseValue, wordOf } from "../samples/bus";
import { maskOf } from "../samples/lines";
import { Names } from "../samples/names";

/** What one sample must show, as signed 32-bit masks. */
interface Requirement {
  /** These lines must be at `levels`. */
  readonly mask: number;
  readonly levels: number;
  /** These lines must differ from the sample before. */
  readonly edges: number;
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
  "A bus takes a value, as in 0-7=0xA5, and | separates alternatives.";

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

/** A line's name may itself contain `|`. So a bar separates alternatives only after a test, and outside a name. */
function splitAtBars(text: string, names: Names): string[] {
  const { subject, test } = splitTerm(text);
  const isOneTerm =
    (TESTS.has(test) || parseValue(test) !== undefined) && names.called(subject) !== undefined;
  return isOneTerm ? [text] : text.split(/\|(?<==[^=|]*\|)/);
}

function splitTerm(term: string): { subject: string; test: string } {
  const [, subject = "", test = ""] = /^(.+)=(.+)$/s.exec(term) ?? [];
  return { subject: subject.trim(), test: test.trim().toLowerCase() };
}

function parseAlternative(terms: readonly string[], names: Names): Requirement {
  const all = { mask: 0, levels: 0, edges: 0 };
  for (const term of terms) {
    const { mask, levels, edges } = parseTerm(term, names);
    const twice = (all.mask | all.edges) & (mask | edges);
    if (twice !== 0) {
      const line = 31 - Math.clz32(twice);
      throw invalidArgument(`"${terms.join(",")}" tests line ${line} twice.`, "Give each line one test.");
    }
    all.mask |= mask;
    all.levels |= levels;
    all.edges |= edges;
  }
  return all;
}

function parseTerm(term: string, names: Names): Requirement {
  const { subject, test } = splitTerm(term);
  const lines = subject === "" ? [] : names.find(subject);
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

/**
 * The index of the first sample that meets the condition, or -1. `previous` is the sample before the first;
 * where there is none, as after a gap, the first sample shows no edge.
 */
export function findMatch(condition: Condition, samples: Uint32Array, previous: number | undefined): number {
  // Signed words stay in integer registers, whatever line 31 does.
  const words = new Int32Array(samples.buffer, samples.byteOffset, samples.length);
  const before = (previous ?? words[0] ?? 0) | 0;
  let first = words.length;
  for (const requirement of condition) first = search(requirement, words, first, before);
  return first < words.length ? first : -1;
}

/** The index of the first word before `end` that meets the requirement, or `end`. */
function search(
  { mask, levels, edges }: Requirement,
  words: Int32Array,
  end: number,
  previous: number,
): number {
  let before = previous;
  for (let index = 0; index < end; index++) {
    const word = words[index] as number;
    // One test for both halves: a branch on the levels alone would be mispredicted on a busy line.
    if ((((word & mask) ^ levels) | (~(word ^ before) & edges)) === 0) return index;
    before = word;
  }
  return end;
}
