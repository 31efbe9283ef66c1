import { invalidArgument } from "../errors";
import type { Block } from "../samples/stretches";

/** Bounds the time and memory that a consumer spends on one block. */
const MAX_BLOCK_WORDS = 2 ** 16;

/** The latest samples, and the gaps among them. */
export class History {
  readonly #ring: Uint32Array;
  /** Each gap, by the count of samples that came before it. */
  readonly #gaps = new Map<number, Block["gap"]>();
  #added = 0;

  constructor(length: number) {
    try {
      this.#ring = new Uint32Array(length);
    } catch {
      throw invalidArgument(`${length} samples before the trigger do not fit in memory.`, "Keep fewer.");
    }
  }

  get length(): number {
    return Math.min(this.#added, this.#ring.length);
  }

  add({ samples, gap }: Block): void {
    const ring = this.#ring;
    if (gap) this.#gaps.set(this.#added, gap);
    this.#added += samples.length;
    const kept = samples.subarray(Math.max(0, samples.length - ring.length));
    if (kept.length > 0) {
      const offset = (this.#added - kept.length) % ring.length;
      ring.set(kept.subarray(0, ring.length - offset), offset);
      ring.set(kept.subarray(ring.length - offset));
    }
    for (const position of this.#gaps.keys()) {
      if (position > this.#added - this.length) break;
      this.#gaps.delete(position);
    }
  }

  /** What is held, oldest first, as views. A gap that no sample follows is left out. */
  *blocks(): Generator<Block> {
    let position = this.#added - this.length;
    for (const end of [...this.#gaps.keys(), this.#added]) {
      while (position < end) {
        const offset = position % this.#ring.length;
        const samples = this.#ring.subarray(offset, offset + Math.min(end - position, MAX_BLOCK_WORDS));
        yield { samples, gap: this.#gaps.get(position) };
        position += samples.length;
      }
    }
  }
}
