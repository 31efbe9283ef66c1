import { type LineMeasurement, type MeasureOptions, measure } from "../../signals";
import { formatCount, formatDuration, formatRate } from "../../values/units";
import { print } from "../exit";
import { describeRun } from "../summary";
import { toJson } from "./json";
import type { Subject } from "./subject";

const HEADINGS = ["Line", "Rising", "Falling", "Frequency", "Duty", "High", "Low"];

/** Prints the figures of each line that has an edge, names the other lines, and returns the number of gaps. */
export async function printMeasurement(
  subject: Subject,
  options: MeasureOptions,
  json = false,
): Promise<number> {
  const { source, simulated } = subject;
  const measurement = await measure(source, { ...subject.options, ...options });
  const { samples, rate, gaps } = measurement;
  const notices = subject.note(measurement.notices);
  if (json) {
    print(toJson({ ...measurement, notices }));
    return gaps.length;
  }
  const busy = measurement.lines.filter(({ rising, falling }) => rising + falling > 0);
  const quiet = measurement.lines.filter((line) => !busy.includes(line));
  if (busy.length > 0) print(table([HEADINGS, ...busy.map((line) => [line.name, ...figures(line)])]));
  for (const [title, group] of Map.groupBy(quiet, ({ duty }) => quietTitle(duty))) {
    print(`${title}: ${group.map(({ name }) => name).join(" ")}`);
  }
  const sentence = [
    `Measured ${describeRun(samples, "sample", rate)}`,
    simulated && " from a simulated card",
    gaps.length > 0 && `, but nothing across ${formatCount(gaps.length, "gap")}`,
    rate === undefined ? ". Frequencies and widths need a rate: give --rate." : ".",
  ];
  process.stderr.write(`${sentence.filter(Boolean).join("")}\n`);
  return gaps.length;
}

function quietTitle(duty: number | undefined): string {
  return duty === undefined ? "No edge seen" : `Always ${duty ? "high" : "low"}`;
}

function figures(line: LineMeasurement): string[] {
  const { rising, falling, frequency, duty } = line;
  return [
    rising.toLocaleString("en-US"),
    falling.toLocaleString("en-US"),
    frequency === undefined ? "-" : formatRate(Number(frequency.toPrecision(6))),
    duty === undefined ? "-" : `${Number((duty * 100).toPrecision(4))}%`,
    widths(line.shortestHigh, line.longestHigh),
    widths(line.shortestLow, line.longestLow),
  ];
}

function widths(shortest: number | undefined, longest: number | undefined): string {
  if (shortest === undefined || longest === undefined) return "-";
  const [from, to] = [formatDuration(shortest * 1000), formatDuration(longest * 1000)];
  return from === to ? from : `${from} to ${to}`;
}

function table(rows: readonly string[][]): string {
  const sizes = HEADINGS.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  const align = (row: string[]): string =>
    row.map((cell, column) => cell.padEnd(sizes[column] ?? 0)).join("  ");
  return rows.map((row) => align(row).trimEnd()).join("\n");
}
