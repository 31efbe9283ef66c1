import type { Source } from "../codec";
import type { InputFile } from "../input-file";
import { chooseLines } from "../lines";
import { type Notes, readNotes } from "../notes";
import { badFile } from "../problems";
import { findRate } from "../rate-text";
import { scanNotes } from "../text/decode";
import { sampleChanges, TimeSurvey } from "../timeline";
import type { OpenOptions } from "../types";
import { ChangeReader } from "./changes";
import { readVcdHeader, signalsOf } from "./header";

/** Reads the whole file once on opening, as the sample period depends on every change. */
export async function readVcd(file: InputFile, options: OpenOptions, beside: Notes): Promise<Source> {
  const header = await readVcdHeader(file);
  const declared = signalsOf(header);
  if (declared.length === 0)
    throw badFile(file.path, "it declares no logic signals.", "Dump at least one wire.");
  const opening = readNotes(header.remarks, file.path);
  const notes = opening.lines && (await scanNotes(file));
  const unfinished = notes !== undefined && notes.samples === undefined;

  // Our comment gives each wire back its bit and its true name.
  const ours = opening.lines?.length === declared.length ? opening.lines : undefined;
  const lines = chooseLines(ours ?? declared, options.lines, file.path).map((line) =>
    ours ? { ...line, from: ours.findIndex(({ bit }) => bit === line.from) } : line,
  );
  const changes = () => new ChangeReader(file, header, lines, { unknownAs: options.unknownAs, unfinished });

  const perSecond = opening.rate === null ? undefined : header.ticksPerSecond;
  const statedRate = opening.rate === null ? undefined : (opening.rate ?? findRate(header.remarks));
  const rate = options.rate ?? statedRate;
  const survey = new TimeSurvey(opening.rate === null ? 1 : perSecond && rate && perSecond / rate);
  const firstPass = changes();
  for await (const { times } of firstPass) for (const time of times) survey.add(time);
  const grid = survey.grid(file, options, {
    perSecond,
    statedRate,
    endsWithChange: firstPass.endsWithChange,
  });

  const marks = notes && !unfinished ? notes : beside;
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
    unfinished: unfinished || firstPass.cutShort,
    samples: grid.samples,
    blocks: () => sampleChanges(changes(), grid),
  };
}

/** Keeps the marks at their times when the samples are taken at another rate. */
function stretchMarks({ gaps, triggerIndex }: Notes, stretch: number): Source["marks"] {
  const move = (count: number): number => Math.round(count * stretch);
  return {
    gaps: gaps.map(({ index, estimatedLost }) => ({
      index: move(index),
      ...(estimatedLost !== undefined && { estimatedLost: move(estimatedLost) }),
    })),
    triggerIndex: triggerIndex && move(triggerIndex),
  };
}
