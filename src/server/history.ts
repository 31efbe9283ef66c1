import { mapColumns } from "../samples/columns";
import { type Timed, timeOfSample } from "../samples/time";
import type { GapMark } from "./replies";

const PAGE_WORDS = 2 ** 16;
/** Each run of this many samples has its OR and AND stored, so that a wide view need not read them all. */
const RUN_WORDS = 64;
const MAX_GAPS = 10_000;

class Page {
  readonly words = new Uint32Array(PAGE_WORDS);
  readonly or = new Int32Array(PAGE_WORDS / RUN_WORDS);
  readonly and = new Int32Array(PAGE_WORDS / RUN_WORDS);
  /** A snapshot has it, so it must not be used again. */
  shared = false;

  put(samples: Uint32Array, offset: number): void {
    const { words } = this;
    words.set(samples, offset);
    const end = offset + samples.length;
    for (let run = Math.floor(offset / RUN_WORDS); (run + 1) * RUN_WORDS <= end; run++) {
      let or = 0;
      let and = -1;
      for (let at = run * RUN_WORDS; at < (run + 1) * RUN_WORDS; at++) {
        or |= words[at] as number;
        and &= words[at] as number;
      }
      this.or[run] = or;
      this.and[run] = and;
    }
  }

  fold(from: number, to: number, into: { or: number; and: number }): void {
    let { or, and } = into;
    for (let at = from; at < to; ) {
      if (at % RUN_WORDS === 0 && at + RUN_WORDS <= to) {
        or |= this.or[at / RUN_WORDS] as number;
        and &= this.and[at / RUN_WORDS] as number;
        at += RUN_WORDS;
      } else {
        or |= this.words[at] as number;
        and &= this.words[at++] as number;
      }
    }
    into.or = or;
    into.and = and;
  }
}

interface BlockTime extends Timed {
  readonly index: number;
  /** When the last of the blocks that this time stands for had come. */
  seenAtMs: number;
}

/** The times of blocks are kept at least this many samples apart, which bounds their memory. */
const TIME_SPACING = 1024;

/** The latest samples of a capture, from index `first` up to `end`, in bounded memory. */
export class History {
  first = 0;
  end = 0;
  triggerIndex: number | undefined;
  /** In order. They outlast their samples, so that a client that missed those still learns of the loss. */
  readonly gaps: GapMark[] = [];
  readonly #limit: number;
  #pages: Page[] = [];
  /** The index of the first word of the first page. */
  #base = 0;
  #spare: Page | undefined;
  /** When the kept blocks began, in order. A block is left out if the one before it is recent and no gap parts them. */
  #times: BlockTime[] = [];

  constructor(limit: number) {
    this.#limit = limit;
  }

  append(samples: Uint32Array): void {
    for (let done = 0; done < samples.length; ) {
      const offset = this.end % PAGE_WORDS;
      if (offset === 0) {
        this.#pages.push(this.#spare ?? new Page());
        this.#spare = undefined;
      }
      const part = samples.subarray(done, done + PAGE_WORDS - offset);
      this.#pageOf(this.end).put(part, offset);
      done += part.length;
      this.end += part.length;
      this.#dropBefore(this.end - this.#limit);
    }
  }

  /** Notes the time of the block that is about to be appended. */
  noteTime({ startedAt, startedAtUncertaintyMs }: Timed): void {
    const last = this.#times.at(-1);
    if (last && this.end - last.index < TIME_SPACING && this.gaps.at(-1)?.index !== this.end)
      last.seenAtMs = Date.now();
    else this.#times.push({ index: this.end, startedAt, startedAtUncertaintyMs, seenAtMs: Date.now() });
    while ((this.#times[1]?.index ?? Number.POSITIVE_INFINITY) <= this.first) this.#times.shift();
  }

  /** When a kept sample was taken. */
  timeOf(index: number, rate: number | undefined): Timed | undefined {
    const time = this.#times.findLast((noted) => noted.index <= index);
    return time && timeOfSample(time, index - time.index, rate, time.seenAtMs);
  }

  /** Samples go when the list of gaps is full, so that none is ever kept without its gap. */
  addGap(gap: GapMark): void {
    this.gaps.push(gap);
    if (this.gaps.length > MAX_GAPS) this.#dropBefore((this.gaps.shift() as GapMark).index + 1);
  }

  /** Forgets every sample. Nothing may be appended afterwards. */
  clear(): void {
    this.first = this.end;
    this.#pages = [];
    this.#spare = undefined;
  }

  /** A view of the samples from `from`, which ends at `to` or sooner. It is valid until the next `append`. */
  read(from: number, to: number): Uint32Array {
    const offset = from % PAGE_WORDS;
    return this.#pageOf(from).words.subarray(offset, offset + Math.min(PAGE_WORDS, to - from));
  }

  /** A history that stays as this one is now. No sample is copied. */
  snapshot(): History {
    const { first, end, triggerIndex } = this;
    const gaps = this.gaps.filter(({ index }) => index >= first);
    const copy = Object.assign(new History(this.#limit), { first, end, triggerIndex, gaps });
    for (const page of this.#pages) page.shared = true;
    copy.#pages = [...this.#pages];
    copy.#times = [...this.#times];
    copy.#base = this.#base;
    return copy;
  }

  /** The OR and the AND of the samples from `from` up to `to`, as signed words. */
  fold(from: number, to: number): { or: number; and: number } {
    const folded = { or: 0, and: -1 };
    for (let at = from; at < to; ) {
      const offset = at % PAGE_WORDS;
      const length = Math.min(to - at, PAGE_WORDS - offset);
      this.#pageOf(at).fold(offset | 0, (offset + length) | 0, folded);
      at += length;
    }
    return folded;
  }

  /**
   * Splits a range of samples into `columns` equal parts, and gives the OR and the AND of each.
   * A line changed in a part if the two differ. Every sample counts, so no glitch is lost.
   */
  reduce(start: number, count: number, columns: number): { or: number[]; and: number[] } {
    const parts = mapColumns({ start, count }, columns, (from, to) => this.fold(from, to));
    return { or: parts.map(({ or }) => or >>> 0), and: parts.map(({ and }) => and >>> 0) };
  }

  #pageOf(index: number): Page {
    return this.#pages[Math.floor((index - this.#base) / PAGE_WORDS)] as Page;
  }

  #dropBefore(index: number): void {
    this.first = Math.min(this.end, Math.max(this.first, index));
    for (; this.#base + PAGE_WORDS <= this.first; this.#base += PAGE_WORDS) {
      const page = this.#pages.shift() as Page;
      if (!page.shared) this.#spare = page;
    }
  }
}
