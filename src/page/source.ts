import type { Frames, View } from "../server/replies";
import { apiPath, call, type Query } from "./client";
import { timeAt } from "./quantities";

/** The samples on show: the latest capture, a hold of it, or a pattern. They stay on the server. */
export interface Source {
  /** Tells the server which samples are meant. */
  readonly query: Query;
  readonly first: number;
  readonly end: number;
  readonly rate: number | null;
  readonly triggerIndex: number | null;
  /** How many gaps there have been since sample 0, as of the latest status. It is left out if all of them are kept. */
  readonly gapCount?: number;
}

/** What one lane needs beyond the view. Each part has its own range of samples. */
export interface Detail {
  readonly curve?: Required<View>;
  readonly frames?: Frames;
  /** Why the server refused, as when a UART has too few samples to a bit. */
  readonly problem?: string;
}

/** What was last fetched for drawing. */
export interface Picture {
  readonly view: View;
  /** How many samples the whole width stands for. The view has fewer if the source is short. */
  readonly span: number;
  /** All of the kept samples, with the gaps among them. */
  readonly whole: View;
  /** How many gaps lie before the kept samples. They still make later times too short. */
  readonly droppedGaps: number;
  readonly rate: number | null;
  /** By what was asked for, so that a lane whose settings change is never drawn from an old answer. */
  readonly details: ReadonlyMap<string, Detail>;
}

export type Direction = "forward" | "backward";

export function ask<Reply>(
  source: Source,
  route: "view" | "find" | "frames" | "measure",
  query: Query,
): Promise<Reply> {
  return call("GET", apiPath(`capture/${route}`, { ...query, ...source.query }));
}

/** The nearest sample, from `start` on, at which the condition comes true. */
export async function find(
  source: Source,
  condition: string,
  start: number,
  direction: Direction,
): Promise<number | undefined> {
  if (start < 0) return undefined;
  const { index } = await ask<{ index: number | null }>(source, "find", { condition, start, direction });
  return index ?? undefined;
}

/** True if samples were lost between the two. The card does not count them, so the time between is not known. */
export function crossesGap({ whole }: Picture, from: number, to: number): boolean {
  return whole.gaps.some(({ index }) => index > from && index <= to);
}

/** A sample's time. If samples were lost between it and time zero, the text says so, as in "48 µs + gap". */
export function timeOf(picture: Picture, sample: number): string {
  const origin = originOf(picture);
  const followsDroppedGap = picture.droppedGaps > 0 && origin < picture.whole.start;
  const isInDoubt =
    followsDroppedGap || crossesGap(picture, Math.min(origin, sample), Math.max(origin, sample));
  return timeAt(sample - origin, picture.rate) + (isInDoubt ? " + gap" : "");
}

/** The sample at time zero. */
export function originOf({ view }: Picture): number {
  return view.triggerIndex ?? 0;
}
