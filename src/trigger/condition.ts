import { invalidArgument } from "../errors";

/** Names for the card's lines, such as `{ CLK: 0, MOSI: 1 }`. */
export type LineNames = Readonly<Record<string, number>>;

/** What one sample must show, as signed 32-bit masks. */
export interface Condition {
  /** These lines must be at `levels`. */
  readonly mask: number;
  readonly levels: number;
  /** These lines must differ from the sample before. */
  readonly edges: number;
}

/** sigrok's letters. */
const TESTS: ReadonlyMap<string, { readonly level?: 0 | 1; readonly edge?: true }> = new Map([
  ["0", { level: 0 }],
  ["1", { level: 1 }],
  ["r", { level: 1, edge: true }],
  ["f", { level: 0, edge: true }],
  ["e", { edge: true }],
]);

const SYNTAX = "Write it like 0=r,3=1, with 0 (low), 1 (high), r (rising), f (falling) or e (either edge).";

/** Reads `CLK=r,3=1`. All the terms must hold at the same sample. */
export function parseCondition(text: unknown, names: LineNames = {}): Condition {
  if (typeof text !== "string") throw invalidArgument(`${String(text)} is not a condition.`, SYNTAX);
  const condition = { mask: 0, levels: 0, edges: 0 };
  for (const term of text.split(",")) {
    const [, name = "", letter = ""] = /^(.+)=(.+)$/s.exec(term) ?? [];
    const test = TESTS.get(letter.trim().toLowerCase());
    if (test === undefined) throw invalidArgument(`"${term}" is not a condition on a line.`, SYNTAX);
    const line = findLine(name.trim(), names);
    const bit = 1 << line;
    if ((condition.mask | condition.edges) & bit) {
      throw invalidArgument(`"${text}" tests line ${line} twice.`, "Give each line one test.");
    }
    if (test.level !== undefined) condition.mask |= bit;
    if (test.level === 1) condition.levels |= bit;
    if (test.edge) condition.edges |= bit;
  }
  return condition;
}

export function checkLineNames(names: unknown): void {
  const isLine = (line: unknown): boolean => typeof line === "number" && line === (line & 31);
  if (names === undefined) return;
  if (typeof names === "object" && names !== null && Object.values(names).every(isLine)) return;
  throw invalidArgument("lineNames is not valid.", "Give each name a line from 0 to 31, as in { CLK: 0 }.");
}

/** A number is always a line's number. An exact name beats one in another case, and both beat `D3` and `DI3`. */
function findLine(name: string, names: LineNames): number {
  const known = Object.keys(names);
  const key = known.find((it) => it === name) ?? known.find((it) => it.toLowerCase() === name.toLowerCase());
  if (key !== undefined && !/^\d+$/.test(name)) return names[key] as number;
  const line = Number(/^(?:DI?)?(\d+)$/i.exec(name)?.[1]);
  if (line < 32) return line;
  const named = known.length > 0 ? `one of ${known.join(", ")}` : "name it with lineNames (--lines)";
  throw invalidArgument(`There is no line "${name}".`, `Give a number from 0 to 31, or ${named}.`);
}

/**
 * The index of the first sample that meets the condition, or -1. `previous` is the sample before the first;
 * where there is none, as after a gap, the first sample shows no edge.
 */
export function findMatch(condition: Condition, samples: Uint32Array, previous: number | undefined): number {
  const { mask, levels, edges } = condition;
  // Signed words stay in integer registers, whatever line 31 does.
  const words = new Int32Array(samples.buffer, samples.byteOffset, samples.length);
  let before = (previous ?? words[0] ?? 0) | 0;
  for (let index = 0; index < words.length; index++) {
    const word = words[index] as number;
    // One test for both halves: a branch on the levels alone would be mispredicted on a busy line.
    if ((((word & mask) ^ levels) | (~(word ^ before) & edges)) === 0) return index;
    before = word;
  }
  return -1;
}
