import { invalidArgument, type Notice } from "../../errors";
import { DETAILS, type Details, overrideNotices } from "../../samples/source";
import type { ReadOptions, Source } from "../codec";
import { NO_SIDE_FILE, readSideFile } from "../notes/json-file";
import { checkCount, checkRate, option } from "../problems";
import type { OpenOptions, Recording } from "../types";
import { InputFile } from "./input-file";
import { joinPieces, type Piece } from "./join-pieces";
import { plainLines } from "./map-lines/choose-lines";
import { recogniseAndRead } from "./recognise/recognise-and-read";

const CHOICES = {
  radix: [2, 10, 16],
  header: [true, false],
  perStep: [true, false],
  timeUnit: ["s", "ms", "us", "ns", "ps"],
  unknownAs: [0, 1],
} as const;

/**
 * Opens a file, or the pieces of a split capture as one recording. Faults among the samples may show only later: call
 * `check` to find them first.
 */
export async function openRecording(
  path: string | readonly string[],
  options: OpenOptions = {},
): Promise<Recording> {
  return (await openSource(path, options)).recording;
}

/** As `openRecording`. For a single file it also gives what the format's reader knows beyond the public facts. */
export async function openSource(
  input: string | readonly string[] | InputFile,
  options: ReadOptions,
): Promise<{ recording: Recording; source?: Source }> {
  const inputs = [input].flat();
  if (inputs.length === 0) throw invalidArgument("The list of pieces is empty.", "Give at least one path.");
  if (inputs.length === 1) return openFile(inputs[0] as string | InputFile, options);
  const pieces: Piece[] = [];
  for (const path of inputs as string[]) {
    const { recording, source } = await openFile(path, options);
    const length = source.samples ?? (await recording.check());
    pieces.push({ path, recording, length, ownRate: source.rate, recordingId: source.marks.recordingId });
  }
  return { recording: joinPieces(pieces) };
}

async function openFile(
  input: string | InputFile,
  options: ReadOptions,
): Promise<{ recording: Recording; source: Source }> {
  checkOptions(options);
  const file = input instanceof InputFile ? input : await InputFile.at(input);
  const { path } = file;
  // A file in memory has nothing beside it, and its name must not lead to the disk.
  const beside = input instanceof InputFile ? NO_SIDE_FILE : await readSideFile(path, file.bytes);
  const { format, source } = await recogniseAndRead(file, options, beside);

  const notices: Notice[] = [...beside.notices, ...source.notices];
  if (!notices.some(({ code }) => code === "RESAMPLED"))
    notices.push(...overrideNotices(source.rate, options.rate, path));
  let { gaps, triggerIndex } = source.marks;
  if (source.unfinished || beside.unfinished) {
    const samples = source.samples ?? (await countSamples(source));
    notices.push({
      code: "RECOVERED",
      message: `Recovered ${samples} samples from ${path}, an unfinished file.`,
    });
    // Marks can be saved ahead of the samples that they point at.
    gaps = gaps.filter(({ index }) => index <= samples);
    if (triggerIndex !== undefined && triggerIndex >= samples) triggerIndex = undefined;
  }
  const recording: Recording & { [DETAILS]: Details } = {
    format,
    rate: options.rate ?? source.rate,
    lines: plainLines(source.lines),
    gaps,
    triggerIndex,
    startedAt: source.marks.startedAt,
    startedAtUncertaintyMs: source.marks.startedAtUncertaintyMs,
    firstIndex: source.marks.firstIndex ?? 0,
    notices,
    [DETAILS]: {
      length: source.samples,
      takenAtRate: source.rate,
      files: input instanceof InputFile ? [] : [path],
      recordingId: source.marks.recordingId,
      notices,
    },
    check: () => countSamples(source),
    [Symbol.asyncIterator]: () => source.blocks()[Symbol.asyncIterator](),
  };
  return { recording, source };
}

async function countSamples(source: Source): Promise<number> {
  let samples = 0;
  for await (const block of source.blocks()) samples += block.length;
  return samples;
}

function checkOptions(options: OpenOptions): void {
  checkRate(options.rate);
  if (options.maxSamples !== Number.POSITIVE_INFINITY) checkCount("maxSamples", options.maxSamples);
  for (const [name, choices] of Object.entries<readonly unknown[]>(CHOICES)) {
    const value = options[name as keyof typeof CHOICES];
    if (value === undefined || choices.includes(value)) continue;
    throw invalidArgument(`${value} is no value for ${option(name)}.`, `Choose from ${choices.join(", ")}.`);
  }
}
