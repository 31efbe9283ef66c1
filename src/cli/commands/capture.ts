import { type Command, Option } from "commander";
import { INPUT_CLOCKS } from "../../card/capture/options";
import { parseCount, parseDurationMs, parseRate } from "../../values/units";
import type { CaptureFlags } from "../capture/request";
import { formatOption, parseCountOrForever, parseExtent, parseSplit, valued } from "../flags";
import { withTransfer } from "../transfer-flags";

export function define(command: Command): void {
  command
    .description("record the 32 inputs by DMA")
    .option("--rate <rate>", "sample on the card's pacer, like 250k or 2m", valued(parseRate))
    .addOption(
      new Option("--clock <clock>", "sample on I_REQ instead").choices(INPUT_CLOCKS).conflicts("rate"),
    )
    .option("--samples <count>", "stop after this many, like 10k", valued(parseCount))
    .addOption(
      new Option("--time <time>", "stop after this long, like 500ms or 2s")
        .argParser(valued(parseDurationMs))
        .conflicts("samples"),
    )
    .addOption(new Option("--continuous", "run until Ctrl-C").conflicts(["samples", "time"]))
    .addOption(new Option("--start-on <edge>", "wait for this edge on I_TRG").choices(["rising", "falling"]))
    .option(
      "--trigger <condition>",
      "wait for a sample that matches, like CLK=r,3=1 or, in quotes, '3=1<2us'",
    )
    .option(
      "--pre-trigger <length>",
      "keep this many samples from before the trigger, like 100 or 5ms",
      valued(parseExtent),
    )
    .option("--stop-on <condition>", "stop at a sample that matches")
    .addOption(
      new Option("--windows <count>", "save this many triggers, or forever, each to a numbered file")
        .argParser(valued(parseCountOrForever))
        .conflicts(["stopOn", "continuous", "split"]),
    )
    .addOption(
      new Option("--on-overrun <action>", "when samples are lost: stop, or mark a gap")
        .choices(["fail", "continue"])
        .default("fail"),
    )
    .option(
      "--block-ms <ms>",
      "how often samples are passed on, 1 to 100 (default: 16; 100 to a file)",
      valued(parseCount),
    )
    .option("-o, --output <file>", "where the samples go; - is standard output")
    .option(
      "--split <limit>",
      "write numbered pieces of this length or size, like 10min or 1GiB",
      valued(parseSplit),
    )
    .addOption(formatOption("--format <format>", "override the file's extension"))
    .option("--lines <lines>", "select and name lines, like 0=CLK,1=MOSI,4-7")
    .option("--force", "replace an existing file");
  withTransfer(command, "fail if no sample comes for this long").action(async (flags: CaptureFlags) =>
    flags.windows === undefined
      ? (await import("../capture/capture-to-file")).capture(flags)
      : (await import("../capture/capture-windows")).captureWindows(flags, flags.windows),
  );
}
