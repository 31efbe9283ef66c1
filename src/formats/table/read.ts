import type { Notice } from "../../errors";
import type { Source } from "../codec";
import type { InputFile } from "../input-file";
import { ALL_LINES, type ChosenLine, chooseLines, WORD_BITS } from "../lines";
import { NOTE_TAG, type Notes } from "../notes";
import { badFile, option, quote } from "../problems";
import { findRate } from "../rate-text";
import { readHead, scanNotes } from "../text/decode";
import { type Changes, rateOf, sampleChanges, TimeSurvey } from "../timeline";
import type { OpenOptions } from "../types";
import { cleanCell, PER_SECOND } from "./cells";
import type { Column } from "./columns";
import { findLayout, type Layout } from "./layout";
import { RadixSurvey, radixInTitle } from "./radix";
import { forEachSample, RowReader, type WordReader } from "./row-reader";
import { type Rows, readRows } from "./rows";
import { signalsOfColumns } from "./signals";

/** A table whose layout is known. */
interface Table {
  readonly file: InputFile;
  readonly options: OpenOptions;
  readonly layout: Layout;
  /** Our comments, if we wrote it. */
  readonly notes: Notes | undefined;
  readonly reader: RowReader;
  rows(firstCellOnly?: boolean): AsyncIterable<Rows>;
}

type Timing = Pick<Source, "rate" | "samples" | "notices" | "blocks">;

/** Reads CSV and word lists, which differ only in their number of columns. */
export async function readTable(file: InputFile, options: OpenOptions, beside: Notes): Promise<Source> {
  const head = await readHead(file);
  const scanned = head.includes(NOTE_TAG) ? await scanNotes(file) : undefined;
  const notes = scanned?.lines && scanned;
  const unfinished = notes !== undefined && notes.samples === undefined;
  const layout = findLayout(unfinished ? wholeLines(head) : head, file.path, options, notes?.lines);
  const reader = new RowReader(file.path, layout, options.unknownAs);
  const table: Table = {
    file,
    options,
    layout,
    notes,
    reader,
    rows: (firstCellOnly = false) => readRows(file, layout, { unfinished, firstCellOnly }),
  };
  if (!notes && layout.startLine > head.split("\n").length - (head.endsWith("\n") ? 1 : 0)) {
    const cure = "Give one column of words, or a 0/1 column for each line.";
    throw badFile(file.path, "no row of samples was found near its start.", cure);
  }
  const { lines, readWord } = await readValues(table);
  const statedRate = notes ? (notes.rate ?? undefined) : findRate(layout.preamble);
  const timing = layout.time
    ? await readTimed(table, readWord, statedRate)
    : { rate: statedRate, notices: [], blocks: () => sampleRows(table, readWord) };
  const notices = [...skippingNotices(table), ...timing.notices];
  return { ...timing, notices, lines, marks: notes && !unfinished ? notes : beside, unfinished };
}

function skippingNotices({ file, layout: { skipping } }: Table): Notice[] {
  if (!skipping) return [];
  const message =
    `The column ${quote(skipping.title)} of ${file.path} was left out as row numbers, but does not go up by one. ` +
    "If it says when each row begins, title it Time.";
  return [{ code: "DATA_IGNORED", message }];
}

function wholeLines(text: string): string {
  return text.slice(0, text.lastIndexOf("\n") + 1);
}

async function readValues(table: Table): Promise<{ lines: ChosenLine[]; readWord: WordReader }> {
  const { file, options, layout, notes, reader } = table;
  const [column = { index: 0, title: "" }, second] = layout.values;
  if (!second) {
    const stated = options.radix ?? radixInTitle(column.title);
    const survey = new RadixSurvey();
    const isOurList = notes !== undefined && column.title === "";
    if (stated === undefined || notes) {
      for await (const rows of table.rows()) {
        forEachSample(rows, (row, line) => survey.add(cleanCell(row[column.index] ?? ""), line));
      }
    }
    const isOneLine = survey.onlyLevels && column.title !== "" && (notes ? true : stated === undefined);
    if (!isOneLine) {
      const radix = stated ?? survey.conclude(file.path);
      const lines = chooseLines((isOurList && notes.lines) || ALL_LINES, options.lines, file.path, WORD_BITS);
      return {
        lines,
        readWord: reader.words(column, radix, options.lines === undefined ? undefined : lines),
      };
    }
  }
  const signals = signalsOfColumns(layout, notes?.lines);
  const lines = chooseLines(signals, options.lines, file.path);
  const columnOf = ({ from }: ChosenLine) =>
    layout.values[signals.findIndex(({ bit }) => bit === from)] as Column;
  return { lines, readWord: reader.levels(lines, columnOf) };
}

/** With even steps each row is a sample. With uneven ones the rows list changes. */
async function readTimed(
  table: Table,
  readWord: WordReader,
  statedRate: number | undefined,
): Promise<Timing> {
  const { file, options, layout } = table;
  const unit = options.timeUnit ?? layout.time?.unit;
  const givenPerSecond = unit === undefined ? undefined : PER_SECOND[unit];
  const wantedRate = options.rate ?? statedRate;
  const surveyTimes = async (proposed: number | undefined): Promise<TimeSurvey> => {
    const survey = new TimeSurvey(proposed);
    for await (const { times } of changesOf(table, undefined, givenPerSecond))
      for (const time of times) survey.add(time);
    return survey;
  };
  const survey = await surveyTimes(wantedRate && (givenPerSecond ?? 1) / wantedRate);
  const perSecond = givenPerSecond ?? (survey.hasFractions ? 1 : undefined);

  const notices: Notice[] = [];
  const even = survey.spacing !== "uneven";
  if (unit === undefined && !(even && wantedRate)) {
    const reading = perSecond ? "so it was read as seconds" : "so it gives no rate";
    const message = `The time column of ${file.path} has no unit, ${reading}. Set one with ${option("timeUnit")}.`;
    notices.push({ code: "NO_TIME_UNIT", message });
  }
  if (!even) {
    // Times without a unit cannot be held against a rate, which then only sets the pace.
    const timed = perSecond ? survey : await surveyTimes(undefined);
    const grid = timed.grid(file, options, { perSecond, statedRate, endsWithChange: true });
    const message = `The times in ${file.path} are uneven, so its rows were read as changes: ${grid.samples} samples.`;
    notices.push({ code: "CHANGES_EXPANDED", message }, ...grid.notices);
    if (survey.repeats) {
      const message = `Some rows of ${file.path} have the same time, and only the last of each such group was used.`;
      notices.push({ code: "DATA_IGNORED", message });
    }
    const blocks = () => sampleChanges(changesOf(table, readWord, givenPerSecond), grid);
    return { rate: grid.rate, samples: grid.samples, notices, blocks };
  }

  const steps = Math.max(0, survey.count - 1);
  const span = survey.last - survey.first;
  const agrees =
    statedRate && (unit === undefined || Math.abs((span / (perSecond ?? 1)) * statedRate - steps) < 0.1);
  const rate =
    options.rate ?? (agrees ? statedRate : steps > 0 ? rateOf(span / steps, perSecond, file) : undefined);
  if (survey.spacing === "rounded" && !agrees) {
    const message = `The time steps in ${file.path} differ slightly, as if rounded; each row was read as one sample.`;
    notices.push({ code: "TIMES_ROUNDED", message });
  }
  return { rate, samples: survey.count, notices, blocks: () => sampleRows(table, readWord) };
}

async function* sampleRows(table: Table, readWord: WordReader): AsyncGenerator<Uint32Array> {
  for await (const rows of table.rows()) {
    const block = new Uint32Array(rows.rows.length);
    let count = 0;
    forEachSample(rows, (row, line) => {
      block[count++] = readWord(row, line);
    });
    if (count > 0) yield block.subarray(0, count);
  }
}

/** Without `readWord`, only the times are read. */
async function* changesOf(
  table: Table,
  readWord: WordReader | undefined,
  perSecond: number | undefined,
): AsyncGenerator<Changes> {
  let previous = Number.NEGATIVE_INFINITY;
  for await (const rows of table.rows(!readWord && table.layout.time?.index === 0)) {
    const times: number[] = [];
    const words: number[] = [];
    forEachSample(rows, (row, line) => {
      previous = table.reader.time(row, line, perSecond, previous);
      times.push(previous);
      if (readWord) words.push(readWord(row, line));
    });
    yield { times, words };
  }
}
