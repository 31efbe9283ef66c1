import { edgeOf } from "./conditions";
import type { Lane } from "./lane";
import { duration, hex, si } from "./quantities";
import { redraw } from "./redraw";
import type { Scope } from "./scope";
import { crossesGap, find, type Picture, timeOf } from "./source";

/** A cursor that is put this near to an edge goes to the edge. */
const SNAP_PIXELS = 8;

export type Which = 0 | 1;

/** The cursors A and B. Each stands just before a sample. */
export class Cursors {
  readonly at: [number | undefined, number | undefined] = [undefined, undefined];
  /** The cursor that was placed last, which keys and searches move. */
  active: Which = 0;
  readonly #scope: Scope;

  constructor(scope: Scope) {
    this.#scope = scope;
    scope.onOpen.push(() => this.clear());
  }

  /** The cursor that a click places. The two take turns. */
  get next(): Which {
    return this.at[0] === undefined || this.active === 1 ? 0 : 1;
  }

  /** From the earlier cursor up to the later. */
  get range(): { start: number; count: number } | undefined {
    const [a, b] = this.at;
    return a === undefined || b === undefined ? undefined : { start: Math.min(a, b), count: Math.abs(b - a) };
  }

  place(which: Which, sample: number): void {
    const { source, live } = this.#scope;
    if (!source || !this.#scope.picture?.view.count) return;
    void this.#scope.pause();
    // The live view is ahead of the latest status, so the end that the status gave is no limit.
    const last = live ? sample : source.end;
    this.active = which;
    this.at[which] = Math.round(Math.max(source.first, Math.min(sample, last)));
    redraw();
  }

  /** Puts the active cursor at a sample. If that is out of view, the view follows, and its new picture shows the cursor. */
  jumpTo(sample: number): void {
    const { start, end } = this.#scope.window;
    this.at[this.active] = sample;
    if (sample > start && sample < end) redraw();
    else this.#scope.centre(sample);
  }

  /** Moves a cursor to the lane's nearest edge, if one is close. */
  async snap(which: Which, lane: Lane | undefined): Promise<void> {
    await this.#scope.pause();
    const { source, epoch } = this.#scope;
    const at = this.at[which];
    if (!source || !lane || at === undefined) return;
    const edges = await Promise.all([
      find(source, edgeOf(lane), at, "backward"),
      find(source, edgeOf(lane), at, "forward"),
    ]);
    const [nearest] = edges
      .filter((edge) => edge !== undefined)
      .filter((edge) => Math.abs(edge - at) <= SNAP_PIXELS * this.#samplesPerPixel)
      .sort((a, b) => Math.abs(a - at) - Math.abs(b - at));
    const isUnmoved = epoch === this.#scope.epoch && this.at[which] === at;
    if (nearest === undefined || !isUnmoved) return;
    this.at[which] = nearest;
    redraw();
  }

  /** Moves the active cursor by a pixel for each step, or by a sample if that is more. */
  nudge(steps: number): void {
    const at = this.at[this.active];
    if (at !== undefined) this.place(this.active, at + steps * Math.ceil(this.#samplesPerPixel));
  }

  clear(): void {
    this.at.fill(undefined);
    this.active = 0;
    redraw();
  }

  /** Each cursor that is placed, with its name and its time, as in "A 48 µs". */
  flags(picture: Picture): { sample: number; label: string }[] {
    return this.at.flatMap((sample, which) =>
      sample === undefined ? [] : { sample, label: `${"AB".charAt(which)} ${timeOf(picture, sample)}` },
    );
  }

  describe(picture: Picture): string {
    const each = this.flags(picture).map(({ sample, label }) => label + wordAt(picture, sample));
    return [...each, this.#distance(picture)].filter(Boolean).join(" · ");
  }

  get #samplesPerPixel(): number {
    const { window, canvas } = this.#scope;
    return (window.end - window.start) / canvas.clientWidth;
  }

  #distance(picture: Picture): string {
    if (!this.range) return "";
    const { start, count } = this.range;
    const { rate } = picture;
    const time = duration(count, rate, 9);
    if (crossesGap(picture, start, start + count)) return `A to B: more than ${time}, across a gap`;
    if (rate === null || count === 0) return `A to B: ${duration(count, null)}`;
    return `A to B: ${time} (${duration(count, null)}, ${si(rate / count, "Hz")})`;
  }
}

/** The word is known only where the sample's column is in view and steady. */
function wordAt({ view: { start, count, or, and } }: Picture, sample: number): string {
  const column = Math.ceil(((sample - start + 1) * or.length) / count) - 1;
  const word = or[column];
  return word !== undefined && word === and[column] ? ` (0x${hex(word)})` : "";
}
