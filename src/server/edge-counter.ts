/** Counts the rising edges of each of the 32 lines. A count wraps at 2^32. */
export class EdgeCounter {
  readonly counts = new Uint32Array(32);
  /** All ones at first, so that a line that starts high has not risen. */
  #previous = -1;

  /** A line that was low before a loss and is high after it did rise meanwhile, so a loss needs no special case. */
  add(samples: Uint32Array): void {
    const { counts } = this;
    let previous = this.#previous;
    for (let index = 0; index < samples.length; index++) {
      const word = (samples[index] as number) | 0;
      for (let risen = word & ~previous; risen !== 0; risen &= risen - 1) {
        (counts[31 - Math.clz32(risen & -risen)] as number)++;
      }
      previous = word;
    }
    this.#previous = previous;
  }
}
