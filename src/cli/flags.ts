/** Options and value parsers that several commands share. None needs the driver, so `convert` starts without it. */

import { type Command, InvalidArgumentError, Option } from "commander";
import { invalidArgument, UsageError } from "../errors";
import type { Format, Split } from "../formats/types";
import { parseValue } from "../samples/bus";
import type { Names } from "../samples/names";
import type { Extent } from "../samples/range";
import { hasTimeUnit, parseBytes, parseCount, parseCountOrZero, parseDurationMs } from "../values/units";

/** Lets the parser's message name the option whose value is wrong. */
export function valued<Value>(parse: (text: string) => Value): (text: string) => Value {
  return (text) => {
    try {
      return parse(text);
    } catch (error) {
      throw error instanceof UsageError ? new InvalidArgumentError(error.message) : error;
    }
  };
}

/** 32 bits from `0xA5`, `0b1010_0101` or `165`. */
export function parseWord(text: string): number {
  const value = parseValue(text);
  if (value === undefined) {
    throw invalidArgument(
      `"${text}" is not a value for the lines.`,
      "Write it like 0xA5, 0b10100101 or 165.",
    );
  }
  if (value < 2 ** 32) return value;
  throw invalidArgument(`${text} does not fit in 32 bits.`, "Give a value from 0 to 0xffffffff.");
}

/** A count of samples like `10k`, or a time like `500ms`. A bare `m` is a million, as in every count. */
export function parseExtent(text: string): Extent {
  return hasTimeUnit(text)
    ? { seconds: /^[0.]+\D+$/.test(text) ? 0 : parseDurationMs(text) / 1000 }
    : parseCountOrZero(text);
}

export function parseCountOrForever(text: string): number {
  return text === "forever" ? Number.POSITIVE_INFINITY : parseCount(text);
}

/** A time like `10min`, or a size like `1GiB`. */
export function parseSplit(text: string): Split {
  if (hasTimeUnit(text)) return { seconds: parseDurationMs(text) / 1000 };
  if (/b\s*$/i.test(text)) return { bytes: parseBytes(text) };
  throw invalidArgument(
    `"${text}" could be a time or a size.`,
    "Write it like 30s, 10min or 1h, or like 100MiB or 1GiB.",
  );
}

export interface RangeFlags {
  readonly from?: Extent;
  readonly samples?: Extent;
  /** In milliseconds. */
  readonly time?: number;
}

/** Adds the options that choose a range of a recording. `verb` is what is done with it. */
export function withRange(command: Command, verb: string): Command {
  return command
    .option(
      "--from <offset>",
      `the first sample to ${verb}, like 10k or 2s (default: 0)`,
      valued(parseExtent),
    )
    .option("--samples <length>", `how many to ${verb}, like 10k or 2s (default: all)`, valued(parseExtent))
    .addOption(
      new Option("--time <time>", "the same, as a time")
        .argParser(valued(parseDurationMs))
        .conflicts("samples"),
    );
}

export function rangeOf({ from, samples, time }: RangeFlags): Pick<RangeFlags, "from" | "samples"> {
  return { from, samples: time === undefined ? samples : { seconds: time / 1000 } };
}

/** A word such as `0xF0`, or else lines such as `4-7,RESET`. */
export function parseMask(text: string): number | string {
  return parseValue(text) === undefined ? text : parseWord(text);
}

/** The lines that `--line` means: one line, or a bus. The AUX lines have no names. */
export function linesOfFlag(line: string, names: Names, aux: boolean | undefined): readonly number[] {
  if (!aux) return names.find(line);
  if (/^0*[0-3]$/.test(line)) return [Number(line)];
  throw invalidArgument(`There is no AUX line ${line}.`, "Give a number from 0 to 3.");
}

export function signedOption(): Option {
  return new Option("--signed", "a bus carries two's complement");
}

/** Refuses `--signed` where there is no bus for it to act on. */
export function checkSigned(signed: boolean | undefined, lines: readonly number[] | undefined): void {
  if (signed && (lines?.length ?? 0) < 2)
    throw invalidArgument("--signed is for a bus.", "Name one with --line.");
}

/** The list is spelt out so that --help does not load the formats. */
export function formatOption(flags: string, description: string): Option {
  const formats: Format[] = ["bin", "sr", "vcd", "csv", "txt", "dat", "npy"];
  return new Option(flags, description).choices(formats);
}
