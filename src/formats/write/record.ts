import { invalidArgument } from "../../errors";
import { endIfRefused, type SampleSource, Samples } from "../../samples/source";
import { checkOptionNames } from "../../values/arguments";
import type { Destination, RecordOptions, RecordSummary } from "../types";
import { BlockWriter } from "./block-writer";

const OPTIONS = ["format", "rate", "lines", "lineNames", "overwrite", "samples", "split"];

/**
 * Saves any source until it ends, with its rate, names, gaps, trigger and time. If the source fails, the file is first
 * finished with the samples that came before the failure, and then the failure is thrown.
 */
export async function record(
  source: SampleSource,
  destination: Destination,
  options: RecordOptions = {},
): Promise<RecordSummary> {
  const samples = endIfRefused(source, () => {
    checkOptionNames(options, OPTIONS);
    return new Samples(source, options);
  });
  // A stream's card is already running, and must be stopped even if the file cannot be made.
  using _source = Symbol.dispose in source ? (source as Disposable) : undefined;
  const { rate, length, notices } = samples;
  if (options.split?.seconds !== undefined && rate === undefined && length !== undefined && !samples.live) {
    throw invalidArgument(
      "The samples have no rate to split them by time.",
      "Give a rate, or split by bytes.",
    );
  }
  const { lines = samples.lines, samples: count = length } = options;
  const writer = await BlockWriter.prepare(destination, { ...options, rate, lines, samples: count }, samples);
  await writer.begin();
  try {
    for await (const stretch of samples.stretches("gap")) await writer.add(stretch);
  } finally {
    await writer.close();
  }
  const summary = await writer.close();
  return { ...summary, notices: [...notices, ...summary.notices] };
}
