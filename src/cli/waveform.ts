import type { Line } from "../formats";

/** The samples to draw, and the room to draw them in. */
export interface View {
  readonly from: number;
  readonly samples: number;
  /** The whole width, the lines' names included. */
  readonly columns: number;
  readonly lines: readonly Line[];
}

const MAX_NAME_COLUMNS = 16;
const MIN_TRACE_COLUMNS = 10;
const MAX_COLUMNS_PER_SAMPLE = 4;
const COLUMNS_PER_TICK = 16;

/** The upper and the lower half of each shape. */
const SHAPES = { low: " ─", high: "─ ", rising: "┌┘", falling: "┐└", busy: "┬┴" } as const;

/** Draws lines as text, in memory that depends only on the width. No pulse is too short to show. */
export class Waveform {
  readonly #view: View;
  readonly #nameColumns: number;
  /** One of these two is 1. */
  readonly #samplesPerColumn: number;
  readonly #columnsPerSample: number;
  /** For each step, a word of the lines' last levels, of those that changed, and of those that changed again. */
  readonly #steps: { levels: number; changed: number; busy: number }[] = [];
  #index = 0;
  #previous: number | undefined;

  constructor(view: View) {
    this.#view = view;
    this.#nameColumns = Math.min(
      MAX_NAME_COLUMNS,
      Math.max(...view.lines.map(({ name }) => Bun.stringWidth(name))),
    );
    const room = Math.max(MIN_TRACE_COLUMNS, view.columns - this.#nameColumns - 1);
    this.#samplesPerColumn = Math.ceil(view.samples / room);
    this.#columnsPerSample = Math.max(1, Math.min(MAX_COLUMNS_PER_SAMPLE, Math.floor(room / view.samples)));
  }

  get complete(): boolean {
    return this.#index >= this.#view.from + this.#view.samples;
  }

  /** Takes the recording's next block. Samples outside the view are passed over. */
  add(block: Uint32Array): void {
    const first = this.#index - this.#view.from;
    const end = Math.min(block.length, this.#view.samples - first);
    for (let at = Math.max(0, -first); at < end; ) {
      const number = Math.floor((first + at) / this.#samplesPerColumn);
      const stepEnd = Math.min(end, (number + 1) * this.#samplesPerColumn - first);
      let levels = (block[at - 1] ?? this.#previous ?? block[at] ?? 0) | 0;
      let { changed = 0, busy = 0 } = this.#steps[number] ?? {};
      for (; at < stepEnd; at++) {
        const change = levels ^ (block[at] as number);
        busy |= changed & change;
        changed |= change;
        levels ^= change;
      }
      this.#steps[number] = { levels, changed, busy };
    }
    this.#index += block.length;
    this.#previous = block.at(-1) ?? this.#previous;
  }

  /** Two rows for each line that moves, a ruler of sample numbers, and then the lines that stay still. */
  render(triggerIndex?: number): string {
    const moved = this.#steps.reduce((mask, { changed }) => mask | changed, 0);
    const { lines } = this.#view;
    const has = (mask: number, { bit }: Line): boolean => ((mask >>> bit) & 1) === 1;
    const still = lines.filter((line) => !has(moved, line));
    const stillAt = (level: string, some: Line[]): string[] =>
      some.length > 0 ? [`Always ${level}: ${some.map(({ name }) => name).join(" ")}`] : [];
    const levels = this.#steps[0]?.levels ?? 0;
    const traces = lines.filter((line) => has(moved, line)).flatMap((line) => this.#trace(line));
    return [
      ...(traces.length > 0 ? [...this.#triggerMark(triggerIndex), ...traces, this.#ruler()] : []),
      ...stillAt(
        "high",
        still.filter((line) => has(levels, line)),
      ),
      ...stillAt(
        "low",
        still.filter((line) => !has(levels, line)),
      ),
    ]
      .map((row) => row.trimEnd())
      .join("\n");
  }

  #trace({ bit, name }: Line): string[] {
    const half = (which: 0 | 1): string =>
      this.#steps
        .map(({ levels, changed, busy }) => {
          const high = (levels >>> bit) & 1;
          const steady = high ? SHAPES.high : SHAPES.low;
          const edge = (busy >>> bit) & 1 ? SHAPES.busy : high ? SHAPES.rising : SHAPES.falling;
          const shape = (changed >>> bit) & 1 ? edge : steady;
          return shape.charAt(which).padEnd(this.#columnsPerSample, steady.charAt(which));
        })
        .join("");
    return [this.#label("") + half(0), this.#label(name) + half(1)];
  }

  #label(name: string): string {
    const letters = [...name];
    while (Bun.stringWidth(letters.join("")) > this.#nameColumns) letters.shift();
    const shown = letters.join("");
    return `${" ".repeat(this.#nameColumns - Bun.stringWidth(shown))}${shown} `;
  }

  #ruler(): string {
    const width = this.#steps.length * this.#columnsPerSample;
    const spacing = COLUMNS_PER_TICK - (COLUMNS_PER_TICK % this.#columnsPerSample);
    let ruler = "";
    for (let column = 0; column < width; column += spacing) {
      const tick = `╵${this.#view.from + (column / this.#columnsPerSample) * this.#samplesPerColumn}`;
      if (column === 0 || column + tick.length <= width) ruler = ruler.padEnd(column) + tick;
    }
    return this.#label("") + ruler;
  }

  #triggerMark(index: number | undefined): string[] {
    const offset = (index ?? -1) - this.#view.from;
    if (offset < 0 || offset >= this.#view.samples) return [];
    const column = Math.floor(offset / this.#samplesPerColumn) * this.#columnsPerSample;
    const mark = column < 8 ? `${" ".repeat(column)}▼ trigger` : "trigger ▼".padStart(column + 1);
    return [this.#label("") + mark];
  }
}
