/** Searches kept samples for a trigger condition. */
import type { Condition } from "../../trigger/condition";
import { Matcher } from "../../trigger/matcher";
import { limitInSamples } from "../../trigger/pulses";
import type { History } from "../history";
import { type Piece, piecesOf, type Range, type Subject, walk } from "./range";

export const DIRECTIONS = ["forward", "backward"] as const;

export interface Search {
  readonly condition: Condition;
  /** The first sample to test. By default it is the oldest kept sample, or the latest when going backward. */
  readonly start: number | undefined;
  readonly backward: boolean;
}

/**
 * The nearest sample at which the condition comes true, or undefined. Levels that hold for many samples match only
 * at the first of them. No edge and no pulse is seen across a gap.
 */
export function find(subject: Subject, search: Search, signal: AbortSignal): Promise<number | undefined> {
  const { first, end } = subject.history;
  const { condition, start, backward } = search;
  const range = backward
    ? { from: first, to: Math.min(end, (start ?? end) + 1) }
    : { from: Math.max(first, start ?? first), to: end };
  return condition.some(({ width }) => width)
    ? findInOnePass(subject, search, range, signal)
    : findPieceByPiece(subject, search, range, signal);
}

/** Levels and edges depend only on the sample before, so the pieces can be searched in either order, or passed over. */
async function findPieceByPiece(
  { history }: Subject,
  { condition, backward }: Search,
  range: Range,
  signal: AbortSignal,
): Promise<number | undefined> {
  const pieces = piecesOf(history, range);
  for await (const piece of walk(history, backward ? pieces.reverse() : pieces, signal)) {
    const candidates = possibleIn(history, piece, condition);
    if (candidates.length === 0) continue;
    const matcher = new Matcher(candidates, undefined);
    if (piece.continues) matcher.enter(history.read(piece.from - 1, piece.from), false);
    matcher.enter(history.read(piece.from, piece.to), false);
    const nearest = nearestMatch(matcher, 0, backward);
    if (nearest !== undefined) return piece.from + nearest;
  }
  return undefined;
}

/** A pulse is measured from its start, so the samples are read forward, even when the last match is wanted. */
async function findInOnePass(
  { history, rate }: Subject,
  { condition, backward }: Search,
  { from, to }: Range,
  signal: AbortSignal,
): Promise<number | undefined> {
  const matcher = new Matcher(condition, rate ?? undefined);
  // A pulse that matches in the range may begin up to its width before the range.
  const limits = condition.map(({ width }) => (width ? limitInSamples(width, rate ?? undefined) : 0));
  const leadIn = Math.floor(Math.max(...limits)) + 1;
  const pieces = piecesOf(history, { from: Math.max(history.first, from - leadIn), to });
  let found: number | undefined;
  for await (const piece of walk(history, pieces, signal)) {
    matcher.enter(history.read(piece.from, piece.to), !piece.continues);
    const nearest = nearestMatch(matcher, Math.max(0, from - piece.from), backward);
    if (nearest === undefined) continue;
    found = piece.from + nearest;
    if (!backward) break;
  }
  return found;
}

function nearestMatch(matcher: Matcher, from: number, backward: boolean): number | undefined {
  return backward ? [...matcher.matches(from)].at(-1) : matcher.find(from);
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
