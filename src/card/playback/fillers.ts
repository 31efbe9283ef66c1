/** The two ways to put a pattern that is whole in memory into the ring. `Feeder` does it for a source of blocks. */
import { ALL_ONES } from "../../dma/s5933";
import type { Supply } from "../../realtime/protocol";

/** Keeps a playback's ring filled. */
export interface Filler {
  readonly supply: Supply;
  /** The card has fetched the ring up to a position, so that part may be written again. */
  free(fetched: number): void;
}

/** A pattern, and how it is to be played. */
export interface Repetition {
  readonly pattern: Uint32Array;
  /** The number of words in all the repeats; Infinity for ever. */
  readonly total: number;
  /** How many copies of `padding` follow the last repeat. */
  readonly padWords: number;
  readonly padding: number;
}

/** Fills a buffer once: a ring of whole periods, and then the padding. The card goes round it with no more help. */
export function tileOnce(buffer: Uint32Array, repetition: Repetition): Filler {
  const { pattern, total, padWords, padding } = repetition;
  const ringWords = buffer.length - padWords;
  layPeriods(buffer.subarray(0, ringWords), pattern);
  buffer.fill(padding, ringWords);
  return { supply: { written: total + padWords, total, hasAllOnes: hasAllOnes(repetition) }, free() {} };
}

/** A short pattern is first laid out to at least this length, so that each copy into the ring is a long one. */
const MIN_STRIP_WORDS = 2 ** 16;

/** Refills a ring that the pattern's period does not divide, as the card frees it. The ring is full from the start. */
export class Repeater implements Filler {
  readonly #ring: Uint32Array;
  /** Whole periods of the pattern. It is a copy, so the caller may reuse their array. */
  readonly #strip: Uint32Array;
  readonly #total: number;
  readonly #paddedTotal: number;
  readonly #padding: number;
  readonly #hasAllOnes: boolean;
  readonly #onRefill: (supply: Supply) => void;
  #written = 0;

  constructor(ring: Uint32Array, repetition: Repetition, onRefill: (supply: Supply) => void) {
    const { pattern, total, padWords, padding } = repetition;
    this.#hasAllOnes = hasAllOnes(repetition);
    this.#ring = ring;
    this.#strip = stripOf(pattern);
    this.#total = total;
    this.#paddedTotal = total + padWords;
    this.#padding = padding;
    this.#onRefill = onRefill;
    this.#writeUpTo(ring.length);
  }

  get supply(): Supply {
    return { written: this.#written, total: this.#total, hasAllOnes: this.#hasAllOnes };
  }

  free(fetched: number): void {
    const before = this.#written;
    this.#writeUpTo(fetched + this.#ring.length);
    if (this.#written > before) this.#onRefill(this.supply);
  }

  #writeUpTo(limit: number): void {
    const end = Math.min(limit, this.#paddedTotal);
    while (this.#written < end) {
      const offset = this.#written % this.#ring.length;
      this.#written += this.#writeInto(this.#ring.subarray(offset, offset + end - this.#written));
    }
  }

  /** Writes the next words at the start of `room`, and returns how many. */
  #writeInto(room: Uint32Array): number {
    const strip = this.#strip;
    if (this.#written >= this.#total) return room.fill(this.#padding).length;
    const phase = this.#written % strip.length;
    const part = strip.subarray(phase, phase + Math.min(room.length, this.#total - this.#written));
    room.set(part);
    return part.length;
  }
}

function hasAllOnes({ pattern, padding }: Repetition): boolean {
  return padding >>> 0 === ALL_ONES || pattern.includes(ALL_ONES);
}

function stripOf(pattern: Uint32Array): Uint32Array {
  const strip = new Uint32Array(pattern.length * Math.ceil(MIN_STRIP_WORDS / pattern.length));
  layPeriods(strip, pattern);
  return strip;
}

function layPeriods(target: Uint32Array, pattern: Uint32Array): void {
  target.set(pattern);
  for (let done = pattern.length; done < target.length; done *= 2) target.copyWithin(done, 0, done);
}
