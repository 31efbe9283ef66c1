import { invalidArgument } from "../errors";
import { type BusValueOptions, busReader } from "../samples/bus";
import type { Line } from "../samples/lines";
import type { LineNames, Lines } from "../samples/names";
import { Samples, type Words } from "../samples/source";
import { checkOptionNames } from "../values/arguments";

export interface BusValuesOptions extends BusValueOptions {
  /** Names for lines and buses, as in `{ ADC: "8-19" }`, on top of those that the samples have. */
  readonly lineNames?: LineNames | undefined;
}

/** Samples that are all in memory: the result of `acquire` or `exchange`, one block, or an array of words. */
type SamplesInMemory =
  Words | { readonly samples: Uint32Array; readonly lines?: readonly Line[] | undefined };

/** The number that a bus carries in each sample. */
export function busValues(
  source: SamplesInMemory,
  bus: Lines,
  options: BusValuesOptions & { signed: true },
): Int32Array;
export function busValues(
  source: SamplesInMemory,
  bus: Lines,
  options?: BusValuesOptions & { signed?: false | undefined },
): Uint32Array;
export function busValues(
  source: SamplesInMemory,
  bus: Lines,
  options?: BusValuesOptions,
): Int32Array | Uint32Array;
export function busValues(
  source: SamplesInMemory,
  bus: Lines,
  options: BusValuesOptions = {},
): Int32Array | Uint32Array {
  checkOptionNames(options, ["signed", "lineNames"]);
  const { words, names } = new Samples(source, options);
  if (words === undefined) {
    throw invalidArgument(
      "busValues takes samples that are all in memory, and this source gives them block by block.",
      "Loop over it, and give each block. For a recording's block, give { samples: block, lines: recording.lines }.",
    );
  }
  const valueIn = busReader(names.list(bus), options.signed);
  const values = options.signed ? new Int32Array(words.length) : new Uint32Array(words.length);
  for (let index = 0; index < words.length; index++) values[index] = valueIn(words[index] as number);
  return values;
}
