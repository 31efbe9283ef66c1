/** The strip above the waveform. It shows all the samples, and where the view lies among them. */
import { columnEdges } from "../samples/columns";
import { maskOf } from "../samples/lines";
import type { View } from "../server/replies";
import { byId } from "./dom";
import type { Lane } from "./lane";
import type { Lanes } from "./lanes";
import { type Colour, eachRun, Pen } from "./pen";
import { onRedraw } from "./redraw";
import type { Scope } from "./scope";

const PADDING = 4;

export function bindOverview(scope: Scope, lanes: Lanes): void {
  const canvas = byId<HTMLCanvasElement>("overview");
  let drawn: unknown[] = [];
  onRedraw(() => {
    const { whole, view } = scope.picture ?? {};
    placeFrame(whole, view);
    // A pan or a zoom moves only the frame, and leaves the strip as it is.
    const wanted = [
      whole,
      lanes.shown.map(({ lines }) => maskOf(lines)).join(),
      getComputedStyle(canvas).color,
      canvas.clientWidth,
    ];
    if (wanted.every((part, at) => part === drawn[at])) return;
    drawn = wanted;
    const pen = new Pen(canvas, "stripe");
    if (whole?.count) drawOverview(pen, whole, lanes.shown);
  });
  const moveView = ({ offsetX }: PointerEvent): void => {
    const whole = scope.picture?.whole;
    if (whole?.count) scope.centre(whole.start + (offsetX / canvas.clientWidth) * whole.count);
  };
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    moveView(event);
  };
  canvas.onpointermove = (event) => {
    if (canvas.hasPointerCapture(event.pointerId)) moveView(event);
  };
}

function placeFrame(whole: View | undefined, view: View | undefined): void {
  const frame = byId("frame");
  frame.hidden = !whole?.count;
  if (!whole || !view) return;
  frame.style.setProperty("--start", `${(100 * Math.max(0, view.start - whole.start)) / whole.count}%`);
  frame.style.setProperty("--share", `${Math.min(100, (100 * view.count) / whole.count)}%`);
}

/** Each lane is a thin row, which is coloured where the lane changes. */
function drawOverview(pen: Pen, whole: View, lanes: readonly Lane[]): void {
  const xOf = (sample: number): number =>
    Math.max(0, Math.min(pen.width, ((sample - whole.start) / whole.count) * pen.width));
  const edges = columnEdges(whole, whole.or.length).map(xOf);
  const changes = whole.or.map((or, column) => {
    const and = whole.and[column] as number;
    return (or ^ and) | (and ^ (whole.and[column - 1] ?? and));
  });
  const rowHeight = (pen.height - 2 * PADDING) / lanes.length;
  lanes.forEach((lane, row) => {
    const top = PADDING + row * rowHeight;
    const mask = maskOf(lane.lines);
    const isBusy = (column: number): number => Number(((changes[column] as number) & mask) !== 0);
    const paint = (left: number, right: number): void =>
      pen.box("wave", left, top, right, top + rowHeight * 0.7);
    // A column of one sample changes only at its left side, however wide it is drawn.
    if (changes.length < whole.count)
      eachRun(edges, isBusy, (busy, left, right) => busy && paint(left, right));
    else for (const [column, x] of edges.entries()) if (isBusy(column)) paint(x, x + 1);
  });

  const mark = (colour: Colour, sample: number): void =>
    pen.box(colour, xOf(sample) - 1, 2, xOf(sample) + 1, pen.height - 2);
  if (whole.triggerIndex !== null && whole.triggerIndex >= whole.start) mark("trigger", whole.triggerIndex);
  for (const { index } of whole.gaps) mark("loss", index);
}
