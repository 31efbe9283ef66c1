/** Keeps the latest samples of a source, with their gaps and times, to open the next window with. */
import { type Gap, type Stretch, timeIn } from "../../samples/stretches";
import type { Timed } from "../../samples/time";
import { History } from "../../trigger/history";

const NO_SAMPLES = new Uint32Array(0);

export class LeadIn {
  readonly #history: History;
  readonly #rate: number | undefined;
  /** The stretches that the kept samples came from, oldest first. Their own samples may have been overwritten. */
  readonly #origins: Stretch[] = [];
  /** The index of the next sample to keep. */
  #end = 0;
  #rest: Uint32Array = NO_SAMPLES;

  /** `rate` is the rate at which the samples were taken. */
  constructor(length: number, rate: number | undefined) {
    this.#history = new History(length);
    this.#rate = rate;
  }

  /** Moves on to the next stretch, none of whose samples is kept yet. */
  enter(stretch: Stretch): void {
    this.#origins.push({ ...stretch, samples: NO_SAMPLES });
    this.#end = stretch.index;
    this.#rest = stretch.samples;
  }

  /** Takes in the present stretch's samples up to a position in it. */
  advanceTo(position: number): void {
    const count = (this.#origins.at(-1) as Stretch).index + position - this.#end;
    this.#history.add({ samples: this.#rest.subarray(0, count) });
    this.#rest = this.#rest.subarray(count);
    this.#end += count;
    const first = this.#end - this.#history.length;
    while ((this.#origins[1]?.index ?? first) < first) this.#origins.shift();
  }

  /** Copies the kept samples to the start of `target`. Gives their number, their gaps and the time of the first. */
  copyTo(target: Uint32Array): { length: number; gaps: Gap[]; start: Timed | undefined } {
    let length = 0;
    for (const { samples } of this.#history.blocks()) {
      target.set(samples, length);
      length += samples.length;
    }
    const first = this.#end - length;
    const gaps = this.#origins.flatMap(({ index, gap }) =>
      gap && index >= first ? { index: index - first, estimatedLost: gap.estimatedLost } : [],
    );
    const origin = this.#origins.findLast(({ index }) => index <= first) as Stretch;
    return { length, gaps, start: timeIn(origin, first - origin.index, this.#rate) };
  }
}
