import { checkChoice } from "../../values/arguments";
import { type Fields, optionalWhole } from "../fields";
import type { History } from "../history";
import type { View } from "../replies";
import { Curve } from "./curve";
import { type Subject, Turns } from "./range";

export const MAX_COLUMNS = 4096;
const DEFAULT_COLUMNS = 1000;

/** The range that a query asks for, moved and cut to fit what is kept. With no `start` it is the latest. */
export function fitRange(history: History, query: Fields): { start: number; count: number; wanted: number } {
  const kept = history.end - history.first;
  const wanted = optionalWhole(query, "count", 1) ?? Math.max(1, kept);
  const count = Math.min(wanted, kept);
  const asked = optionalWhole(query, "start", 0) ?? history.end;
  return { start: Math.max(history.first, Math.min(asked, history.end - count)), count, wanted };
}

export function viewOf(history: History, query: Fields): View {
  const { start, count, wanted } = fitRange(history, query);
  const width = optionalWhole(query, "columns", 1, MAX_COLUMNS) ?? DEFAULT_COLUMNS;
  const columns = Math.min(count, Math.ceil((width * count) / wanted));
  return {
    start,
    count,
    ...history.reduce(start, count, columns),
    gaps: history.gaps.filter(({ index }) => index >= start && index <= start + count),
    triggerIndex: history.triggerIndex ?? null,
  };
}

/** The view, with the extremes of the query's `bus` if it names one. */
export async function viewWithCurve(
  { history, names }: Subject,
  query: Fields,
  signal: AbortSignal,
): Promise<View> {
  checkChoice("signed", query.signed, [true, false]);
  if (query.bus === undefined) return viewOf(history, query);
  const curve = Curve.of(history, names.list(String(query.bus)), query.signed === true);
  await curve.prepare(fitRange(history, query), new Turns(signal));
  // A running capture has moved on meanwhile, so the range is fitted again.
  const view = viewOf(history, query);
  return { ...view, ...curve.reduce(view.start, view.count, view.or.length) };
}
