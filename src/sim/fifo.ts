import type { SharedMemory } from "./shared-memory";
import type { WordSource } from "./source";

/** A hardware FIFO, oldest word first. */
export class Fifo implements WordSource {
  readonly #words: Uint32Array;
  readonly #state;

  constructor(memory: SharedMemory, depth: number) {
    this.#words = memory.words(depth);
    this.#state = memory.record("length");
  }

  get length(): number {
    return this.#state.length;
  }

  get room(): number {
    return this.#words.length - this.#state.length;
  }

  /** Adds `count` places at the tail, for the caller to fill. */
  grow(count: number): Uint32Array {
    const start = this.#state.length;
    this.#state.length = start + count;
    return this.#words.subarray(start, start + count);
  }

  /** Copies without removing. */
  fill(target: Uint32Array, index: number): void {
    for (let at = 0; at < target.length; at++) target[at] = this.#words[index + at] as number;
  }

  dropOldest(count: number): void {
    const { length } = this.#state;
    this.#words.copyWithin(0, count, length);
    this.#state.length = Math.max(0, length - count);
  }

  keepOldest(count: number): void {
    this.#state.length = Math.min(this.#state.length, count);
  }
}
