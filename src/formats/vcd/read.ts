import type { Line } from "../../samples/lines";
import type { Account, Source } from "../codec";
import { type Notes, readNotes } from "../notes/comments";
import { badFile } from "../problems";
import type { InputFile } from "../read/input-file";
import { type ChosenLine, chooseLines } from "../read/map-lines/choose-lines";
import { holdsLine, totalWidth } from "../read/map-lines/find-signals";
import { gridOf, sampleChanges } from "../read/sample/sample-changes";
import { TimeSurvey } from "../read/sample/time-survey";
import { findRate } from "../read/stated-rate";
import { scanNotes } from "../read/text-file";
import type { OpenOptions } from "../types";
import { ChangeReader, TimeTooLong } from "./changes";
import { readVcdHeader, signalsOf, type VcdSignal } from "./header";
import { findIlaWires, readIlaMarks } from "./ila";

/** At 1 fs a tick, a time passes 2^53 after 9 s. The file is then read in units of a million ticks. */
const LONG_TIME_DECIMALS = 6;

/** Reads the whole file once on opening, as the sample period depends on every change. */
export async function readVcd(file: InputFile, options: OpenOptions, beside: Notes): Promise<Source> {
  const header = await readVcdHeader(file);
  const opening = readNotes(header.remarks, file.path);
  const ilaWires = opening.lines ? undefined : findIlaWires(header);
  const declared = signalsOf(header, ilaWires);
  if (declared.length === 0)
    throw badFile(file.path, "it declares no logic signals.", "Dump at least one wire.");
  const notes = opening.lines && (await scanNotes(file));
  const unfinished = notes !== undefined && notes.samples === undefined;

  // Our comment gives each wire back its bit and its true name.
  const isOurs = opening.lines?.length === declared.length && totalWidth(declared) === declared.length;
  const signals = isOurs
    ? declared.map(({ id }, index) => ({ ...(opening.lines?.[index] as Line), id }))
    : declared;
  const lines = chooseLines(signals, options.lines, file.path);

  const ilaMarks = ilaWires && (await readIlaMarks(file, header, ilaWires));

  // A file of ours that has no rate counts samples, as an ILA's does.
  const countsSamples = opening.rate === null || ilaWires !== undefined;
  const statedRate = countsSamples ? undefined : (opening.rate ?? findRate(header.remarks));
  const surveyIn = async (decimals: number) => {
    const settings = { unknownAs: options.unknownAs, unfinished, decimals };
    const changes = (everyTime = false) =>
      new ChangeReader(file, header, signals, lines, { ...settings, everyTime });
    const perSecond = countsSamples
      ? undefined
      : header.ticksPerSecond && header.ticksPerSecond / 10 ** decimals;
    const rate = options.rate ?? statedRate;
    const survey = new TimeSurvey(countsSamples ? 10 ** -decimals : perSecond && rate && perSecond / rate);
    // A step of the file is the same whichever lines are chosen.
    const pass = changes(options.perStep);
    for await (const { times } of pass) survey.add(times);
    const grid = await gridOf(survey, changes, file, options, {
      perSecond,
      statedRate,
      endsWithChange: pass.endsWithChange || ilaWires !== undefined,
    });
    return { changes, grid, cutShort: pass.cutShort };
  };
  const { changes, grid, cutShort } = await surveyIn(0).catch((error: unknown) => {
    if (error instanceof TimeTooLong) return surveyIn(LONG_TIME_DECIMALS);
    throw error;
  });

  const marks = notes && !unfinished ? notes : { ...beside, ...ilaMarks };
  const stretch = statedRate && grid.rate ? grid.rate / statedRate : 1;
  const notices = [...grid.notices];
  if (statedRate && stretch !== 1 && notices.length === 0) {
    const message = `${file.path} was recorded at ${statedRate} Hz, and is sampled at ${grid.rate} Hz.`;
    notices.push({ code: "RESAMPLED", message });
  }
  return {
    rate: grid.rate,
    lines,
    marks: stretchMarks(marks, stretch),
    notices,
    unfinished: unfinished || cutShort,
    samples: grid.samples,
    blocks: () => sampleChanges(changes(), grid),
    account: isOurs
      ? undefined
      : () =>
          accountOf(ilaWires ? "Vivado ILA export, one sample a step" : "value change dump", signals, lines),
  };
}

function accountOf(kind: string, signals: readonly VcdSignal[], lines: readonly ChosenLine[]): Account {
  const byName = Map.groupBy(
    lines,
    ({ from }) => signals.find((signal) => holdsLine(signal, from))?.name ?? "",
  );
  const columns = [...byName].map(([title, fed]) => ({
    title,
    role: "values",
    lines: fed.map(({ bit }) => bit),
  }));
  return { kind, passedOver: [], columns };
}

/** Keeps the marks at their times when the samples are taken at another rate. */
function stretchMarks({ gaps, triggerIndex, firstIndex, ...start }: Notes, stretch: number): Source["marks"] {
  const move = (count: number): number => Math.round(count * stretch);
  return {
    ...start,
    firstIndex: firstIndex && move(firstIndex),
    gaps: gaps.map(({ index, estimatedLost }) => ({
      index: move(index),
      ...(estimatedLost !== undefined && { estimatedLost: move(estimatedLost) }),
    })),
    triggerIndex: triggerIndex && move(triggerIndex),
  };
}
