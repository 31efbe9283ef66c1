import type { View } from "../server/replies";
import { edgeOf } from "./conditions";
import { describeFrame } from "./decoder";
import { detailOf } from "./details";
import { digitsIn, type Lane, readerOf } from "./lane";
import { duration, percent, si } from "./quantities";
import { latestOnly, redraw } from "./redraw";
import type { Scope } from "./scope";
import { ask, crossesGap, find, type Picture, type Source } from "./source";

const PREFIXES = { 16: "0x", 10: "", 2: "0b" };

/** A place on the waveform. */
export interface Spot {
  readonly lane: Lane;
  readonly sample: number;
}

/** The stretch around a spot in which its lane keeps one value, or the frame at that spot. */
export interface Pulse {
  /** The value in words, such as "high" or "0x2A". */
  readonly level: string;
  /** Undefined unless both of its edges were seen, with no gap between them. */
  readonly edges?: { readonly start: number; readonly end: number };
  /** In samples, with the pulse that follows, or else with the one before. A bus has none. */
  readonly period?: number;
}

/** Measures the pulse under the pointer. The edges come from the server, so they are exact at any zoom. */
export class Probe {
  reading: (Spot & Pulse) | undefined;
  readonly #scope: Scope;
  #spot: Spot | undefined;
  readonly #measure = latestOnly(() => this.#read());

  constructor(scope: Scope) {
    this.#scope = scope;
    scope.onOpen.push(() => this.point(undefined));
  }

  point(spot: Spot | undefined): void {
    this.#spot = spot;
    if (spot === undefined) this.#show(undefined);
    else void this.#measure();
  }

  async #read(): Promise<void> {
    const { source, picture, live, epoch } = this.#scope;
    const spot = this.#spot;
    if (!spot || !source || !picture || live || spot.sample < source.first || spot.sample >= source.end) {
      return this.#show(undefined);
    }
    if (spot.lane.decoder) return this.#show(frameAt(picture, spot));
    // The waveform's own requests report a lost connection or hold.
    const pulse = this.#known(spot) ?? (await pulseAt(source, picture, spot).catch(() => undefined));
    if (epoch === this.#scope.epoch && this.#spot) this.#show(pulse && { ...pulse, ...spot });
  }

  /** The last reading, if the spot is still within that pulse. */
  #known({ lane, sample }: Spot): Pulse | undefined {
    const edges = this.reading?.lane === lane ? this.reading.edges : undefined;
    return edges && sample >= edges.start && sample < edges.end ? this.reading : undefined;
  }

  #show(reading: (Spot & Pulse) | undefined): void {
    if (reading === this.reading) return;
    this.reading = reading;
    redraw();
  }
}

function frameAt(picture: Picture, spot: Spot): (Spot & Pulse) | undefined {
  const { frames = [] } = detailOf(picture, spot.lane)?.frames ?? {};
  const frame = frames.find(({ index, endIndex }) => spot.sample >= index && spot.sample < endIndex);
  return (
    frame && { ...spot, level: describeFrame(frame), edges: { start: frame.index, end: frame.endIndex } }
  );
}

async function pulseAt(source: Source, picture: Picture, { lane, sample }: Spot): Promise<Pulse> {
  const edge = edgeOf(lane);
  const [view, start, end] = await Promise.all([
    ask<View>(source, "view", { start: sample, count: 1 }),
    find(source, edge, sample, "backward"),
    find(source, edge, sample + 1, "forward"),
  ]);
  const value = readerOf(lane)(view.or[0] as number);
  const level = lane.radix ? PREFIXES[lane.radix] + digitsIn(lane, value) : value ? "high" : "low";
  const lengthOf = (from: number | undefined, to: number | undefined): number | undefined =>
    from === undefined || to === undefined || crossesGap(picture, from, to) ? undefined : to - from;
  if (start === undefined || end === undefined || crossesGap(picture, start, end)) return { level };
  if (lane.radix) return { level, edges: { start, end } };
  const period =
    lengthOf(start, await find(source, edge, end + 1, "forward")) ??
    lengthOf(await find(source, edge, start - 1, "backward"), end);
  return { level, edges: { start, end }, period };
}

/** As in "high · width 3 µs · period 10 µs · 100 kHz · duty 30%". */
export function describePulse({ level, edges, period }: Pulse, rate: number | null): string {
  if (!edges) return `${level} · not seen from edge to edge`;
  const width = edges.end - edges.start;
  const figures = [level, `width ${duration(width, rate, 7)}`];
  if (period !== undefined) {
    figures.push(`period ${duration(period, rate, 7)}`);
    if (rate !== null) figures.push(si(rate / period, "Hz", 5));
    figures.push(`duty ${percent((level === "high" ? width : period - width) / period)}`);
  }
  return figures.join(" · ");
}
