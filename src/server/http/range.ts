import { setImmediate } from "node:timers/promises";
import { StateError } from "../../errors";
import type { Names } from "../../samples/names";
import { type Fields, optionalWhole } from "../fields";
import type { History } from "../history";
import { Refusal } from "../refusal";

/** The samples that a query is about. */
export interface Subject {
  readonly history: History;
  readonly rate: number | null;
  readonly names: Names;
  /** No sample will follow the last one. */
  readonly ended: boolean;
}

/** The samples from index `from` up to, but not including, `to`. */
export interface Range {
  readonly from: number;
  readonly to: number;
}

/** A short range that has no gap inside it, and that `History.read` gives whole. */
export interface Piece extends Range {
  /** True if the sample before the piece is kept, and no gap parts the two. */
  readonly continues: boolean;
}

/** This divides the size of the history's pages, so that no piece lies across two of them. */
export const PIECE_WORDS = 4096;
/** A request lets other requests run after this much work. */
const TURN_MS = 2;

/** The range that `start` and `count` ask for. It is refused unless every sample of it is kept. */
export function rangeOf(history: History, query: Fields): Range {
  const from = optionalWhole(query, "start", 0) ?? history.first;
  const count = optionalWhole(query, "count", 1);
  const range = { from, to: count === undefined ? Math.max(from, history.end) : from + count };
  checkKept(history, range);
  return range;
}

export function checkKept({ first, end }: History, { from, to }: Range): void {
  if (from >= first && to <= end) return;
  const kept = first === end ? "No samples are kept" : `Only samples ${first} to ${end - 1} are kept`;
  throw new Refusal(
    "NOT_FOUND",
    `${kept}, so sample ${from < first ? from : Math.max(from, end)} cannot be read. ` +
      "Ask for kept samples. POST /api/capture/hold keeps those of a running capture.",
  );
}

/** Cuts a range at each gap, and at each multiple of PIECE_WORDS. */
export function piecesOf({ first, gaps }: History, range: Range): Piece[] {
  const breaks = new Set([first, ...gaps.map(({ index }) => index)]);
  const ahead = [...breaks].filter((index) => index > range.from).sort((a, b) => b - a);
  const pieces: Piece[] = [];
  for (let from = range.from; from < range.to; ) {
    if (ahead.at(-1) === from) ahead.pop();
    const to = Math.min(range.to, from - (from % PIECE_WORDS) + PIECE_WORDS, ahead.at(-1) ?? range.to);
    pieces.push({ from, to, continues: !breaks.has(from) });
    from = to;
  }
  return pieces;
}

/** Splits the long work of one request into turns, between which other requests run. */
export class Turns {
  readonly #signal: AbortSignal;
  #startMs = performance.now();

  constructor(signal: AbortSignal) {
    this.#signal = signal;
  }

  get isOver(): boolean {
    return performance.now() - this.#startMs > TURN_MS;
  }

  /** Waits for the next turn. It throws if the client has gone meanwhile. */
  async next(): Promise<void> {
    await setImmediate();
    if (this.#signal.aborted) throw new StateError("CLOSED", "The client has gone.", "Ask again.");
    this.#startMs = performance.now();
  }
}

/** Gives each piece in turn, and lets other requests run between. It throws if a piece is no longer kept. */
export async function* walk(
  history: History,
  pieces: readonly Piece[],
  signal: AbortSignal,
): AsyncGenerator<Piece> {
  const turns = new Turns(signal);
  for (const piece of pieces) {
    if (turns.isOver) await turns.next();
    checkKept(history, { from: piece.continues ? piece.from - 1 : piece.from, to: piece.to });
    yield piece;
  }
}
