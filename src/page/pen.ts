/** Each is a custom property in style.css. */
const COLOURS = [
  "panel",
  "stripe",
  "edge",
  "text",
  "muted",
  "accent",
  "tint",
  "frame",
  "wave",
  "wash",
  "trigger",
  "loss",
] as const;
export type Colour = (typeof COLOURS)[number];

/** Draws in CSS pixels, snapped to the screen's own, so that nothing is too thin to see. */
export class Pen {
  readonly width: number;
  readonly height: number;
  readonly #scale = devicePixelRatio;
  /** The x of the canvas's last column of pixels. */
  readonly #lastX: number;
  readonly #context: CanvasRenderingContext2D;
  readonly #colours: Record<string, string>;
  #colour: Colour | undefined;
  #letterWidth: number | undefined;

  /** Starts by filling the canvas with `background`. */
  constructor(canvas: HTMLCanvasElement, background: Colour) {
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    const size = { width: this.#snap(this.width), height: this.#snap(this.height) };
    if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
    this.#lastX = size.width - 1;
    const style = getComputedStyle(canvas);
    this.#colours = Object.fromEntries(COLOURS.map((name) => [name, style.getPropertyValue(`--${name}`)]));
    // A canvas that cannot be seen through is quicker to put on the screen.
    this.#context = canvas.getContext("2d", { alpha: false }) as CanvasRenderingContext2D;
    this.#context.font = `${11 * this.#scale}px ui-monospace, monospace`;
    this.#context.textBaseline = "middle";
    this.box(background, 0, 0, this.width, this.height);
  }

  box(colour: Colour, left: number, top: number, right: number, bottom: number): void {
    const x = Math.min(this.#snap(left), this.#lastX);
    const y = this.#snap(top);
    this.#use(colour);
    this.#context.fillRect(x, y, Math.max(1, this.#snap(right) - x), Math.max(1, this.#snap(bottom) - y));
  }

  text(colour: Colour, text: string, x: number, y: number, align: CanvasTextAlign = "left"): void {
    this.#use(colour);
    this.#context.textAlign = align;
    this.#context.fillText(text, x * this.#scale, y * this.#scale);
  }

  measure(text: string): number {
    return this.#context.measureText(text).width / this.#scale;
  }

  /** The first of the labels that is no wider than `width`. Every letter of the font is as wide as every other. */
  firstToFit(labels: readonly string[], width: number): string | undefined {
    this.#letterWidth ??= this.measure("0");
    const letters = width / this.#letterWidth;
    return labels.find(({ length }) => length <= letters);
  }

  #snap(length: number): number {
    return Math.round(length * this.#scale);
  }

  /** Setting a canvas's colour costs more than filling a small box, so it is set only when it changes. */
  #use(colour: Colour): void {
    if (colour !== this.#colour) this.#context.fillStyle = this.#colours[colour] as string;
    this.#colour = colour;
  }
}

/** Calls `paint` for each stretch of columns that have the same value. `edges` has the x of each column's sides. */
export function eachRun(
  edges: readonly number[],
  valueAt: (column: number) => number,
  paint: (value: number, left: number, right: number) => void,
): void {
  const columns = edges.length - 1;
  for (let from = 0, to = 1; from < columns; from = to++) {
    const value = valueAt(from);
    while (to < columns && valueAt(to) === value) to++;
    paint(value, edges[from] as number, edges[to] as number);
  }
}
