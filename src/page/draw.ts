/** Draws the waveform: the lanes, the time axis and the marks. */
import { columnEdges } from "../samples/columns";
import type { View } from "../server/replies";
import { drawLane } from "./draw-lane";
import { type Lane, rowsOf } from "./lane";
import { type Colour, Pen } from "./pen";
import type { Pulse, Spot } from "./probe";
import { grouped, si } from "./quantities";
import { originOf, type Picture } from "./source";

/** The height of the time axis in CSS pixels. style.css has the same. */
const AXIS = 20;
const TICK_SPACING = 120;
/** A lane keeps clear of its neighbours by a fifth of a row, within these bounds. */
const MARGIN = { least: 3, most: 12 };

interface Scene {
  readonly picture: Picture | undefined;
  readonly lanes: readonly Lane[];
  readonly cursors: readonly { readonly sample: number; readonly label: string }[];
  readonly pulse: (Spot & Pulse) | undefined;
  /** Shown when there are no samples. */
  readonly caption: string;
}

/** A lane, and the part of the canvas's height that it has. */
export interface Slot {
  readonly lane: Lane;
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

/** The lanes share the height below the axis, by their numbers of rows. The names beside them do the same. */
export function slotsOf(lanes: readonly Lane[], height: number): Slot[] {
  const rowHeight = (height - AXIS) / lanes.reduce((rows, lane) => rows + rowsOf(lane), 0);
  let row = 0;
  return lanes.map((lane) => {
    const top = AXIS + row * rowHeight;
    row += rowsOf(lane);
    return { lane, top, bottom: AXIS + row * rowHeight };
  });
}

export function draw(canvas: HTMLCanvasElement, scene: Scene): void {
  const pen = new Pen(canvas, "panel");
  const { picture, pulse } = scene;
  const slots = slotsOf(scene.lanes, pen.height);
  for (const [place, { top, bottom }] of slots.entries())
    if (place % 2) pen.box("stripe", 0, top, pen.width, bottom);
  if (!picture?.view.count) {
    pen.text("muted", scene.caption, pen.width / 2, AXIS / 2, "center");
    return;
  }
  const { view, span } = picture;
  const xOf = (sample: number): number => ((sample - view.start) / span) * pen.width;
  const edges = columnEdges(view, view.or.length).map(xOf);
  const marks = marksOf(pen, scene, view, xOf);
  drawAxis(pen, picture, marks, xOf);
  for (const { lane, top, bottom } of slots) {
    const fifth = Math.floor((bottom - top) / rowsOf(lane) / 5);
    const margin = Math.max(MARGIN.least, Math.min(fifth, MARGIN.most));
    drawLane(pen, picture, lane, {
      top: Math.round(top) + margin,
      bottom: Math.round(bottom) - margin,
      xOf,
      edges,
    });
    if (pulse?.lane !== lane || !pulse.edges) continue;
    const [left, right] = [Math.max(0, xOf(pulse.edges.start)), Math.min(pen.width, xOf(pulse.edges.end))];
    if (left < right) pen.box("tint", left, top, right, bottom);
  }
  for (const { colour, label, x, left, right } of marks) {
    pen.box(colour, x, 0, x + 1, pen.height);
    pen.box(colour, left, 2, right, AXIS - 2);
    pen.text("panel", label, left + 4, AXIS / 2 + 1);
  }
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
