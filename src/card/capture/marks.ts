/**
 * Shows whether the samples that the card has counted really are in memory.
 *
 * An IOMMU drops a write that it refuses, and tells the card nothing: the count runs on over old memory. So the ring is
 * filled with marks before each lap, and a sample is believed only once it has replaced its mark.
 *
 * A long capture may well have one true sample that equals its mark. So there are two random marks, which take turns,
 * and it takes two in a row to prove a hole.
 */
export class Marks {
  /** Every sample before this position is known to be in memory, or lay beside a loss. */
  arrived = 0;
  /**
   * What follows `arrived` among the counted samples: nothing; one that reads as its mark, and is held back until the
   * next shows whether that is chance; or a hole.
   */
  next: "nothing" | "doubt" | "hole" = "nothing";
  readonly #ring: Uint32Array;
  /** The same memory, two words at a time. */
  readonly #pairs: BigUint64Array;
  readonly #end: number;
  /** The marks for even and for odd offsets. */
  readonly #marks = crypto.getRandomValues(new Uint32Array(2));
  readonly #pair = new BigUint64Array(this.#marks.buffer)[0] as bigint;
  #laidUpTo = 0;

  /** `end` is a position after which no sample is wanted. DMA must not have started. */
  constructor(ring: Uint32Array, end: number) {
    this.#ring = ring;
    this.#pairs = new BigUint64Array(ring.buffer, ring.byteOffset, ring.length >> 1);
    this.#end = end;
    this.reuse(0);
  }

  /** The samples before a position are finished with. This marks their memory for the next lap. */
  reuse(position: number): void {
    const ring = this.#ring;
    const upTo = Math.min(position + ring.length, this.#end);
    while (this.#laidUpTo < upTo) {
      const first = this.#laidUpTo % ring.length;
      const end = Math.min(first + upTo - this.#laidUpTo, ring.length);
      this.#pairs.fill(this.#pair, (first + 1) >> 1, end >> 1);
      for (const offset of [first, end - 1]) ring[offset] = this.#marks[offset % 2] as number;
      this.#laidUpTo += end - first;
    }
  }

  /** The card has counted up to a position. `wanted` is false for samples that are passed over. */
  follow(counted: number, wanted: boolean): void {
    const end = Math.min(counted, this.#end);
    const hole = wanted ? this.#findHole(end) : undefined;
    const doubt = wanted && end > this.arrived && this.#isMarked(end - 1);
    this.next = hole !== undefined ? "hole" : doubt ? "doubt" : "nothing";
    this.arrived = hole ?? (doubt ? end - 1 : end);
  }

  /** Of two marks in a row one is the even mark, and `indexOf` finds that far faster than a loop would. */
  #findHole(end: number): number | undefined {
    for (let position = this.arrived; position < end; ) {
      const offset = position % this.#ring.length;
      const stretch = this.#ring.subarray(offset, offset + end - position);
      const found = stretch.indexOf(this.#marks[0] as number);
      if (found < 0) {
        position += stretch.length;
        continue;
      }
      for (const first of [position + found - 1, position + found]) {
        if (first >= this.arrived && first + 1 < end && this.#isMarked(first) && this.#isMarked(first + 1))
          return first;
      }
      position += found + 1;
    }
    return undefined;
  }

  #isMarked(position: number): boolean {
    const offset = position % this.#ring.length;
    return this.#ring[offset] === this.#marks[offset % 2];
  }
}
