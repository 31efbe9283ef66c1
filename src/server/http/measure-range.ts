import { measure } from "../../signals/measure";
import type { LineFigures, RangeMeasurement } from "../replies";
import { piecesOf, type Range, type Subject, walk } from "./range";

/** The library's `measure` over a range of kept samples. A figure that the library leaves undefined is null. */
export async function measureRange(
  { history, rate, names }: Subject,
  range: Range,
  signal: AbortSignal,
): Promise<RangeMeasurement> {
  const gaps = history.gaps.filter(({ index }) => index > range.from && index < range.to);
  async function* blocks(): AsyncGenerator<{ samples: Uint32Array; gap?: { index: number } }> {
    for await (const { from, to, continues } of walk(history, piecesOf(history, range), signal)) {
      yield { samples: history.read(from, to), gap: continues ? undefined : { index: from } };
    }
  }
  const { samples, lines } = await measure(blocks(), { rate: rate ?? undefined, lineNames: names.table });
  const withNulls = (figures: object): LineFigures =>
    Object.fromEntries(Object.entries(figures).map(([name, value]) => [name, value ?? null])) as LineFigures;
  return { start: range.from, samples, rate, gaps, lines: lines.map(withNulls) };
}
