import { type Notice, Pci7200Error } from "../errors";
import { noSuchSample, rangeIn } from "../samples/range";
import { formatToWrite, Writer } from "./create";
import { openSource } from "./open";
import { WriteError } from "./problems";
import { blocksBetween, timeInRecording } from "./range";
import { isOtherFile } from "./sink";
import type { ConvertOptions, Destination, RecordingSummary } from "./types";

const START_UNKNOWN: Notice = {
  code: "START_UNKNOWN",
  message: "The copy has no start time: that needs a rate, and the size of each gap before the cut.",
};

/** Copies a recording or a range of it, with its rate, names, gaps, trigger and time. A faulty source leaves no file. */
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
  // A fault that showed midway would cost the file that is being replaced.
  const replaces = typeof destination === "string" && (await isOtherFile(source, destination)) && overwrite;
  // NumPy trusts the length in the header, and a stream's header cannot be corrected afterwards.
  const needsCount = opened.samples === undefined && (format === "npy" || (from > 0 && overwrite));
  const counted = replaces || needsCount ? await recording.check() : undefined;
  const length = opened.samples ?? counted;
  if (length !== undefined && from > 0 && from >= length) throw noSuchSample(from, length);
  const samples = length === undefined ? undefined : Math.min(most, length - from);
  const writer = await Writer.create(destination, { format, overwrite, rate, lines, samples });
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
  if (cancelled) {
    const problem = `The conversion was cancelled after ${copied} samples, which make a valid file.`;
    throw new Pci7200Error("CANCELLED", problem, "Run it again for the rest.", { cause: signal?.reason });
  }
  const timeLost = recording.startedAt && !start ? [START_UNKNOWN] : [];
  return { ...summary, notices: [...recording.notices, ...rangeNotices, ...timeLost, ...summary.notices] };
}
