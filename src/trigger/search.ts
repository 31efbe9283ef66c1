/** The loops that look at every sample. They take signed words, which stay in integer registers whatever line 31 does. */
import { findChange } from "../samples/lines";
import type { Requirement } from "./condition";

/** The search for one alternative of a condition. */
export interface Search {
  /** Moves on to some words, of which there is at least one. `previous` is undefined at the start and after a gap. */
  enter(words: Int32Array, previous: number | undefined): void;
  /** The position of the first match from `from` on, or else the words' length. `from` must not go back. */
  find(from: number): number;
}

/** Whether a word has the required levels and edges. */
export function meets({ mask, levels, edges }: Requirement, word: number, before: number): boolean {
  return (word & mask) === levels && (~(word ^ before) & edges) === 0;
}

/** The position of the first word from `from` on that `meets` the requirement, or else the words' length. */
export function findMeeting(
  { mask, levels, edges }: Requirement,
  words: Int32Array,
  from: number,
  previous: number,
): number {
  let before = previous;
  for (let position = from; position < words.length; position++) {
    const word = words[position] as number;
    // One test for both halves: a branch on the levels alone would be mispredicted on a busy line.
    if ((((word & mask) ^ levels) | (~(word ^ before) & edges)) === 0) return position;
    before = word;
  }
  return words.length;
}

/** Passes over the words that are at the levels, or with `atLevels` false those that are not. Returns where they end. */
export function endOfRun(
  { mask, levels }: Pick<Requirement, "mask" | "levels">,
  words: Int32Array,
  from: number,
  atLevels: boolean,
): number {
  if (atLevels) return findChange(words, from, mask, levels);
  let position = from;
  while (position < words.length && ((words[position] as number) & mask) !== levels) position++;
  return position;
}
