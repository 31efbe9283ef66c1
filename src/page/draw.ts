/** Draws the waveform: the lanes, the time axis and the marks. */
import { busReader } from "../samples/bus";
import { maskOf } from "../samples/lines";
import type { View } from "../server/replies";
import type { Lane } from "./lanes";
import { type Colour, eachRun, Pen } from "./pen";
import type { Pulse, Spot } from "./probe";
import { digitsOf, grouped, si } from "./quantities";
import { originOf, type Picture } from "./source";

/** The height of the time axis in CSS pixels. style.css has the same. The lanes share the rest equally. */
export const AXIS = 20;
const TICK_SPACING = 120;

export interface Scene {
  readonly picture: Picture | undefined;
  readonly lanes: readonly Lane[];
  readonly cursors: readonly { readonly sample: number; readonly label: string }[];
  readonly pulse: (Spot & Pulse) | undefined;
  /** Shown when there are no samples. */
  readonly caption: string;
}

interface Band {
  readonly top: number;
  readonly bottom: number;
}

/** A line down the plot, with a flag on the axis from `left` to `right`. */
interface Mark {
  readonly colour: Colour;
  readonly label: string;
  readonly x: number;
  readonly left: number;
  readonly right: number;
}

export function draw(canvas: HTMLCanvasElement, scene: Scene): void {
  const pen = new Pen(canvas, "panel");
  const { picture, lanes, pulse } = scene;
  const topOf = (row: number): number => AXIS + (row * (pen.height - AXIS)) / lanes.length;
  for (let row = 1; row < lanes.length; row += 2) pen.box("stripe", 0, topOf(row), pen.width, topOf(row + 1));
  if (!picture?.view.count) {
    pen.text("muted", scene.caption, pen.width / 2, AXIS / 2, "center");
    return;
  }
  const { view, span } = picture;
  const xOf = (sample: number): number => ((sample - view.start) / span) * pen.width;
  const edges = columnEdges(view).map(xOf);
  const marks = marksOf(pen, scene, view, xOf);
  drawAxis(pen, picture, marks, xOf);
  lanes.forEach((lane, row) => {
    const margin = Math.max(3, Math.floor((topOf(1) - AXIS) / 5));
    const band = { top: Math.round(topOf(row)) + margin, bottom: Math.round(topOf(row + 1)) - margin };
    if (lane.radix) drawBus(pen, view, edges, lane, band);
    else drawLine(pen, view, edges, lane.lines[0] as number, band);
    if (pulse?.lane !== lane || !pulse.edges) return;
    const [left, right] = [Math.max(0, xOf(pulse.edges.start)), Math.min(pen.width, xOf(pulse.edges.end))];
    if (left < right) pen.box("tint", left, topOf(row), right, topOf(row + 1));
  });
  for (const { colour, label, x, left, right } of marks) {
    pen.box(colour, x, 0, x + 1, pen.height);
    pen.box(colour, left, 2, right, AXIS - 2);
    pen.text("panel", label, left + 4, AXIS / 2 + 1);
  }
}

/** The first sample of each column, and then the sample after the last column. */
export function columnEdges({ start, count, or }: View): number[] {
  return Array.from(
    { length: or.length + 1 },
    (_, column) => start + Math.floor((column * count) / or.length),
  );
}

const LOW = 0;
const BOTH = 1;
const HIGH = 2;

/** A column in which the line changed is filled, so that a glitch shows at any zoom. */
function drawLine(pen: Pen, view: View, edges: readonly number[], line: number, band: Band): void {
  const { top, bottom } = band;
  const levelAt = (column: number): number =>
    (((view.or[column] as number) >>> line) & 1) + (((view.and[column] as number) >>> line) & 1);
  // The wash goes first, so that it cannot cover an edge that shares its pixel.
  eachRun(edges, levelAt, (level, left, right) => {
    if (level === HIGH && right - left > 1) pen.box("wash", left, top, right, bottom);
  });
  eachRun(edges, levelAt, (level, left, right) => {
    if (left > 0 && level !== BOTH) pen.box("wave", left, top, left + 1, bottom);
    pen.box("wave", left, level === LOW ? bottom - 1 : top, right, level === HIGH ? top + 1 : bottom);
  });
}

const CHANGING = -1;

function drawBus(pen: Pen, { or, and }: View, edges: readonly number[], lane: Lane, band: Band): void {
  const { top, bottom } = band;
  const { radix = 16, lines } = lane;
  const mask = maskOf(lines);
  const valueIn = busReader(lines);
  const values = or.map((word, column) =>
    (word ^ (and[column] as number)) & mask ? CHANGING : valueIn(word),
  );
  // Where room is short, digits that are 0 all through the view are left out.
  const digits = Math.max(0, ...values).toString(radix).length;
  const digitWidth = pen.measure("0");
  eachRun(
    edges,
    (column) => values[column] as number,
    (value, left, right) => {
      if (value === CHANGING) pen.box("edge", left, top, right, bottom);
      else pen.box("muted", left, top, left + 1, bottom);
      pen.box("muted", left, top, right, top + 1);
      pen.box("muted", left, bottom - 1, right, bottom);
      if (value === CHANGING) return;
      const full = digitsOf(value, lines.length, radix);
      const label = [full, full.slice(-digits)].find(({ length }) => length * digitWidth + 4 <= right - left);
      if (label) pen.text("text", label, (left + right + 1) / 2, (top + bottom) / 2 + 1, "center");
    },
  );
}

/** The gaps, the trigger and the cursors that are in view. */
function marksOf(pen: Pen, { cursors }: Scene, view: View, xOf: (sample: number) => number): Mark[] {
  const mark = (colour: Colour, label: string, sample: number, flagOnLeft = false): Mark => {
    const x = xOf(sample);
    const width = pen.measure(label) + 8;
    const left = Math.max(0, Math.min(flagOnLeft ? x - width : x, pen.width - width));
    return { colour, label, x, left, right: left + width };
  };
  // The two cursors' flags point away from each other, so that neither hides the other.
  const ordered = cursors.toSorted((a, b) => a.sample - b.sample);
  return [
    ...view.gaps.map(({ index }) => mark("loss", "gap", index)),
    ...(view.triggerIndex === null ? [] : [mark("trigger", "T", view.triggerIndex)]),
    ...ordered.map(({ sample, label }, at) => mark("accent", label, sample, at < ordered.length - 1)),
  ].filter(({ x }) => x >= 0 && x <= pen.width);
}

/** Ticks fall on round times from the trigger, or on round numbers of samples where there is no rate. */
function drawAxis(pen: Pen, picture: Picture, marks: readonly Mark[], xOf: (sample: number) => number): void {
  const { view, span, rate } = picture;
  const origin = originOf(picture);
  const perUnit = rate ?? 1;
  const least = Math.max(1, (span * TICK_SPACING) / pen.width) / perUnit;
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= least) ?? 10);
  const start = view.start - origin;
  for (let tick = Math.ceil(start / perUnit / step); tick * step * perUnit < start + span; tick++) {
    const x = xOf(origin + tick * step * perUnit);
    // Rounding up can give -0, which would be shown with its sign.
    const units = tick * step || 0;
    const label = rate === null ? grouped(units) : si(units, "s", 12);
    pen.box("edge", x, 4, x + 1, pen.height);
    const end = x + 4 + pen.measure(label);
    // A label that a flag half hides would read as another number.
    const isClear = end < pen.width && marks.every(({ left, right }) => left > end || right < x);
    if (isClear) pen.text("muted", label, x + 4, AXIS / 2);
  }
}
