/** The options of every command that reads a file. The readers' errors name them. */
import { type Command, Option } from "commander";
import type { OpenOptions } from "../formats";
import { parseCount, parseRate } from "../values/units";
import { formatOption, valued } from "./flags";

export const FILES_HELP = "a file of any format, or the pieces of a split capture; - is standard input";

export interface ReadingFlags extends Omit<OpenOptions, "radix" | "unknownAs"> {
  readonly radix?: string;
  readonly unknownAs?: string;
}

export function withReading(
  command: Command,
  rate = "replace the file's rate; a VCD is sampled at it",
): Command {
  return command
    .optionsGroup("Reading the file:")
    .addOption(formatOption("--format <format>", "read it as this, whatever its content and extension"))
    .option("--rate <rate>", rate, valued(parseRate))
    .option("--per-step", "take one word for each step of the file, at any rate")
    .option("--lines <lines>", "select and name lines, like 0=CLK,1=MOSI,4-7")
    .addOption(new Option("--radix <base>", "the base of words with no prefix").choices(["2", "10", "16"]))
    .option("--header", "the table has a header row")
    .option("--no-header", "the table has none")
    .addOption(
      new Option("--time-unit <unit>", "the unit of a time column").choices(["s", "ms", "us", "ns", "ps"]),
    )
    .addOption(new Option("--unknown-as <level>", "the level for x and z").choices(["0", "1"]))
    .option("--max-samples <count>", "the most that a file may expand to", valued(parseCount));
}

export function readingOptions(flags: ReadingFlags): OpenOptions {
  const { format, rate, perStep, lines, header, timeUnit, maxSamples } = flags;
  const radix = flags.radix === undefined ? undefined : (Number(flags.radix) as OpenOptions["radix"]);
  const unknownAs = flags.unknownAs === undefined ? undefined : (Number(flags.unknownAs) as 0 | 1);
  return { format, rate, perStep, lines, radix, header, timeUnit, unknownAs, maxSamples };
}
