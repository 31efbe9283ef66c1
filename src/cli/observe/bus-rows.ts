/** Turns the changes of a bus's lines into changes of its value. */
import { type Bus, busReader } from "../../samples/bus";
import { maskOf } from "../../samples/lines";
import type { Change, GapInChanges } from "../../signals";

/** A bus took a new value. */
interface BusChange extends Bus, Pick<Change, "index" | "time" | "at" | "duringGap" | "gap"> {
  readonly value: number;
}

export type Row = Change | BusChange | GapInChanges;

export class BusRows {
  readonly #buses: readonly (Bus & { mask: number; valueIn(word: number): number })[];
  readonly #mask: number;
  #levels = 0;
  /** The lines of buses that changed at the sample of `#latest`, and have had no row yet. */
  #changed = 0;
  #latest: Change | undefined;

  constructor(buses: readonly Bus[], signed: boolean | undefined) {
    this.#buses = buses.map((bus) => ({
      ...bus,
      mask: maskOf(bus.lines),
      valueIn: busReader(bus.lines, signed),
    }));
    this.#mask = maskOf(buses.flatMap(({ lines }) => lines));
  }

  /** The events must begin with each line's first level, and one call must have all the changes of a sample. */
  *rowsOf(events: Iterable<Change | GapInChanges>): Generator<Row> {
    for (const event of events) {
      if (this.#latest && (event.gap || event.index !== this.#latest.index)) yield* this.#flush(this.#latest);
      if (event.gap || ((this.#mask >>> event.line) & 1) === 0) {
        yield event;
        continue;
      }
      this.#levels = (this.#levels & ~(1 << event.line)) | (event.level << event.line);
      this.#changed |= 1 << event.line;
      this.#latest = event;
    }
    if (this.#latest) yield* this.#flush(this.#latest);
  }

  *#flush({ index, time, at, duringGap }: Change): Generator<BusChange> {
    for (const { name, lines, mask, valueIn } of this.#buses) {
      if (this.#changed & mask)
        yield { name, lines, value: valueIn(this.#levels), index, time, at, duringGap };
    }
    this.#changed = 0;
    this.#latest = undefined;
  }
}
