import { existsSync, statSync } from "node:fs";
import { checkCapture } from "../../card/capture/options";
import { checkRate, nearestSetting } from "../../device/pacer";
import { invalidArgument } from "../../errors";
import type { Format, RecordOptions, Split } from "../../formats/types";
import type { StreamOptions } from "../../index";
import { type Extent, samplesIn } from "../../samples/range";
import { pinsFrom } from "../device";
import { samplesInTime } from "../length";
import { formatForStandardOutput } from "../output";
import type { TransferFlags } from "../transfer-flags";

export interface CaptureFlags
  extends TransferFlags,
    Pick<StreamOptions, "startOn" | "onOverrun" | "trigger" | "stopOn" | "blockMs"> {
  readonly rate?: number;
  readonly clock?: StreamOptions["clock"];
  readonly samples?: number;
  readonly time?: number;
  readonly continuous?: boolean;
  readonly preTrigger?: Extent;
  readonly windows?: number;
  readonly split?: Split;
  readonly output?: string;
  readonly format?: Format;
  readonly lines?: string;
  readonly force?: boolean;
}

/** What the flags ask for, checked without the card. */
export interface CaptureRequest {
  readonly stream: StreamOptions;
  /** Set under an outside clock, where only the host's clock can measure `--time`. */
  readonly stopAfterMs: number | undefined;
  /** A path or `-`; undefined if the samples are only counted. */
  readonly output: string | undefined;
  readonly file: RecordOptions;
}

/** Waking up for each block is most of what a capture costs, so a plain capture to a file takes longer blocks. */
const FILE_BLOCK_MS = 100;

export function checkRequest(flags: CaptureFlags): CaptureRequest {
  const { rate, clock, time, startOn, onOverrun, trigger, stopOn, lines, split } = flags;
  if (rate === undefined && clock === undefined) {
    throw invalidArgument(
      "A capture needs a clock.",
      "Give --rate for the card's pacer, or --clock for I_REQ.",
    );
  }
  if ((flags.samples ?? time ?? flags.continuous ?? stopOn) === undefined) {
    throw invalidArgument("A capture needs a length.", "Give --samples, --time, --stop-on or --continuous.");
  }
  const trueRate = rate === undefined ? undefined : nearestSetting(checkRate(rate)).rate;
  const samples =
    time !== undefined && trueRate !== undefined ? samplesInTime(time, trueRate) : flags.samples;
  const preTrigger =
    flags.preTrigger === undefined ? undefined : samplesIn("--pre-trigger", flags.preTrigger, trueRate, 0);
  const { inputs } = pinsFrom(flags);
  const stream = {
    rate,
    clock,
    samples,
    startOn,
    onOverrun,
    trigger,
    preTrigger,
    stopOn,
    lineNames: lines === undefined ? undefined : inputs.select(lines).names.table,
    gapless: flags.gapless,
    bufferBytes: flags.buffer,
    blockMs: flags.blockMs ?? (isUnhurried(flags) ? FILE_BLOCK_MS : undefined),
    timeoutMs: flags.timeout,
    zeroCopy: true,
  } as StreamOptions;
  checkCapture(stream, inputs);

  const output = flags.output ?? (flags.json ? undefined : "-");
  if (split && output === undefined)
    throw invalidArgument("--split has no file to split.", "Name one with -o.");
  const format = output === "-" ? formatForStandardOutput(flags) : flags.format;
  const file = { format, rate: trueRate, lines, samples, split, overwrite: flags.force };
  return { stream, stopAfterMs: trueRate === undefined ? time : undefined, output, file };
}

/** Whether the samples go to a regular file, and no trigger, condition or time limit depends on when they come. */
function isUnhurried({ output, startOn, trigger, stopOn, timeout }: CaptureFlags): boolean {
  if (output === undefined || output === "-" || (startOn ?? trigger ?? stopOn ?? timeout) !== undefined)
    return false;
  return !existsSync(output) || statSync(output).isFile();
}
