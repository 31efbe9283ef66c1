import type { Notice } from "../../errors";
import { quote } from "../../values/arguments";
import type { Source } from "../codec";
import { NOTE_TAG, type Notes } from "../notes/comments";
import { option } from "../problems";
import type { InputFile } from "../read/input-file";
import { readHead, scanNotes } from "../read/text-file";
import type { OpenOptions } from "../types";
import { accountOf } from "./account";
import { columnsOf, findLayout, type Table } from "./layout/layout";
import { readRows } from "./rows/pass";
import { type Findings, RowReader } from "./rows/row-reader";
import { findTiming, sameTimeNotice, type Timing } from "./sampling";
import { isMemoryList, readMemoryList } from "./verilog-list";
import { findWiring } from "./wiring";

/** Reads CSV and word lists: first the layout, then which column feeds which line, then when each row begins. */
export async function readTable(file: InputFile, options: OpenOptions, beside: Notes): Promise<Source> {
  const head = await readHead(file);
  const scanned = head.includes(NOTE_TAG) ? await scanNotes(file) : undefined;
  const notes = scanned?.lines && scanned;
  if (!notes && isMemoryList(file.path, head)) return readMemoryList(file, options, beside);
  const table = findLayout(file, head, options, notes);
  const wiring = await findWiring(table);
  let latest = new RowReader(table, wiring);
  const timing = await findTiming(
    table,
    () => {
      latest = new RowReader(table, wiring);
      return readRows(table, latest);
    },
    () => latest.findings.end === undefined,
  );
  const { findings } = latest;
  const { rate, samples, blocks, listsChanges } = timing;
  return {
    rate,
    samples,
    blocks,
    lines: wiring.lines,
    marks: notes && !table.unfinished ? notes : marksOf(table, findings, timing, beside),
    notices: [...timing.notices, ...omissions(table, findings, timing)],
    unfinished: table.unfinished,
    account: () => accountOf(table, wiring, latest.findings, listsChanges),
  };
}

function marksOf(
  { stated, axis }: Table,
  findings: Findings,
  timing: Timing,
  beside: Notes,
): Source["marks"] {
  const indexOf = (time: number | undefined, earliest: number): number | undefined => {
    const index = time === undefined || (axis?.origin ?? 0n) !== 0n ? Number.NaN : timing.indexAt(time);
    return index >= earliest && index < (timing.samples ?? 0) ? index : undefined;
  };
  return {
    ...beside,
    gaps: [
      ...beside.gaps,
      ...findings.windowStarts.map((time) => ({ index: timing.indexAt(time) })),
      ...(timing.gaps ?? []),
    ],
    // A capture that begins at time 0 may have had no trigger.
    triggerIndex: indexOf(findings.triggerAt, 0) ?? indexOf(stated.triggerAt, 1) ?? beside.triggerIndex,
  };
}

/** Notices of what the table holds or promises, and the samples lack. */
function omissions(
  table: Table,
  { skip, overwrites, end }: Findings,
  { samples, listsChanges }: Timing,
): Notice[] {
  const { file, stated, passedOver } = table;
  const analog = columnsOf(table, "analog").map(({ title }) => quote(title));
  const unknownRows = [...passedOver.values()].filter((as) => as === "no data yet").length;
  const ignored = [
    skip &&
      `The column ${quote(skip.column.title)} of ${file.path} was left out as row numbers, but does not go up by one ` +
        `at line ${skip.line}. If it says when each row begins, title it Sample or Time.`,
    analog.length > 0 && `The analog channels of ${file.path} were left out: ${analog.join(", ")}.`,
    unknownRows > 0 &&
      `${file.path} begins with rows that are all X (${unknownRows}), which were left out. Keep them with ${option("unknownAs")}.`,
    end &&
      `${file.path} ends with rows that have an X, from line ${end.line}, which were left out. Keep them with ${option("unknownAs")}.`,
    overwrites && sameTimeNotice(table).message,
  ].flatMap((message): Notice[] => (message ? [{ code: "DATA_IGNORED", message }] : []));
  if (stated.samples === undefined || stated.samples === samples || listsChanges) return ignored;
  const message = `${file.path} states ${stated.samples} samples, and has ${samples}.`;
  return [...ignored, { code: "COUNT_DIFFERS", message }];
}
