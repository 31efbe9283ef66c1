import type { SharedMemory } from "./shared-memory";

/** A hardware FIFO, oldest word first. */
export class Fifo {
  readonly #words: Uint32Array;
  readonly #state;

  constructor(memory: SharedMemory, depth: number) {
    this.#words = memory.words(depth);
    this.#state = memory.record("length");
  }

  /** As an integer, since a float from shared memory would have the callers recompiled. */
  get length(): number {
    return this.#state.length | 0;
  }

  get room(): number {
    return this.#words.length - this.length;
  }

  /** Adds `count` places at the tail, for the caller to fill. */
  grow(count: number): Uint32Array {
    const start = this.length;
    this.#state.length = start + count;
    return this.#words.subarray(start, start + count);
  }

  /** Moves the oldest words to `target`, which must be no longer than the FIFO's content. */
  take(target: Uint32Array): void {
    for (let at = 0; at < target.length; at++) target[at] = this.#words[at] as number;
    this.dropOldest(target.length);
  }

  dropOldest(count: number): void {
    const { length } = this;
    this.#words.copyWithin(0, count, length);
    this.#state.length = Math.max(0, length - count);
  }

  keepOldest(count: number): void {
    this.#state.length = Math.min(this.#state.length, count);
  }
}
