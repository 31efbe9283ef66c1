import type { Bus } from "../../samples/bus";
import { splitItems } from "../../samples/selection";
import { ChangeFinder } from "../../signals/change-finder";
import { openSignal, type Signal } from "../../signals/signal";
import { hex } from "../../values/hex";
import { formatCount } from "../../values/units";
import { BusRows, type Row } from "./bus-rows";
import type { SourceFlags } from "./flags";
import { toJson } from "./json";
import { RowPrinter } from "./row-printer";
import type { Subject } from "./subject";
import { describeGap, textRow } from "./text-row";

export interface WatchFlags extends SourceFlags {
  readonly initial?: boolean;
  readonly signed?: boolean;
}

/** Prints a row for each change and each gap, and returns the number of gaps. */
export async function printChanges(subject: Subject, flags: WatchFlags): Promise<number> {
  const { json, initial } = flags;
  const signal = openSignal(subject.source, subject.options, []);
  const buses = busesOf(signal, flags, subject.pinBuses);
  const finder = new ChangeFinder(signal, { debounce: flags.debounce?.seconds, initial: true, buses });
  const busRows = new BusRows(buses, flags.signed);
  const format = json ? jsonRow : (row: Row) => textRow(row, describe(row));
  const printer = new RowPrinter(subject.stop);
  const count = { changes: 0, gaps: 0 };
  try {
    for await (const stretch of signal.samples.stretches()) {
      for (const row of busRows.rowsOf(finder.read(stretch))) {
        if (row.gap) count.gaps++;
        else if (row.index > 0) count.changes++;
        else if (!initial) continue;
        if (!printer.add(format(row))) await printer.flush();
      }
    }
  } finally {
    await printer.flush();
  }
  const gaps = count.gaps > 0 ? ` and ${formatCount(count.gaps, "gap")}` : "";
  const card = subject.simulated ? " on a simulated card" : "";
  if (!json) process.stderr.write(`Saw ${formatCount(count.changes, "change")}${gaps}${card}.\n`);
  return count.gaps;
}

/**
 * The buses to print as values: all of them, or those that `--lines` names. Lines that it lists otherwise stay lines.
 *
 * Lines called SW0 and SW1 may well be two switches. Taking them for a bus would change the rows that a script reads,
 * and let one's bounces hide the other's edges. So `--json` and `--debounce` take only a bus that was asked for.
 */
function busesOf({ samples, lines }: Signal, flags: WatchFlags, pinBuses: readonly Bus[]): Bus[] {
  const items = flags.lines === undefined ? undefined : splitItems(flags.lines, []);
  const mayGuess = flags.signed || (!flags.json && flags.debounce === undefined);
  const asked = items?.map(({ key, newName }) => (newName === undefined ? key : mayGuess ? newName : ""));
  const names = asked ?? (mayGuess ? samples.names.buses : pinBuses).map(({ name }) => name);
  return samples.names.buses.filter(
    (bus) =>
      bus.lines.every((line) => lines.includes(line)) &&
      names.some((name) => name.toLowerCase() === bus.name.toLowerCase()),
  );
}

function jsonRow(row: Row): string {
  const { index, time, at, duringGap = false } = row;
  if (row.gap) return toJson({ gap: row.gap, index, time, at });
  const what =
    "value" in row
      ? { lines: row.lines, name: row.name, value: row.value }
      : { line: row.line, name: row.name, level: row.level };
  return toJson({ ...what, index, time, at, duringGap });
}

function describe(row: Row): string {
  if (row.gap) return describeGap(row.gap);
  const { name, index, duringGap } = row;
  const when = duringGap ? " during the gap" : "";
  if ("value" in row) {
    const { value, lines } = row;
    const bits = hex(value < 0 ? value + 2 ** lines.length : value, Math.ceil(lines.length / 4));
    return `${name} ${index === 0 ? "starts at" : "="} ${value} (${bits})${when}`;
  }
  if (index === 0) return `${name} starts ${row.level ? "high" : "low"}`;
  return `${name} ${row.level ? "rose" : "fell"}${when}`;
}
