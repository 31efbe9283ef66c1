/** Draws one lane: a line, the values of a bus, a curve, or the frames of a decoder. */
import { columnEdges } from "../samples/columns";
import { maskOf } from "../samples/lines";
import type { Frames, View } from "../server/replies";
import { labelsOf } from "./decoder";
import { detailOf } from "./details";
import { digitsIn, isLine, type Lane, readerOf } from "./lane";
import { eachRun, type Pen } from "./pen";
import { grouped } from "./quantities";
import type { Picture } from "./source";

/** Where a lane is drawn. */
interface Band {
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
    // A running capture may drop the oldest samples in view before they are read. An empty lane would call them quiet.
    const readFrom = band.xOf((curve ?? frames)?.start ?? 0);
    if (readFrom > 0) pen.box("edge", 0, band.top, Math.min(readFrom, pen.width), band.bottom);
    if (curve) drawCurve(pen, curve, band);
    else if (frames?.more) drawMarks(pen, frames, band);
    else if (frames) drawFrames(pen, frames, band);
    else pen.text(problem ? "loss" : "muted", problem ?? "Reading the samples…", 4, middleOf(band));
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

/** The height of the text that gives a curve's greatest value above it, and its least below it. */
const SCALE_PIXELS = 10;

/** Each column is filled from its least value to its greatest, so that a spike shows at any zoom. */
function drawCurve(pen: Pen, curve: Required<View>, band: Band): void {
  const { least, greatest } = curve;
  if (least.length === 0) return;
  const [floor, ceiling] = [Math.min(...least), Math.max(...greatest)];
  pen.text("muted", grouped(ceiling), 3, band.top + SCALE_PIXELS / 2 - 1);
  pen.text("muted", grouped(floor), 3, band.bottom - SCALE_PIXELS / 2 + 2);
  const [top, bottom] = [band.top + SCALE_PIXELS, band.bottom - SCALE_PIXELS - 1];
  const yOf = (value: number): number =>
    Math.round(bottom - (bottom - top) * (ceiling === floor ? 0.5 : (value - floor) / (ceiling - floor)));
  if (floor < 0 && ceiling > 0) pen.box("edge", 0, yOf(0), pen.width, yOf(0) + 1);

  // Both ends of a column are packed into one number, so that neighbours that look alike are drawn as one box.
  const endsAt = (column: number): number =>
    (yOf(greatest[column] as number) << 16) | yOf(least[column] as number);
  let before = endsAt(0);
  eachRun(columnEdges(curve, least.length).map(band.xOf), endsAt, (ends, left, right) => {
    const [high, low, highBefore, lowBefore] = [ends >> 16, ends & 0xffff, before >> 16, before & 0xffff];
    pen.box("wave", left, high, right, low + 1);
    // An upright stroke joins two boxes that do not touch.
    if (low + 1 < highBefore) pen.box("wave", left, low, left + 1, highBefore);
    if (high > lowBefore + 1) pen.box("wave", left, lowBefore + 1, left + 1, high);
    before = ends;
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
