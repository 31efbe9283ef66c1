/**
 * Shows whether the samples that the card has counted really are in memory.
 *
 * An IOMMU drops a write that it refuses, and tells the card nothing: the count runs on over old memory. So the ring is
 * filled with a random mark before each lap, and a sample is believed only once it has replaced its mark.
 */
export class Marks {
  /** Every sample before this position is known to be in memory, or lay beside a loss. */
  arrived = 0;
  /**
   * How many counted samples after `arrived` still read as the mark. A true sample can equal the mark by chance, so
   * a few are only held back, until the next sample shows that DMA still arrives.
   */
  doubtful = 0;
  readonly #ring: Uint32Array;
  readonly #end: number;
  readonly #mark = crypto.getRandomValues(new Uint32Array(1))[0] as number;
  #laidUpTo = 0;

  /** `end` is a position after which no sample is wanted. DMA must not have started. */
  constructor(ring: Uint32Array, end: number) {
    this.#ring = ring;
    this.#end = end;
    this.reuse(0);
  }

  /** The samples before a position are finished with. This marks their memory for the next lap. */
  reuse(position: number): void {
    const ring = this.#ring;
    const upTo = Math.min(position + ring.length, this.#end);
    while (this.#laidUpTo < upTo) {
      const offset = this.#laidUpTo % ring.length;
      const words = Math.min(upTo - this.#laidUpTo, ring.length - offset);
      ring.fill(this.#mark, offset, offset + words);
      this.#laidUpTo += words;
    }
  }

  /** The card has counted up to a position. `wanted` is false for samples that are passed over. */
  follow(counted: number, wanted: boolean): void {
    const end = Math.min(counted, this.#end);
    let arrived = end;
    while (wanted && arrived > this.arrived && this.#ring[(arrived - 1) % this.#ring.length] === this.#mark)
      arrived--;
    this.doubtful = end - arrived;
    this.arrived = arrived;
  }
}
