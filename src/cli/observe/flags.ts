/** The options that `watch`, `measure` and `decode` share. They read the files that are named, or else the card. */
import { type Command, Option } from "commander";
import { invalidArgument } from "../../errors";
import type { StreamOptions } from "../../index";
import { parseCount, parseDurationMs } from "../../values/units";
import { parseExtent, type RangeFlags, valued } from "../flags";
import { FILES_HELP, type ReadingFlags, withReading } from "../reading";
import { type TransferFlags, withTransfer } from "../transfer-flags";

export interface SourceFlags
  extends TransferFlags,
    ReadingFlags,
    RangeFlags,
    Pick<StreamOptions, "onOverrun" | "blockMs"> {
  readonly debounce?: Debounce;
}

/** The value of `--debounce`. */
interface Debounce {
  readonly seconds: number;
  /** Set if it was given with no unit. */
  readonly bareNumber: string | undefined;
}

const CARD_GROUP = "Sampling the card:";
const FILE_GROUP = "Reading the file:";
const GENERAL_GROUP = "Options:";

/** The help texts that differ between the commands. */
interface Help {
  readonly rate: string;
  readonly time: string;
  readonly json: string;
  /** Set if the command takes a range of a file. */
  readonly from?: string;
}

export function withSource(command: Command, help: Help): Command {
  command
    .argument("[files...]", `${FILES_HELP} (default: the card's inputs)`)
    .optionsGroup(CARD_GROUP)
    .option("--samples <length>", "stop after this many, like 10k", valued(parseExtent))
    .addOption(new Option("--time <time>", help.time).argParser(valued(parseDurationMs)).conflicts("samples"))
    .addOption(
      new Option("--on-overrun <action>", "when samples are lost: stop (the default), or go on").choices([
        "fail",
        "continue",
      ]),
    )
    .option("--block-ms <ms>", "how often samples are passed on, 1 to 100 (default: 16)", valued(parseCount));
  withReading(withTransfer(command, "fail if no sample comes for this long"), help.rate);
  if (help.from) command.option("--from <offset>", help.from, valued(parseExtent));
  const general = ["rate", "lines", "json", ...(help.from ? ["samples", "time"] : [])];
  for (const option of command.options) {
    if (general.includes(option.name())) option.helpGroup(GENERAL_GROUP);
    if (option.name() === "json") option.description = help.json;
  }
  return command.optionsGroup(GENERAL_GROUP).hook("preAction", refuseIdleOptions);
}

export function debounceOption(): Option {
  return new Option("--debounce <time>", "ignore levels that last less than this, like 5ms").argParser(
    valued(parseDebounce),
  );
}

function parseDebounce(text: string): Debounce {
  return {
    seconds: parseDurationMs(text) / 1000,
    bareNumber: /[\d.]\s*$/.test(text) ? text.trim() : undefined,
  };
}

/** An option for the card does nothing to a file, and the reverse. The user would not get what they asked for. */
function refuseIdleOptions(command: Command): void {
  const [file] = command.args;
  const idle = command.options.find(
    (option) =>
      option.helpGroupHeading === (file === undefined ? FILE_GROUP : CARD_GROUP) &&
      command.getOptionValueSource(option.attributeName()) === "cli",
  );
  if (idle === undefined) return;
  throw file === undefined
    ? invalidArgument(
        `${idle.long} is for reading a file, but no file is named.`,
        "Name one, or leave it out.",
      )
    : invalidArgument(`${idle.long} is for the card, but ${file} is a file.`, "Leave one of them out.");
}
