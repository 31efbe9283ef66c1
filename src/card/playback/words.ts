/** The words of a playback as the pins are to take them: the lines outside its mask keep the levels that they had. */
import type { Samples } from "../../samples/source";

export class PlayedWords implements AsyncIterable<Uint32Array> {
  readonly #samples: Samples;
  readonly #mask: number | undefined;
  readonly #kept: number;
  readonly #onGap: () => void;

  /** `readOutputs` is called now, if there is a mask. */
  constructor(samples: Samples, mask: number | undefined, readOutputs: () => number, onGap: () => void) {
    this.#samples = samples;
    this.#mask = mask;
    this.#kept = mask === undefined ? 0 : readOutputs() & ~mask;
    this.#onGap = onGap;
  }

  word(word: number): number {
    return ((word & (this.#mask ?? -1)) | this.#kept) >>> 0;
  }

  /** The source's own array is never changed. */
  block(words: Uint32Array): Uint32Array {
    const [mask, kept] = [this.#mask, this.#kept];
    if (mask === undefined) return words;
    const merged = new Uint32Array(words.length);
    for (let index = 0; index < words.length; index++)
      merged[index] = ((words[index] as number) & mask) | kept;
    return merged;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint32Array> {
    for await (const { samples, gap } of this.#samples.stretches()) {
      if (gap) this.#onGap();
      yield this.block(samples);
    }
  }

  /** Reads a source of this length into one array. */
  async gather(length: number): Promise<Uint32Array> {
    const words = new Uint32Array(length);
    let done = 0;
    for await (const block of this) {
      words.set(block, done);
      done += block.length;
    }
    if (done < length) throw new Error(`it gave ${done} of its ${length} words`);
    return words;
  }
}
