import { setImmediate } from "node:timers/promises";
import { type Notice, Pci7200Error } from "../errors";
import { noSuchSample, rangeIn, stretchesIn } from "../samples/range";
import { Samples } from "../samples/source";
import { WriteError } from "./problems";
import { openSource } from "./read/open";
import type { ConvertOptions, Destination, RecordingSummary } from "./types";
import { BlockWriter } from "./write/block-writer";
import { formatToWrite } from "./write/create";
import type { FileOptions } from "./write/output-file";

const START_UNKNOWN: Notice = {
  code: "START_UNKNOWN",
  message: "The copy has no start time: that needs a rate, and the size of each gap before the cut.",
};

/**
 * Copies a recording, its pieces or a range of it, with its rate, names, gaps, trigger and time. A faulty source
 * leaves no file, and only a finished copy replaces an old file.
 */
export function convertRecording(
  source: string | readonly string[],
  destination: Destination,
  options: ConvertOptions = {},
): Promise<RecordingSummary> {
  return copyRecording(source, destination, options, { blocking: false });
}

/** As `convertRecording`. The command line has nothing else to do meanwhile, and so asks for blocking writes. */
export async function copyRecording(
  source: string | readonly string[],
  destination: Destination,
  options: ConvertOptions,
  { blocking }: Pick<FileOptions, "blocking">,
): Promise<RecordingSummary> {
  const { outputFormat, overwrite, signal } = options;
  const path = typeof destination === "string" ? destination : "";
  const format = formatToWrite(path, { format: outputFormat }, "outputFormat");
  const { recording } = await openSource(source, { ...options, borrowsBlocks: true });
  const original = new Samples(recording);
  const { rate, lines } = recording;
  const range = rangeIn(recording, options);
  const { from, most } = range;
  // NumPy trusts the length in the header, and a stream's header cannot be corrected afterwards.
  const length = original.length ?? (format === "npy" ? await recording.check() : undefined);
  if (length !== undefined && from > 0 && from >= length) throw noSuchSample(from, length);
  const writer = await BlockWriter.prepare(
    destination,
    { format, overwrite, rate, lines, samples: length && Math.min(most, length - from) },
    { ...original, firstIndex: original.firstIndex + from },
    { onlyWhenWhole: true, isCopy: true, blocking },
  );
  let cancelled = false;
  try {
    // The readers fetch the next block while this one is written.
    for await (const stretch of stretchesIn(original.stretches(), range, rate)) {
      // A signal is heard only in a turn of the event loop, and blocking writes give it none.
      if (blocking) await setImmediate();
      cancelled = signal?.aborted ?? false;
      if (cancelled) break;
      await writer.add(stretch);
    }
    if (cancelled && writer.holdsOld) throw cancellation(`, and ${path} was left as it was.`, signal);
  } catch (error) {
    if (!(error instanceof WriteError)) await writer.discard(error);
    throw error;
  }
  const { samples, startedAt, notices } = await writer.close();
  if (cancelled) throw cancellation(` after ${samples} samples, which make a valid file.`, signal);
  const timeLost = recording.startedAt && !startedAt && from > 0 ? [START_UNKNOWN] : [];
  return {
    format,
    samples,
    rate,
    notices: [...recording.notices, ...range.notices, ...timeLost, ...notices],
  };
}

function cancellation(outcome: string, signal: AbortSignal | undefined): Error {
  const problem = `The conversion was cancelled${outcome}`;
  return new Pci7200Error("CANCELLED", problem, "Run it again for the whole copy.", {
    cause: signal?.reason,
  });
}
