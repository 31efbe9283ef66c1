/** Searches kept samples for a trigger condition. */
import { findChange } from "../../signals/signal";
import { type Condition, findMatch } from "../../trigger/condition";
import type { History } from "../history";
import { type Piece, piecesOf, type Subject, walk } from "./range";

export const DIRECTIONS = ["forward", "backward"] as const;

export interface Search {
  readonly condition: Condition;
  /** The first sample to test. By default it is the oldest kept sample, or the latest when going backward. */
  readonly start: number | undefined;
  readonly backward: boolean;
}

type Alternative = Condition[number];

/**
 * The nearest sample at which the condition comes true, or undefined. Levels that hold for many samples match only
 * at the first of them. No edge is seen across a gap.
 */
export async function find(
  { history }: Subject,
  { condition, start, backward }: Search,
  signal: AbortSignal,
): Promise<number | undefined> {
  const { first, end } = history;
  const pieces = backward
    ? piecesOf(history, { from: first, to: Math.min(end, (start ?? end) + 1) }).reverse()
    : piecesOf(history, { from: Math.max(first, start ?? first), to: end });
  for await (const piece of walk(history, pieces, signal)) {
    const candidates = possibleIn(history, piece, condition);
    if (candidates.length === 0) continue;
    const samples = history.read(piece.from, piece.to);
    const previous = piece.continues ? history.read(piece.from - 1, piece.from)[0] : undefined;
    const matches = candidates.flatMap((alternative) => matchesOf(alternative, samples, previous));
    const nearest = matches.sort((a, b) => a - b).at(backward ? -1 : 0);
    if (nearest !== undefined) return piece.from + nearest;
  }
  return undefined;
}

/** The alternatives that the history's stored ORs and ANDs do not rule out. Quiet stretches are thus never read. */
function possibleIn(history: History, { from, to, continues }: Piece, condition: Condition): Condition {
  const { or, and } = history.fold(continues ? from - 1 : from, to);
  const changing = or ^ and;
  return condition.filter(({ mask, levels, edges }) => {
    const steadyLinesAgree = ((and ^ levels) & mask & ~changing) === 0;
    const mayBegin = edges === 0 ? !continues || (mask & changing) !== 0 : (edges & ~changing) === 0;
    return steadyLinesAgree && mayBegin;
  });
}

/** The position of each sample at which the alternative comes true. */
function matchesOf(alternative: Alternative, samples: Uint32Array, previous: number | undefined): number[] {
  const { mask, levels, edges } = alternative;
  const words = new Int32Array(samples.buffer, samples.byteOffset, samples.length);
  const endOfMatch = (at: number): number => (edges === 0 ? findChange(words, at, mask, levels) : at + 1);
  const alreadyHolds = edges === 0 && previous !== undefined && (previous & mask) === levels;
  const matches: number[] = [];
  for (let at = alreadyHolds ? endOfMatch(0) : 0; at < samples.length; ) {
    const offset = findMatch([alternative], samples.subarray(at), at > 0 ? samples[at - 1] : previous);
    if (offset < 0) break;
    matches.push(at + offset);
    at = endOfMatch(at + offset);
  }
  return matches;
}
