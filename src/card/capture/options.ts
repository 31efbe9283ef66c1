import { invalidArgument } from "../../errors";
import type { Edge, InputClock } from "../../realtime/protocol";
import { Names } from "../../samples/names";
import type { GateSettings } from "../../trigger/gate";
import { gateSettings, TRIGGER_OPTIONS, type TriggerOptions } from "../../trigger/options";
import { checkChoice, checkCount, checkOptionNames, checkWhole } from "../../values/arguments";
import {
  type Clocked,
  checkTransferOptions,
  type Paced,
  TRANSFER_OPTIONS,
  type TransferOptions,
} from "../transfer-options";

interface CaptureSettings extends TransferOptions, TriggerOptions {
  /** How many to deliver, any before the trigger included. Without it, a stream runs until it is stopped. */
  readonly samples?: number | undefined;
  /** Takes no sample before this edge on I_TRG. */
  readonly startOn?: Edge | undefined;
  /** Whether a loss ends the capture (the default), or is marked as a gap. */
  readonly onOverrun?: "fail" | "continue" | undefined;
  /** Drops the words that the last handshake acknowledged but did not deliver, instead of starting with them. */
  readonly clearFifo?: boolean | undefined;
  /** How often blocks come: from 1 to 100 ms, and 16 by default. Each block costs CPU time, whatever its length. */
  readonly blockMs?: number | undefined;
  /** Gives views of the DMA buffer, each valid only until the next block is asked for. */
  readonly zeroCopy?: boolean | undefined;
}

export type StreamOptions = (Paced | Clocked<InputClock>) & CaptureSettings;

export type AcquireOptions = StreamOptions & { readonly samples: number; readonly zeroCopy?: undefined };

export const INPUT_CLOCKS: readonly InputClock[] = ["strobe-rising", "strobe-falling", "handshake"];

/** The thread tops up a gapless capture once a block, so a longer period would use up too much of its margin. */
export const MAX_BLOCK_MS = 100;

const NAMES = [
  ...TRANSFER_OPTIONS,
  ...TRIGGER_OPTIONS,
  "samples",
  "startOn",
  "onOverrun",
  "clearFifo",
  "blockMs",
  "zeroCopy",
];

/** A capture's options, known to be valid, and what follows from them. */
export interface CheckedCapture {
  readonly options: StreamOptions;
  /** The card's names for the inputs, with `lineNames` on top. */
  readonly names: Names;
  /** The parsed `trigger` and `stopOn`. Undefined if the options set no condition. */
  readonly gate: GateSettings | undefined;
  /** How many samples the card must take. It is Infinity under a trigger, which may be any time in coming. */
  readonly samplesToTake: number;
}

/** The one check of a capture's options. The code below `Card` takes only its result. */
export function checkCapture(options: StreamOptions, inputs = Names.NONE): CheckedCapture {
  checkOptionNames(options, NAMES);
  checkTransferOptions(options);
  checkChoice("clock", options.clock, INPUT_CLOCKS);
  checkCount("samples", options.samples, Number.POSITIVE_INFINITY);
  checkChoice("startOn", options.startOn, ["rising", "falling"]);
  checkChoice("onOverrun", options.onOverrun, ["fail", "continue"]);
  checkChoice("clearFifo", options.clearFifo, [true, false]);
  checkBlockMs(options);
  checkChoice("zeroCopy", options.zeroCopy, [true, false]);
  const { samples = Number.POSITIVE_INFINITY, trigger } = options;
  const samplesToTake = trigger === undefined ? samples : Number.POSITIVE_INFINITY;
  const names = Names.of(options.lineNames).over(inputs);
  return { options, names, gate: gateSettings(options, names), samplesToTake };
}

function checkBlockMs({ blockMs, timeoutMs = Number.POSITIVE_INFINITY }: StreamOptions): void {
  if (blockMs === undefined) return;
  checkWhole("blockMs", blockMs, 1, MAX_BLOCK_MS);
  if (timeoutMs >= 2 * blockMs) return;
  throw invalidArgument(
    `A timeout of ${timeoutMs} ms could pass between two blocks that come every ${blockMs} ms.`,
    "Make the timeout at least twice the block period.",
  );
}
