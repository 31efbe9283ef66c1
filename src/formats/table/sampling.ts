/** Turns a table's rows into samples. Either each row is a sample, or the rows list changes and are sampled on a grid. */
import type { Notice } from "../../errors";
import { badFile, option } from "../problems";
import { evenPeriod, hiddenPeriod, spacingOf, type TimePass } from "../read/sample/find-period";
import {
  type Changes,
  checkSampleCount,
  fitsProposal,
  type Grid,
  gridOf,
  rateOf,
  sampleChanges,
} from "../read/sample/sample-changes";
import { offGrid, TimeSurvey } from "../read/sample/time-survey";
import type { RecordingGap } from "../types";
import { type Axis, columnsOf, type Table } from "./layout/layout";

export interface Timing {
  readonly rate: number | undefined;
  readonly samples: number | undefined;
  readonly notices: readonly Notice[];
  /** Whether rows were expanded to samples. */
  readonly listsChanges: boolean;
  readonly gaps?: readonly RecordingGap[];
  blocks(): AsyncIterable<Uint32Array>;
  /** The index of the sample at a time of the table's own. */
  indexAt(time: number): number;
}

/** Starts a pass over the rows. */
type RowPass = () => AsyncIterable<Changes>;

/** The times of all rows, and whether the last row only marks the end, by repeating the levels above it. */
interface Surveyed {
  readonly survey: TimeSurvey;
  readonly endsIdle: boolean;
}

/** `endsWithSample` says, once a pass is over, whether the last row is a sample or only marks the end. */
export async function findTiming(
  table: Table,
  rows: RowPass,
  endsWithSample: () => boolean,
): Promise<Timing> {
  const { axis, stated } = table;
  if (axis && stated.timeStep) return timeByStep(table, axis, stated.timeStep, rows);
  if (axis && stated.segmentSamples) return timeBySegment(table, axis, stated.segmentSamples, rows);
  if (axis?.column.role === "time") return timeByClock(table, axis, rows, endsWithSample);
  if (axis) return timeBySampleNumber(table, rows);
  // Row numbers, a stated count and a stated trigger are checked now, so that the outcome is known on opening.
  const mustCount =
    table.columns.some(({ role }) => role === "row numbers" || role === "trigger") ||
    (stated.samples ?? stated.triggerAt) !== undefined;
  let samples = 0;
  if (mustCount) for await (const { words } of rows()) samples += words.length;
  return {
    ...asSamples(rows, 0, 1),
    rate: stated.rate,
    samples: mustCount ? samples : undefined,
    notices: [],
  };
}

/** Sample numbers that skip list changes. They carry no time, so a rate only sets the pace. */
async function timeBySampleNumber(table: Table, rows: RowPass): Promise<Timing> {
  const { survey } = await surveyRows(rows, 1);
  const { rate } = table.stated;
  if (countsUp(survey) && !setsOneLine(table)) {
    return { ...asSamples(rows, survey.first, 1), rate, samples: survey.count, notices: [] };
  }
  const facts = { perSecond: undefined, statedRate: rate, endsWithChange: true };
  const grid = await gridOf(survey, rows, table.file, { ...table.options, rate: undefined }, facts);
  return asChanges(table, rows, survey, grid, `The sample numbers in ${table.file.path} skip`);
}

function countsUp({ count, shortestStep, spread }: TimeSurvey): boolean {
  return count < 2 || (shortestStep === 1 && spread === 0);
}

/** Times that go up by `step` with each sample are read as sample numbers, which may skip. */
async function timeByStep(table: Table, axis: Axis, step: number, rows: RowPass): Promise<Timing> {
  const { file, options, stated } = table;
  const first = Number(axis.column.cells[0]) - Number(axis.origin);
  // Where the step is not whole, each time was rounded down.
  const numberAt = (time: number): number => Math.ceil((time - first) / step - 1e-6);
  async function* numbered(): AsyncGenerator<Changes> {
    for await (const { times, words } of rows()) {
      if (Number.isInteger(step) && times.some((time) => (time - first) % step !== 0)) {
        const cure = "Export it again, or delete its comments and title its first column like Time (us).";
        throw badFile(file.path, `its times do not go up in steps of ${step}, as its samples do.`, cure);
      }
      yield { times: times.map(numberAt), words };
    }
  }
  const rate = stated.rate ?? rateOf(step, axis.perSecond, file);
  const { survey } = await surveyRows(numbered, rate && options.rate ? rate / options.rate : 1);
  const facts = { perSecond: rate, statedRate: rate, endsWithChange: true };
  const timing = countsUp(survey)
    ? { ...asSamples(rows, 0, 1), rate, samples: survey.count, notices: [] }
    : asChanges(
        table,
        numbered,
        survey,
        await gridOf(survey, numbered, file, options, facts),
        `The times in ${file.path} skip samples`,
      );
  const message = `${file.path} states no rate. Its times give ${rate} Hz, which is too high if they were rounded down.`;
  const doubts = rate && !(stated.rate ?? options.rate) ? [{ code: "TIMES_ROUNDED", message }] : [];
  return {
    ...timing,
    notices: [...timing.notices, ...doubts],
    indexAt: (time) => timing.indexAt(numberAt(time)),
  };
}

/**
 * Each row is a sample, and a gap lies between two segments. The first segment gives the rate,
 * and the others must bear it out.
 */
async function timeBySegment(table: Table, axis: Axis, length: number, rows: RowPass): Promise<Timing> {
  const [survey, all] = [new TimeSurvey(), new TimeSurvey()];
  let [shortest, longest] = [Number.POSITIVE_INFINITY, 0];
  for await (const { times } of rows()) {
    for (const [row, time] of times.entries()) {
      if ((all.count + row) % length === 0) continue;
      const step = time - (times[row - 1] ?? all.last);
      [shortest, longest] = [Math.min(shortest, step), Math.max(longest, step)];
    }
    survey.add(times.subarray(0, length - survey.count));
    all.add(times);
  }
  const samples = all.count;
  if (samples % length !== 0 || longest - shortest > Math.max(shortest / 100, 2 * all.resolution))
    return asUnevenSamples(table, rows, all);
  const gaps = Array.from({ length: samples / length - 1 }, (_, n) => ({
    index: (n + 1) * length,
  }));
  const timing = asEvenSamples(table, rows, survey, axis.perSecond, undefined);
  const indexAt = (time: number): number => (time <= survey.last ? timing.indexAt(time) : Number.NaN);
  return { ...timing, samples, gaps, indexAt };
}

async function timeByClock(
  table: Table,
  axis: Axis,
  rows: RowPass,
  endsWithSample: () => boolean,
): Promise<Timing> {
  const { file, options, stated, exporter } = table;
  const wantedRate = options.rate ?? stated.rate;
  const surveyed = await surveyRows(rows, wantedRate && (axis.perSecond ?? 1) / wantedRate);
  const { survey } = surveyed;
  const perSecond = axis.perSecond ?? (survey.hasFractions ? 1 : undefined);
  const steps = Math.max(0, survey.count - 1);
  const seconds = (survey.last - survey.first) / (perSecond ?? 1);
  const agrees =
    stated.rate !== undefined &&
    (axis.perSecond === undefined || Math.abs(seconds * stated.rate - steps) < 0.1);
  const needsNoDriftCheck = agrees && fitsProposal(survey);
  const spacing = await spacingOf(
    survey,
    needsNoDriftCheck ? undefined : timePass(rows),
    exporter?.rows === "changes",
  );

  if (spacing === "uneven" && exporter?.rows === "samples") return asUnevenSamples(table, rows, survey);

  // An analyser's list of changes is even wherever it caught only a clock, and its rows are still not its samples.
  const isSampledAnew =
    exporter?.rows === "changes"
      ? wantedRate !== undefined || !endsWithSample()
      : (stated.samples ?? survey.count) !== survey.count && !agrees;
  const listsChanges = spacing === "uneven" || setsOneLine(table) || isSampledAnew;
  const notices: Notice[] = [];
  if (stated.hasPlaceholderUnit && !(options.rate || options.timeUnit || options.perStep)) {
    const message =
      `${file.path} counts in whole seconds, which may only mean that no sample period was set on export. ` +
      `Give the true rate with ${option("rate")} and ${option("perStep")}.`;
    notices.push({ code: "PLACEHOLDER_RATE", message });
  }
  if (axis.perSecond === undefined && (listsChanges || !wantedRate)) {
    const reading = perSecond ? "so it was read as seconds" : "so it gives no rate";
    const message = `The time column of ${file.path} has no unit, ${reading}. Set one with ${option("timeUnit")}.`;
    notices.push({ code: "NO_TIME_UNIT", message });
  }
  if (listsChanges) {
    const grid = await gridOfChanges(table, rows, surveyed, perSecond, endsWithSample());
    const reason =
      spacing === "uneven" ? `The times in ${file.path} are uneven` : `${file.path} lists when levels change`;
    const timing = asChanges(table, rows, survey, grid, reason);
    return { ...timing, notices: [...notices, ...timing.notices] };
  }

  const timing = asEvenSamples(table, rows, survey, perSecond, agrees ? stated.rate : undefined);
  if (spacing === "rounded" && !agrees) {
    const message = `The time steps in ${file.path} differ slightly, as if rounded; each row was read as one sample.`;
    notices.push({ code: "TIMES_ROUNDED", message });
  }
  return { ...timing, notices: [...notices, ...timing.notices] };
}

/** An oscilloscope writes every sample, so a longer step is a pause between captures rather than a level that lasts. */
function asUnevenSamples({ file, options }: Table, rows: RowPass, { count }: TimeSurvey): Timing {
  if (options.perStep)
    return { ...asSamples(rows, Number.NaN, 1), rate: undefined, samples: count, notices: [] };
  throw badFile(
    file.path,
    "its times are uneven, as if it held several captures.",
    `Export one capture, or take each row as one sample with ${option("perStep")}.`,
  );
}

/** Each row is a sample, even at the caller's rate. `statedRate` is given if the times bear it out. */
function asEvenSamples(
  { file, options }: Table,
  rows: RowPass,
  survey: TimeSurvey,
  perSecond: number | undefined,
  statedRate: number | undefined,
): Timing {
  const hasSteps = survey.count > 1;
  const period = hasSteps ? evenPeriod(survey, perSecond ?? 1) : 1;
  const rate = options.rate ?? statedRate ?? (hasSteps ? rateOf(period, perSecond, file) : undefined);
  const ownRate = hasSteps && perSecond ? perSecond / period : undefined;
  const notices: Notice[] = [];
  if (options.rate && ownRate && Math.abs(options.rate / ownRate - 1) > 1e-4) {
    const message =
      `The times in ${file.path} give ${Number(ownRate.toPrecision(9))} Hz. ` +
      `Each row is still one sample, so at ${options.rate} Hz the pattern runs at another speed.`;
    notices.push({ code: "RESAMPLED", message });
  }
  return { ...asSamples(rows, survey.first, period), rate, samples: survey.count, notices };
}

async function gridOfChanges(
  { file, options, stated }: Table,
  rows: RowPass,
  { survey, endsIdle }: Surveyed,
  perSecond: number | undefined,
  endsWithChange: boolean,
): Promise<Grid> {
  const facts = { perSecond, statedRate: stated.rate, endsWithChange };
  // Times without a unit cannot be held against a rate, which then only sets the pace.
  if (perSecond === undefined) return gridOf((await surveyRows(rows)).survey, rows, file, options, facts);
  const isSettled = options.rate !== undefined || fitsProposal(survey);
  const period = isSettled ? undefined : await hiddenPeriod(survey, perSecond, endsIdle, timePass(rows));
  if (period === undefined) return gridOf(survey, rows, file, options, facts);

  const second = survey.opening[1] as number;
  const start = second - period * Math.ceil((second - survey.first - survey.resolution) / period);
  const samples = endsWithChange
    ? Math.round((survey.last - start) / period) + 1
    : Math.ceil((survey.last - start - survey.resolution) / period);
  checkSampleCount(file, samples, options);
  const rate = rateOf(period, perSecond, file);
  const endsAreOff = [survey.first, survey.last].some(
    (time) => Math.abs(offGrid(time - second, period)) > survey.resolution,
  );
  const message = endsAreOff
    ? `The first or last row of ${file.path} lies between the samples at ${rate} Hz that the other rows fit, and was moved onto one.`
    : `The times in ${file.path} are those of ${rate} Hz, rounded.`;
  return { start, period, slack: period / 2, samples, rate, notices: [{ code: "TIMES_ROUNDED", message }] };
}

function asSamples(
  rows: RowPass,
  start: number,
  period: number,
): Pick<Timing, "listsChanges" | "blocks" | "indexAt"> {
  async function* blocks(): AsyncGenerator<Uint32Array> {
    for await (const { words } of rows()) if (words.length > 0) yield words.slice();
  }
  return { listsChanges: false, blocks, indexAt: (time) => Math.round((time - start) / period) };
}

function asChanges(table: Table, rows: RowPass, survey: TimeSurvey, found: Grid, reason: string): Timing {
  const { file, options, stated } = table;
  // The last levels hold until the end of the capture, which only the stated count shows.
  const statedSamples =
    stated.samples && stated.rate && found.rate && (stated.samples * found.rate) / stated.rate;
  const grid = { ...found, samples: Math.max(found.samples, Math.round(statedSamples ?? 0)) };
  checkSampleCount(file, grid.samples, options);
  const notices: Notice[] = [
    {
      code: "CHANGES_EXPANDED",
      message: `${reason}, so its rows were read as changes: ${grid.samples} samples.`,
    },
    ...grid.notices,
  ];
  if (survey.shortestStep === 0 && !setsOneLine(table)) notices.push(sameTimeNotice(table));
  return {
    rate: grid.rate,
    samples: grid.samples,
    notices,
    listsChanges: true,
    blocks: () => sampleChanges(rows(), grid),
    indexAt: (time) => Math.round((time - grid.start) / grid.period),
  };
}

export function sameTimeNotice({ file }: Table): Notice {
  const message = `Some rows of ${file.path} have the same time, and only the last of each such group was used.`;
  return { code: "DATA_IGNORED", message };
}

function setsOneLine(table: Table): boolean {
  return columnsOf(table, "line names").length > 0;
}

async function surveyRows(rows: RowPass, proposed?: number): Promise<Surveyed> {
  const survey = new TimeSurvey(proposed);
  let lastWords: number[] = [];
  for await (const { times, words } of rows()) {
    survey.add(times);
    lastWords = [...lastWords, ...words.subarray(-2)].slice(-2);
  }
  return { survey, endsIdle: lastWords[0] === lastWords[1] };
}

function timePass(rows: RowPass): TimePass {
  return async (visit) => {
    let index = 0;
    for await (const { times } of rows()) for (const time of times) visit(time, index++);
  };
}
