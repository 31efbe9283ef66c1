import { type Notice, Pci7200Error } from "../errors";
import { formatToWrite, Writer } from "./create";
import { openSource } from "./open";
import { WriteError } from "./problems";
import { blocksBetween, noSuchSample, rangeIn, timeInRecording } from "./range";
import { checkOtherFile } from "./sink";
import type { ConvertOptions, Destination, RecordingSummary } from "./types";

const START_UNKNOWN: Notice = {
  code: "START_UNKNOWN",
  message: "The copy has no start time: that needs a rate, and the size of each gap before the cut.",
};

/**
 * Copies a recording or a range of it, with its rate, names, gaps, trigger and time. A faulty source leaves no file,
 * and only a finished copy replaces an old file.
 */
export async function convertRecording(
  source: string,
  destination: Destination,
  options: ConvertOptions = {},
): Promise<RecordingSummary> {
  const { outputFormat, overwrite, signal } = options;
  const path = typeof destination === "string" ? destination : "";
  const format = formatToWrite(path, { format: outputFormat }, "outputFormat");
  const { recording, source: opened } = await openSource(source, options);
  const { rate, lines, gaps, triggerIndex } = recording;
  const { from, most, notices: rangeNotices } = rangeIn(recording, options);
  if (typeof destination === "string" && destination !== "-") await checkOtherFile(source, destination);
  // NumPy trusts the length in the header, and a stream's header cannot be corrected afterwards.
  const length = opened.samples ?? (format === "npy" ? await recording.check() : undefined);
  if (length !== undefined && from > 0 && from >= length) throw noSuchSample(from, length);
  const samples = length === undefined ? undefined : Math.min(most, length - from);
  const writer = await Writer.prepare(
    destination,
    { format, overwrite, rate, lines, samples },
    { onlyWhenWhole: true },
  );
  let copied = 0;
  let cancelled = false;
  try {
    // Each block is written while the next is read.
    let writing: Promise<void> | undefined;
    for await (const block of blocksBetween(recording, from, from + most)) {
      await writing;
      cancelled = signal?.aborted ?? false;
      if (cancelled) break;
      writing = writer.write(block);
      writing.catch(() => {});
      copied += block.length;
    }
    if (cancelled && writer.holdsOld) throw cancellation(`, and ${path} was left as it was.`, signal);
  } catch (error) {
    if (!(error instanceof WriteError)) await writer.discard(error);
    throw error;
  }
  // A gap that follows the last sample belongs to the copy only if nothing was cut off after it.
  const end = cancelled || copied === most ? from + copied : Number.POSITIVE_INFINITY;
  const wasCopied = (index: number): boolean => index >= from && index < end;
  for (const gap of gaps) if (wasCopied(gap.index)) writer.markGap({ ...gap, index: gap.index - from });
  if (triggerIndex !== undefined && wasCopied(triggerIndex)) writer.markTrigger(triggerIndex - from);
  const start = timeInRecording(recording, from);
  if (start) writer.markStart(start);
  writer.markFirstIndex(recording.firstIndex + from);
  const summary = await writer.close();
  if (cancelled) throw cancellation(` after ${copied} samples, which make a valid file.`, signal);
  const timeLost = recording.startedAt && !start ? [START_UNKNOWN] : [];
  return { ...summary, notices: [...recording.notices, ...rangeNotices, ...timeLost, ...summary.notices] };
}

function cancellation(outcome: string, signal: AbortSignal | undefined): Error {
  const problem = `The conversion was cancelled${outcome}`;
  return new Pci7200Error("CANCELLED", problem, "Run it again for the whole copy.", {
    cause: signal?.reason,
  });
}
