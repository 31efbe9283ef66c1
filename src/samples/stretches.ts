/** Cuts a source's blocks at its gaps, and gives each stretch its index, its gap, its trigger and its time. */
import { invalidArgument } from "../errors";
import { type Timed, timeOfSample } from "./time";

/** A place where samples were lost. */
export interface Gap {
  /** The index of the first sample after the loss. */
  readonly index: number;
  readonly estimatedLost?: number | undefined;
}

/** How many samples these gaps lost in all. Undefined if any of them has no estimate. */
export function totalLost(gaps: readonly Gap[]): number | undefined {
  const lost = gaps.reduce((sum, { estimatedLost = Number.NaN }) => sum + estimatedLost, 0);
  return Number.isNaN(lost) ? undefined : lost;
}

/** A block as `card.stream` gives it. Only the samples are needed. */
export interface Block extends Partial<Timed> {
  readonly samples: Uint32Array;
  readonly index?: number | undefined;
  /** Set if a loss comes just before the first sample. */
  readonly gap?: Partial<Gap> | undefined;
  readonly triggerIndex?: number | undefined;
}

/** Samples with no loss among them. A stretch is empty if its gap ends the source, or another gap follows at once. */
export interface Stretch {
  readonly samples: Uint32Array;
  /** The index of the first sample. */
  readonly index: number;
  /** Set if a loss comes just before the first sample. */
  readonly gap?: Gap | undefined;
  /** Set if the sample that matched the trigger is in this stretch. It is counted as `index` is. */
  readonly triggerIndex?: number | undefined;
  /** When the first sample was taken, if that is known. */
  readonly time?: Timed | undefined;
  /** Set for one block of a stream, all of whose samples were taken soon after `time`. */
  readonly fresh?: boolean | undefined;
}

/** When the sample at an index was taken. */
export interface TimeMark extends Timed {
  readonly index: number;
}

/** What a result or a recording lists beforehand. A stream marks these things on its blocks instead. */
export interface Marks {
  readonly gaps: readonly Gap[];
  readonly triggerIndex: number | undefined;
  readonly times: readonly TimeMark[];
}

export async function* stretchesOf<Item>(
  items: AsyncIterable<Item> | Iterable<Item>,
  blocksOf: (item: Item, start: number) => readonly Block[],
  marks: Marks,
  rate: number | undefined,
  onSkip: "fail" | "gap",
): AsyncGenerator<Stretch> {
  const cutter = new Cutter(marks, rate);
  let end: number | undefined;
  for await (const item of items) {
    for (const block of blocksOf(item, end ?? 0)) {
      const { samples, index = end ?? 0 } = block;
      const skipped = index - (end ?? index);
      if (skipped !== 0 && onSkip === "fail") throw blockMissing(index - skipped, index);
      const gap =
        block.gap ?? (skipped === 0 ? undefined : { estimatedLost: skipped > 0 ? skipped : undefined });
      end = index + samples.length;
      for (const stretch of cutter.cut(block, index, gap)) yield stretch;
    }
  }
  yield* cutter.finish(end ?? 0);
}

/** When the sample `offset` places into a stretch was taken. With no rate, only a stream's block tells that. */
export function timeIn(
  { time, fresh }: Stretch,
  offset: number,
  rate: number | undefined,
): Timed | undefined {
  return time && (offset === 0 || rate !== undefined || fresh)
    ? timeOfSample(time, offset, rate, Date.now())
    : undefined;
}

/** The samples of a stretch from the index `from` up to `to`, with the facts that belong to them. */
export function partOf(stretch: Stretch, from: number, to: number, rate: number | undefined): Stretch {
  const { samples, index, gap, triggerIndex = -1, fresh } = stretch;
  return {
    samples: samples.subarray(from - index, to - index),
    index: from,
    gap: from === index ? gap : undefined,
    triggerIndex: triggerIndex >= from && triggerIndex < to ? triggerIndex : undefined,
    time: timeIn(stretch, from - index, rate),
    fresh,
  };
}

/** Works through the listed gaps and times as the blocks go by. */
class Cutter {
  readonly #rate: number | undefined;
  readonly #triggerIndex: number | undefined;
  /** The gaps and the times that are still to come, in reverse order, so that `pop` gives the next. */
  readonly #gaps: Gap[];
  readonly #times: TimeMark[];
  /** The latest known time, and the samples lost since. That count is NaN after a gap with no estimate. */
  #known: TimeMark | undefined;
  #lost = 0;

  constructor({ gaps, times, triggerIndex }: Marks, rate: number | undefined) {
    this.#rate = rate;
    this.#triggerIndex = triggerIndex;
    this.#gaps = gaps.toSorted((a, b) => a.index - b.index).reverse();
    this.#times = times.toReversed();
  }

  /** `gap` is the loss just before the block, which starts at the index `start`. */
  cut(block: Block, start: number, gap: Partial<Gap> | undefined): Stretch[] {
    const { samples, startedAt, startedAtUncertaintyMs = 0, triggerIndex = this.#triggerIndex ?? -1 } = block;
    const end = start + samples.length;
    // A block's own time is better than any that is worked out from the start.
    const fresh = startedAt instanceof Date;
    if (fresh) this.#times.splice(0, this.#times.length, { index: start, startedAt, startedAtUncertaintyMs });
    const stretches: Stretch[] = [];
    let index = start;
    do {
      const loss = (stretches.length === 0 && gap) || this.#takeGap(index);
      const time = this.#timeAt(index, loss);
      const next = Math.min(end, this.#gaps.at(-1)?.index ?? end, this.#times.at(-1)?.index ?? end);
      const to = Math.max(index, next);
      stretches.push({
        samples: to - index === samples.length ? samples : samples.subarray(index - start, to - start),
        index,
        gap: loss && { index, estimatedLost: loss.estimatedLost },
        triggerIndex: triggerIndex >= index && triggerIndex < to ? triggerIndex : undefined,
        time,
        fresh,
      });
      index = to;
    } while (index < end);
    return stretches;
  }

  /** The gaps that follow the last sample. */
  *finish(end: number): Generator<Stretch> {
    while (this.#gaps.at(-1)?.index === end) yield* this.cut({ samples: new Uint32Array(0) }, end, undefined);
  }

  #takeGap(index: number): Gap | undefined {
    return (this.#gaps.at(-1)?.index ?? Number.POSITIVE_INFINITY) <= index ? this.#gaps.pop() : undefined;
  }

  #timeAt(index: number, loss: Partial<Gap> | undefined): Timed | undefined {
    // A gap at the index of a known time came before the sample that has that time.
    if (loss && index !== this.#known?.index) this.#lost += loss.estimatedLost ?? Number.NaN;
    while ((this.#times.at(-1)?.index ?? Number.POSITIVE_INFINITY) <= index) {
      this.#known = this.#times.pop();
      this.#lost = 0;
    }
    if (this.#known === undefined) return undefined;
    const { startedAt, startedAtUncertaintyMs } = this.#known;
    if (index === this.#known.index) return { startedAt, startedAtUncertaintyMs };
    if (this.#rate === undefined || Number.isNaN(this.#lost)) return undefined;
    // The size of a gap is only an estimate, so all of it counts as uncertainty.
    const doubtMs = startedAtUncertaintyMs + (this.#lost / this.#rate) * 1000;
    const offset = index - this.#known.index + this.#lost;
    return timeOfSample({ startedAt, startedAtUncertaintyMs: doubtMs }, offset, this.#rate, 0);
  }
}

function blockMissing(expected: number, found: number): Error {
  return invalidArgument(
    `A block starts at sample ${found}, but the block before it ended at sample ${expected}.`,
    "Pass on every block, in order. Two loops over one stream each get only some of its blocks.",
  );
}
