import type { InputProgress } from "../../realtime/protocol";

/** Samples are missing between one block and the next. */
export interface Gap {
  /** The index of the first sample after the loss. */
  readonly index: number;
  /** An estimate from the host's clock, since the card does not count them. Undefined under an outside clock. */
  readonly estimatedLost: number | undefined;
}

/** A stretch of samples with no gap in it. */
export interface Stretch {
  readonly samples: Uint32Array;
  /** The position of its first sample in the ring. Undefined for the words that an earlier handshake left over. */
  readonly position: number | undefined;
  /** Set if a loss comes just before it. */
  readonly gap: Omit<Gap, "index"> | undefined;
}

type Span = Pick<InputProgress, "upTo" | "good" | "estimatedLost">;

/** Bounds the time and memory that one copy takes. */
const MAX_BLOCK_WORDS = 2 ** 16;

/**
 * The samples that the consumer has not yet taken. They come in three parts, in this order: the head, which an earlier
 * handshake left over; the ring, which DMA fills; and the tail, which was drained from the FIFO at the end.
 */
export class Backlog {
  /** The position after the last stretch that was taken. The consumer may still be reading that stretch. */
  position = 0;
  readonly #ring: Uint32Array;
  readonly #spans: Span[] = [];
  #head: Uint32Array = new Uint32Array(0);
  #tail: Uint32Array = new Uint32Array(0);
  #gap: Stretch["gap"];

  constructor(ring: Uint32Array) {
    this.#ring = ring;
  }

  /** Words of the ring that are in use. */
  get ringWords(): number {
    return (this.#spans.at(-1)?.upTo ?? this.position) - this.position;
  }

  addHead(words: Uint32Array): void {
    this.#head = words;
  }

  add(span: Span): void {
    if (span.good && this.#spans.at(-1)?.good) this.#spans.pop();
    this.#spans.push(span);
  }

  /** Records a loss that follows the last sample. */
  addGap(): void {
    this.#spans.push({ upTo: this.position + this.ringWords, good: false, estimatedLost: undefined });
  }

  addTail(words: Uint32Array): void {
    this.#tail = words;
  }

  /** The next stretch, of at most `most` samples. It may be a view of the ring. */
  take(most: number): Stretch | undefined {
    const size = Math.min(most, MAX_BLOCK_WORDS);
    if (this.#head.length > 0) {
      const samples = this.#head.subarray(0, size);
      this.#head = this.#head.subarray(size);
      return { samples, position: undefined, gap: this.takeGap() };
    }
    const fromRing = this.#takeFromRing(size);
    if (fromRing)
      return { samples: fromRing, position: this.position - fromRing.length, gap: this.takeGap() };
    if (this.#tail.length === 0) return undefined;
    const samples = this.#tail.subarray(0, size);
    this.#tail = this.#tail.subarray(size);
    return { samples, position: this.position, gap: this.takeGap() };
  }

  /** A loss that no sample has followed yet. */
  takeGap(): Stretch["gap"] {
    const gap = this.#gap;
    this.#gap = undefined;
    return gap;
  }

  /**
   * Removes and returns the words after the next `count`. A handshake is never armed past its last sample, so those
   * words lie only in the head and the tail.
   */
  takeBeyond(count: number): Uint32Array {
    const head = this.#head;
    const tailCount = Math.max(0, count - head.length - this.ringWords);
    const beyond = joinWords([head.subarray(count), this.#tail.subarray(tailCount)]);
    this.#head = head.subarray(0, count);
    this.#tail = this.#tail.subarray(0, tailCount);
    return beyond;
  }

  /** Everything that is left. The stretches may be views of the ring. */
  *takeAll(): Generator<Uint32Array> {
    for (let next = this.take(MAX_BLOCK_WORDS); next; next = this.take(MAX_BLOCK_WORDS)) yield next.samples;
  }

  #takeFromRing(size: number): Uint32Array | undefined {
    for (let span = this.#spans[0]; span !== undefined; span = this.#spans[0]) {
      if (span.good && span.upTo > this.position) {
        const offset = this.position % this.#ring.length;
        const samples = this.#ring.subarray(offset, offset + Math.min(size, span.upTo - this.position));
        this.position += samples.length;
        return samples;
      }
      if (!span.good) this.#gap = { estimatedLost: sum(this.#gap?.estimatedLost, span.estimatedLost) };
      this.position = span.upTo;
      this.#spans.shift();
    }
    return undefined;
  }
}

/** A new array with all the words of the parts. */
export function joinWords(parts: Uint32Array[]): Uint32Array {
  return new Uint32Array(Bun.concatArrayBuffers(parts));
}

function sum(first: number | undefined, second: number | undefined): number | undefined {
  return first === undefined ? second : first + (second ?? 0);
}
