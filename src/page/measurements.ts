/** The table of what each line did between the cursors. */
import type { LineFigures, RangeMeasurement } from "../server/replies";
import type { Cursors } from "./cursors";
import { byId, create, setText } from "./dom";
import { isLine } from "./lane";
import type { Lanes } from "./lanes";
import { counted, duration, grouped, percent, si } from "./quantities";
import type { Scope } from "./scope";
import { ask } from "./source";

/** Measures the lines of the lanes that are shown. Without two cursors, it measures all the samples. */
export async function showMeasurements(scope: Scope, lanes: Lanes, cursors: Cursors): Promise<void> {
  await scope.pause();
  const { source } = scope;
  const { range } = cursors;
  if (!source || source.end === source.first)
    throw new Error("There are no samples to measure. Start a capture.");
  if (range?.count === 0) throw new Error("The cursors are at the same sample. Move one of them.");
  // The sample before A and the sample at B are read too, so that an edge under either cursor counts.
  const start = Math.max(source.first, (range?.start ?? 0) - 1);
  const end = Math.min(source.end, range ? range.start + range.count + 1 : source.end);
  const { rate, gaps, lines } = await ask<RangeMeasurement>(source, "measure", { start, count: end - start });

  const shownRange = range ?? { start, count: end - start };
  const length = `${duration(shownRange.count, rate, 9)} from sample ${grouped(shownRange.start)}`;
  const extent = range ? `From A to B, with the edges at both: ${length}.` : `All samples: ${length}.`;
  const lost =
    gaps.length > 0 ? ` It has ${counted(gaps.length, "gap")}. Nothing is measured across a gap.` : "";
  const untimed = rate === null ? " The samples have no rate, so there are no times." : "";
  setText("measured", extent + lost + untimed);
  const shown = lanes.shown.filter(isLine).flatMap((lane) => lane.lines);
  const inBuses = lanes.shown.filter((lane) => lane.lines.length < 32).flatMap((lane) => lane.lines);
  const rows = [...new Set([...shown, ...inBuses])].map((line) => {
    const lane = lanes.called(String(line));
    const row = create("tr", {});
    row.append(create("th", { scope: "row", textContent: lane ? lanes.nameOf(lane) : `D${line}` }));
    row.append(...cellsOf(lines[line] as LineFigures).map((textContent) => create("td", { textContent })));
    return row;
  });
  byId("figures").replaceChildren(...rows);
  byId<HTMLDialogElement>("measurements").showModal();
}

function cellsOf(figures: LineFigures): string[] {
  const { rising, falling, frequency, duty } = figures;
  const widths = (shortest: number | null, longest: number | null): string => {
    if (shortest === null || longest === null) return "–";
    return shortest === longest ? si(shortest, "s", 7) : `${si(shortest, "s", 7)} to ${si(longest, "s", 7)}`;
  };
  return [
    grouped(rising),
    grouped(falling),
    frequency === null ? "–" : si(frequency, "Hz", 6),
    duty === null ? "–" : percent(duty),
    widths(figures.shortestHigh, figures.longestHigh),
    widths(figures.shortestLow, figures.longestLow),
  ];
}
