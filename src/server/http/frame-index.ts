/**
 * One decoder's place in a history. Every sample is decoded once, in order, so that a frame reads the same in every
 * view. The frames themselves are not kept, as they could fill far more memory than the samples. Each section of the
 * history keeps the decoder's state at its start instead, and is decoded again when its frames are asked for.
 */

import { mapColumns } from "../../samples/columns";
import type { BusFrame, FrameFinder } from "../../signals/decode/frame-finder";
import type { History } from "../history";
import { PIECE_WORDS, type Range, type Turns } from "./range";

/** Each run of this many samples has one mark. */
const RUN_WORDS = 64;
const MARK = { frame: 1, error: 2 };

/** Samples with no gap among them. A section never crosses a multiple of PIECE_WORDS. */
interface Section {
  readonly from: number;
  to: number;
  /** The sample at which the decoder last began afresh. */
  readonly origin: number;
  /** The decoder as it was before the first sample. */
  readonly finder: FrameFinder;
  /** Whether any frame ends in the section, or is cut by what follows it. */
  hasFrames: boolean;
  /** Set once a gap or the end of the samples is known to follow. */
  isCut: boolean;
}

/** A frame, with the sample at which its decoder last began afresh. */
export type Found = BusFrame & { readonly origin: number };

export class FrameIndex {
  readonly #history: History;
  readonly #finder: FrameFinder;
  readonly #sections: Section[] = [];
  /** The marks of each PIECE_WORDS samples that have any, by the number of that piece. */
  readonly #marks = new Map<number, Uint8Array>();
  /** The samples before this index have been decoded. */
  #end = 0;
  #origin = 0;

  constructor(history: History, finder: FrameFinder) {
    this.#history = history;
    this.#finder = finder;
  }

  /** An index that goes on from the same place in a snapshot, which must have been taken just now. */
  copyFor(snapshot: History): FrameIndex {
    const copy = new FrameIndex(snapshot, this.#finder.copy());
    for (const section of this.#sections) copy.#sections.push({ ...section });
    for (const [piece, marks] of this.#marks) copy.#marks.set(piece, marks.slice());
    copy.#end = this.#end;
    copy.#origin = this.#origin;
    return copy;
  }

  /** Decodes the samples that have come since the last call. `ended` says that no more will come. */
  async catchUp(ended: boolean, turns: Turns): Promise<void> {
    while (this.#end < this.#history.end) {
      this.#advance();
      if (turns.isOver) await turns.next();
    }
    if (ended) this.#cut();
    this.#forgetDropped();
  }

  /** The first `most` frames that overlap a range. */
  async framesIn({ from, to }: Range, most: number, turns: Turns): Promise<Found[]> {
    const found: Found[] = [];
    for (const section of this.#sections.filter((it) => it.hasFrames && it.to > from)) {
      if (turns.isOver) await turns.next();
      // A section lies within one of the history's pages, which stays in memory while any of its samples is kept.
      if (section.to <= this.#history.first) continue;
      const finder = section.finder.copy();
      const frames = finder.read(this.#history.read(section.from, section.to), section.from);
      if (section.isCut) frames.push(...finder.cut());
      const overlapping = frames.filter(({ index, endIndex }) => index < to && endIndex > from);
      found.push(...overlapping.slice(0, most).map((frame) => ({ ...frame, origin: section.origin })));
      if (found.length >= most || frames.some(({ index }) => index >= to)) break;
    }
    return found.slice(0, most);
  }

  /** The highest mark in each of `columns` equal parts of a range. */
  marks(range: { start: number; count: number }, columns: number): number[] {
    return mapColumns(range, columns, (from, to) => {
      let highest = 0;
      this.#visitRuns(from, Math.max(to, from + 1), (piece, first, end) => {
        const marks = this.#marks.get(piece);
        if (marks) for (let run = first; run < end; run++) highest = Math.max(highest, marks[run] as number);
      });
      return highest;
    });
  }

  /** Decodes up to the next gap, the next multiple of PIECE_WORDS, or the latest sample. */
  #advance(): void {
    const { first, end, gaps } = this.#history;
    const from = Math.max(this.#end, first);
    const lastBefore = gaps.findLastIndex(({ index }) => index <= from);
    if (from > this.#end || gaps[lastBefore]?.index === from) {
      this.#cut();
      this.#origin = from;
    }
    const to = Math.min(end, from - (from % PIECE_WORDS) + PIECE_WORDS, gaps[lastBefore + 1]?.index ?? end);
    this.#end = to;
    if (to === from) return;
    const last = this.#sections.at(-1);
    if (last && !last.isCut && from % PIECE_WORDS !== 0) last.to = to;
    else
      this.#sections.push({
        from,
        to,
        origin: this.#origin,
        finder: this.#finder.copy(),
        hasFrames: false,
        isCut: false,
      });
    this.#note(this.#finder.read(this.#history.read(from, to), from));
  }

  #cut(): void {
    const last = this.#sections.at(-1);
    if (last) last.isCut = true;
    this.#note(this.#finder.cut());
  }

  #note(frames: readonly BusFrame[]): void {
    const last = this.#sections.at(-1);
    if (last && frames.length > 0) last.hasFrames = true;
    for (const { index, endIndex, error } of frames) {
      const mark = error ? MARK.error : MARK.frame;
      this.#visitRuns(Math.max(index, this.#history.first), endIndex, (piece, first, end) => {
        const marks = this.#marks.getOrInsertComputed(piece, () => new Uint8Array(PIECE_WORDS / RUN_WORDS));
        for (let run = first; run < end; run++) marks[run] = Math.max(mark, marks[run] as number);
      });
    }
  }

  /** Calls `visit` for each piece that holds some of the samples, with the runs of that piece that hold them. */
  #visitRuns(from: number, to: number, visit: (piece: number, first: number, end: number) => void): void {
    for (let piece = Math.floor(from / PIECE_WORDS); piece * PIECE_WORDS < to; piece++) {
      const base = piece * PIECE_WORDS;
      const end = Math.ceil(Math.min(to - base, PIECE_WORDS) / RUN_WORDS);
      visit(piece, Math.floor(Math.max(from - base, 0) / RUN_WORDS), end);
    }
  }

  #forgetDropped(): void {
    const { first } = this.#history;
    const kept = this.#sections.findIndex(({ to }) => to > first);
    this.#sections.splice(0, kept < 0 ? this.#sections.length : kept);
    for (const piece of this.#marks.keys()) if ((piece + 1) * PIECE_WORDS <= first) this.#marks.delete(piece);
  }
}
