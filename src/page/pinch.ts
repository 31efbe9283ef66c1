import type { Scope } from "./scope";

/** Fingers that are closer than this give too unsteady a distance to zoom by. */
const MIN_PIXELS = 16;

/** Zooms with two fingers. The samples that were under the fingers stay under them. */
export class Pinch {
  readonly #scope: Scope;
  /** The place of each finger that is down, by its pointer's id. */
  readonly #fingers = new Map<number, { x: number; y: number }>();
  /** The view's width in samples times the fingers' distance, which stays the same, and the sample between them. */
  #grip: { product: number; sample: number } | undefined;

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  /** True from when a second finger comes down until either lifts. */
  get isActive(): boolean {
    return this.#grip !== undefined;
  }

  press({ pointerId, pointerType, offsetX, offsetY }: PointerEvent): void {
    if (pointerType !== "touch" || this.isActive) return;
    this.#fingers.set(pointerId, { x: offsetX, y: offsetY });
    if (this.#fingers.size < 2) return;
    const { start, end } = this.#scope.window;
    const { distance, share } = this.#spread();
    this.#grip = { product: (end - start) * distance, sample: start + share * (end - start) };
  }

  move({ pointerId, offsetX, offsetY }: PointerEvent): void {
    if (!this.#fingers.has(pointerId)) return;
    this.#fingers.set(pointerId, { x: offsetX, y: offsetY });
    if (this.#grip === undefined) return;
    const scope = this.#scope;
    const { distance, share } = this.#spread();
    scope.zoomTo(Math.round(this.#grip.product / distance));
    // A live view goes on following the capture, as it does under the wheel.
    if (!scope.live)
      scope.centre(this.#grip.sample + (0.5 - share) * (scope.window.end - scope.window.start));
  }

  release({ pointerId }: PointerEvent): void {
    if (this.#fingers.delete(pointerId)) this.#grip = undefined;
  }

  /** How far apart the two fingers are, and at what share of the width their middle lies. */
  #spread(): { distance: number; share: number } {
    const [a = { x: 0, y: 0 }, b = a] = this.#fingers.values();
    return {
      distance: Math.max(MIN_PIXELS, Math.hypot(a.x - b.x, a.y - b.y)),
      share: (a.x + b.x) / 2 / this.#scope.canvas.clientWidth,
    };
  }
}
