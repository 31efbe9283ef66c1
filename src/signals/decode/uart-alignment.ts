/**
 * After a gap, the edge of a data bit can pass for a start bit, and every later frame can then be wrong with no error.
 * Any edge in the first frame's length may be the true start. So each is followed as a reading of its own, from one
 * frame to the next. Once all the readings begin a frame at the same edge, that edge is certainly a start bit.
 */

import { findChange } from "../../samples/lines";

export interface Alignment {
  /** The line's level at the last sample, as a masked word. */
  readonly level: number;
  /** A frame that began in the gap may end at any sample up to this one. */
  readonly doubtUntil: number;
  /** For each reading, the sample at which it reads the stop bit of its present frame. */
  readonly busyUntil: readonly number[];
  /** The first start bit that is certain, or Infinity while there is none. */
  readonly certainFrom: number;
}

/** A line, and how many samples lie between a frame's first sample and the middle of its stop bit. */
interface Framing {
  readonly mask: number;
  readonly rest: number;
  readonly length: number;
}

export function unknownAlignment({ mask, length }: Framing, word: number, index: number): Alignment {
  const doubtUntil = index + length;
  return { level: word & mask, doubtUntil, busyUntil: [doubtUntil], certainFrom: Number.POSITIVE_INFINITY };
}

/** The alignment after some more words, the first of which has the index `first`. */
export function followReadings(
  before: Alignment,
  { mask, rest, length }: Framing,
  words: Int32Array,
  first: number,
): Alignment {
  let { level, busyUntil, certainFrom } = before;
  for (let position = 0; certainFrom === Number.POSITIVE_INFINITY; ) {
    position = findChange(words, position, mask, level);
    if (position === words.length) break;
    level ^= mask;
    if (level === rest) continue;
    const edge = first + position;
    const busy = busyUntil.filter((end) => end >= edge);
    const beginsFrame = busy.length < busyUntil.length || edge <= before.doubtUntil;
    if (busy.length === 0) certainFrom = edge;
    busyUntil = beginsFrame ? [...busy, edge + length] : busy;
  }
  return { ...before, level, busyUntil, certainFrom };
}
