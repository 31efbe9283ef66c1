import type { Clock } from "../../dma/pump";
import type { InputProgress } from "../../realtime/protocol";
import { type Timed, timeBetween } from "../../samples/time";

type Sighting = Pick<InputProgress, "upTo" | "notBeforeMs" | "caughtUpMs" | "byMs">;

/** Works out when a sample was taken, from the times at which the realtime thread saw the DMA position pass it. */
export class Timekeeper {
  /** No sample of this capture was taken before this time, on the device's clock. */
  readonly startMs: number;
  readonly #clock: Clock;
  readonly #periodMs: number | undefined;
  readonly #sightings: Sighting[] = [];

  /** `rate` is undefined under an outside clock. */
  constructor(clock: Clock, rate: number | undefined) {
    this.startMs = clock.now();
    this.#clock = clock;
    this.#periodMs = rate && 1000 / rate;
  }

  add(sighting: Sighting): void {
    this.#sightings.push(sighting);
  }

  /** The time of the sample at a position in the ring. Positions must be asked for in order. */
  timeAt(position: number): Timed {
    const sightings = this.#sightings;
    while (sightings.length > 1 && (sightings[0] as Sighting).upTo <= position) sightings.shift();
    const [sighting] = sightings;
    // The words that were drained from the FIFO at the end lie beyond the last sighting.
    if (sighting === undefined || sighting.upTo <= position) {
      return this.between(sighting?.notBeforeMs ?? this.startMs, this.#clock.now());
    }
    const { upTo, notBeforeMs, caughtUpMs, byMs } = sighting;
    const periodMs = this.#periodMs;
    if (periodMs === undefined) return this.between(notBeforeMs, byMs);
    // The pacer ties this sample to the last one that had come by `byMs`, and to the next, which had not.
    const latestMs = byMs - (upTo - 1 - position) * periodMs;
    const earliestMs = Math.max(notBeforeMs, (caughtUpMs ?? notBeforeMs) - (upTo - position) * periodMs);
    return this.between(Math.min(earliestMs, latestMs), latestMs);
  }

  /** Turns two times on the device's clock into a wall-clock time. `Date.now` drops a fraction of a millisecond. */
  between(earliestMs: number, latestMs: number): Timed {
    const [beforeMs, wallMs, afterMs] = [this.#clock.now(), Date.now(), this.#clock.now()];
    return timeBetween(wallMs - (afterMs - earliestMs), wallMs + 1 - (beforeMs - latestMs));
  }
}
