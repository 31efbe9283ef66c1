/** A source, and the lines of it that a caller has chosen. */

import { bitsOf } from "../samples/lines";
import type { Lines } from "../samples/names";
import { type SampleSource, Samples, type SourceOptions } from "../samples/source";
import { checkOptionNames } from "../values/arguments";

/** A stream, the result of `acquire` or `exchange`, a recording, a `Pattern`, an array of words, or any blocks of words. */
export type SignalSource = SampleSource;

/** Taken by `changes` and `measure`. */
export interface SignalOptions extends SourceOptions {
  /** The lines to look at, as in `"0-3,CLK"` or `[0, 7]`. The default is a recording's own lines, or all 32. */
  readonly lines?: Lines | undefined;
}

/** A source and its options, known to be valid. */
export interface Signal {
  readonly samples: Samples;
  /** In rising order. */
  readonly lines: readonly number[];
}

/** `otherOptions` names the options that the caller checks itself. */
export function openSignal(source: SignalSource, options: SignalOptions, otherOptions: string[]): Signal {
  checkOptionNames(options, ["lines", "lineNames", "rate", ...otherOptions]);
  const samples = new Samples(source, options);
  const { lines = bitsOf(samples.lines) } = options;
  return { samples, lines: samples.names.list(lines).sort((a, b) => a - b) };
}
