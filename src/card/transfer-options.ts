/** The options that input and output have in common. */

import { checkRate, MAX_DIVISOR, MIN_DIVISOR } from "../device/pacer";
import { SLOT_BYTES } from "../dma/s5933";
import { invalidArgument, type Notice } from "../errors";
import {
  checkCallback,
  checkChoice,
  checkWaitOptions,
  checkWhole,
  type WaitOptions,
} from "../values/arguments";
import { formatBytes } from "../values/units";

/** The card's own pacer as the clock. */
export interface Paced {
  /** Words a second, from 0.00093 to 2,000,000. The nearest that the pacer can give is used. */
  readonly rate: number;
  /** Fixes counter 2's divisor, so that two slow rates can share it exactly. */
  readonly prescaler?: number | undefined;
  readonly clock?: undefined;
}

/** A clock from outside. */
export interface Clocked<Clock> {
  readonly clock: Clock;
  readonly rate?: undefined;
  readonly prescaler?: undefined;
}

export interface TransferOptions extends WaitOptions {
  /**
   * Runs a paced or strobed transfer with no reloads, and so with no losses at them. It relies on behaviour of the
   * card that no document states, so the card is probed first. It needs 32 MiB or more of lockable memory.
   */
  readonly gapless?: boolean | undefined;
  /** The size of the whole DMA buffer. A gapless transfer rounds it down to a multiple of 16 MiB. */
  readonly bufferBytes?: number | undefined;
  /** Called after each reload of a paced transfer, with the longest time that the reload can have taken. */
  readonly onReload?: ((microseconds: number) => void) | undefined;
}

export const TRANSFER_OPTIONS = [
  "rate",
  "prescaler",
  "clock",
  "gapless",
  "bufferBytes",
  "onReload",
  "signal",
  "timeoutMs",
];

/** What a capture or playback would do. */
export interface Plan<Rate extends number | undefined = number | undefined> {
  /** The pacer's true rate; undefined under an outside clock. */
  readonly rate: Rate;
  readonly bufferBytes: number;
  /** How often the DMA engine must be reloaded. Infinity for a transfer with no end, unless it is gapless. */
  readonly reloads: number;
  /** Warnings, such as that the rate had to change or that a loss is likely. */
  readonly notices: readonly Notice[];
}

const MIN_BUFFER_BYTES = 64;

export function checkTransferOptions(options: (Paced | Clocked<string>) & TransferOptions): void {
  const { rate, clock, prescaler, bufferBytes } = options;
  if ((rate === undefined) === (clock === undefined)) {
    throw invalidArgument("A transfer needs exactly one clock.", "Give either rate or clock.");
  }
  if (rate !== undefined) checkRate(rate);
  if (prescaler !== undefined) {
    if (rate === undefined) throw invalidArgument("An outside clock has no prescaler.", "Leave it out.");
    checkWhole("prescaler", prescaler, MIN_DIVISOR, MAX_DIVISOR);
  }
  if (bufferBytes !== undefined) checkWhole("bufferBytes", bufferBytes, MIN_BUFFER_BYTES);
  checkChoice("gapless", options.gapless, [true, false]);
  if (options.gapless) checkGapless(clock, bufferBytes);
  checkCallback("onReload", options.onReload);
  checkWaitOptions(options);
}

function checkGapless(clock: string | undefined, bufferBytes: number | undefined): void {
  if (clock === "handshake") {
    throw invalidArgument(
      "A handshake waits for each reload and loses nothing, so it has no gapless mode.",
      "Leave out gapless (--gapless).",
    );
  }
  if (bufferBytes !== undefined && bufferBytes < SLOT_BYTES) {
    throw invalidArgument(
      `A gapless transfer cannot use a buffer of ${formatBytes(bufferBytes)}.`,
      `Give ${formatBytes(SLOT_BYTES)} or more, or leave the size out.`,
    );
  }
}
