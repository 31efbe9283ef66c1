/** Draws one lane: a line, the values of a bus, a curve, or the frames of a decoder. */
import { maskOf } from "../samples/lines";
import type { Frames, View } from "../server/replies";
import { labelsOf } from "./decoder";
import { detailOf, scaleOf } from "./details";
import { digitsIn, isLine, type Lane, readerOf } from "./lane";
import { eachRun, type Pen } from "./pen";
import { columnEdges, type Picture } from "./source";

/** Where a lane is drawn. */
export interface Band {
  readonly top: number;
  readonly bottom: number;
  readonly xOf: (sample: number) => number;
  /** The x of the sides of the view's columns. */
  readonly edges: readonly number[];
}

export function drawLane(pen: Pen, picture: Picture, lane: Lane, band: Band): void {
  if (isLine(lane)) drawLine(pen, picture.view, lane.lines[0] as number, band);
  else if (!lane.decoder && !lane.curve) drawBus(pen, picture.view, lane, band);
  else {
    const { curve, frames, problem } = detailOf(picture, lane) ?? {};
    if (curve) drawCurve(pen, curve, band);
    else if (frames?.more) drawMarks(pen, frames, band);
    else if (frames) drawFrames(pen, frames, band);
    else pen.text(problem ? "loss" : "muted", problem ?? "Reading the samples…", 4, middleOf(band));
    // A running capture may drop the oldest samples in view before they are read. An empty lane would call them quiet.
    const readFrom = band.xOf((curve ?? frames)?.start ?? 0);
    if (readFrom > 0) pen.box("edge", 0, band.top, Math.min(readFrom, pen.width), band.bottom);
  }
}

function middleOf({ top, bottom }: Band): number {
  return (top + bottom) / 2 + 1;
}

const LOW = 0;
const BOTH = 1;
const HIGH = 2;

/** A column in which the line changed is filled, so that a glitch shows at any zoom. */
function drawLine(pen: Pen, view: View, line: number, { top, bottom, edges }: Band): void {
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

/** Stands for a column in which a bus changed. No bus has this value, even a signed one. */
const CHANGING = Number.NEGATIVE_INFINITY;

function drawBus(pen: Pen, { or, and }: View, lane: Lane, band: Band): void {
  const { top, bottom, edges } = band;
  const mask = maskOf(lane.lines);
  const valueIn = readerOf(lane);
  const values = or.map((word, column) =>
    (word ^ (and[column] as number)) & mask ? CHANGING : valueIn(word),
  );
  // Where room is short, leading digits that are 0 all through the view are left out. Decimals have none.
  const digits =
    lane.radix === 10 ? Number.POSITIVE_INFINITY : Math.max(0, ...values).toString(lane.radix).length;
  eachRun(
    edges,
    (column) => values[column] as number,
    (value, left, right) => {
      if (value === CHANGING) pen.box("edge", left, top, right, bottom);
      else pen.box("muted", left, top, left + 1, bottom);
      pen.box("muted", left, top, right, top + 1);
      pen.box("muted", left, bottom - 1, right, bottom);
      if (value === CHANGING) return;
      const full = digitsIn(lane, value);
      const label = pen.firstToFit([full, full.slice(-digits)], right - left - 4);
      if (label) pen.text("text", label, (left + right + 1) / 2, middleOf(band), "center");
    },
  );
}

/**
 * Each column is filled from its least value to its greatest, so that a spike shows at any zoom. The scale is written
 * beside the lane's name, where it hides none of the curve.
 */
function drawCurve(pen: Pen, curve: Required<View>, { top, bottom, xOf }: Band): void {
  const { least, greatest } = curve;
  if (least.length === 0) return;
  const edges = columnEdges(curve, least.length).map(xOf);
  const [floor, ceiling] = scaleOf(curve);
  const yOf = (value: number): number =>
    bottom - 1 - (bottom - 1 - top) * (ceiling === floor ? 0.5 : (value - floor) / (ceiling - floor));
  if (floor < 0 && ceiling > 0) pen.box("edge", 0, yOf(0), pen.width, yOf(0) + 1);
  least.forEach((low, column) => {
    const [left, high] = [edges[column] as number, greatest[column] as number];
    pen.box("wave", left, yOf(high), edges[column + 1] as number, yOf(low) + 1);
    // An upright stroke joins two columns whose values do not meet.
    const [lowBefore = low, highBefore = high] = [least[column - 1], greatest[column - 1]];
    if (low > highBefore) pen.box("wave", left, yOf(low), left + 1, yOf(highBefore) + 1);
    if (high < lowBefore) pen.box("wave", left, yOf(lowBefore), left + 1, yOf(high) + 1);
  });
}

const NARROW_FRAME_PIXELS = 12;
const MIN_ERROR_PIXELS = 3;

/** A frame is a box, and a frame with an error is red. Errors are drawn last, so that no neighbour can cover one. */
function drawFrames(pen: Pen, { frames }: Frames, band: Band): void {
  const { top, bottom, xOf } = band;
  for (const frame of frames.toSorted((a, b) => Number("error" in a) - Number("error" in b))) {
    const [left, right] = [Math.max(0, xOf(frame.index)), Math.min(pen.width, xOf(frame.endIndex))];
    if (left > right) continue;
    if (frame.error) pen.box("loss", Math.min(left, right - MIN_ERROR_PIXELS), top, right, bottom);
    else pen.box("accent", left, top, right, bottom);
    // The sides of a narrow box would strike through its letter.
    const side = right - left < NARROW_FRAME_PIXELS ? 0 : 1;
    if (right - left > 4 && !frame.error) pen.box("frame", left + side, top + 1, right - side, bottom - 1);
    // A single letter may overhang its box by a pixel, which lets a phone show a whole message.
    const label = pen.firstToFit(labelsOf(frame), right - left + 1);
    if (label) pen.text(frame.error ? "panel" : "text", label, (left + right) / 2, middleOf(band), "center");
  }
}

const MARK_COLOURS = [undefined, "accent", "loss"] as const;

/** Where frames are too many to draw, each column shows whether it has any, and whether any has an error. */
function drawMarks(pen: Pen, frames: Frames, { top, bottom, xOf }: Band): void {
  const { marks } = frames;
  eachRun(
    columnEdges(frames, marks.length).map(xOf),
    (column) => marks[column] as number,
    (mark, left, right) => {
      const colour = MARK_COLOURS[mark];
      // Frames with no error are drawn thinner, so that a single error stands out.
      const inset = colour === "accent" ? (bottom - top) / 4 : 0;
      if (colour) pen.box(colour, left, top + inset, right, bottom - inset);
    },
  );
}
