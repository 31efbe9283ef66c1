/** The options that input and output have in common. */
import { invalidArgument, type Notice } from "../errors";
import { formatCount, formatDuration, formatRate } from "../units";
import { checkCallback, checkWaitOptions, checkWhole, type WaitOptions } from "./arguments";
import { checkRate, MAX_DIVISOR, MIN_DIVISOR } from "./pacer";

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
  /** The size of the whole double buffer. */
  readonly bufferBytes?: number | undefined;
  /** Told, under the pacer, the most microseconds that each reload can have taken. */
  readonly onReload?: ((microseconds: number) => void) | undefined;
}

export const TRANSFER_OPTIONS = [
  "rate",
  "prescaler",
  "clock",
  "bufferBytes",
  "onReload",
  "signal",
  "timeoutMs",
];

/** What a capture or playback would do. */
export interface Plan {
  /** The pacer's true rate; undefined under an outside clock. */
  readonly rate: number | undefined;
  readonly bufferBytes: number;
  /** How often the DMA engine must be reloaded. Infinity for a run with no end. */
  readonly reloads: number;
  /** A rate that had to change, or a likely loss. */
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
  checkCallback("onReload", options.onReload);
  checkWaitOptions(options);
}

// These come from the figures in docs/performance.md.
/** A FIFO that lasts less than this is at risk at every reload. */
const SAFE_FIFO_US = 32;
/** One that lasts less than this is outrun by a rare stall of the host: once in so many reloads. */
const STALL = { us: 2000, reloads: 200 };
/** A loss is called likely if one is expected within this time. */
const HORIZON_SECONDS = 600;

/** Warns where a clock that will not wait meets a reload. `rate` is undefined for an outside clock. */
export function reloadNotices(
  reloads: number,
  rate: number | undefined,
  fifoWords: number,
  halfWords: number,
): Notice[] {
  const topRate = rate ?? MAX_OUTSIDE_RATE;
  const safeRate = (fifoWords / SAFE_FIFO_US) * 1e6;
  const fifoUs = (fifoWords / topRate) * 1e6;
  const tooFast = topRate > safeRate && reloads > 0;
  const soon = Math.min(reloads, (HORIZON_SECONDS * topRate) / halfWords);
  if (!tooFast && (fifoUs >= STALL.us || soon < STALL.reloads)) return [];
  const risk =
    rate === undefined && tooFast
      ? `above ${formatRate(safeRate)} the card's FIFO may not cover that`
      : `at ${formatRate(topRate)} the card's FIFO covers only ${formatDuration(fifoUs / 1000)} of that`;
  const cures = tooFast
    ? `a run that fits one transfer (64 MiB, if the buffer and the memlock limit allow), ${formatRate(safeRate)} or less`
    : "a larger buffer (if the memlock limit allows), a lower rate";
  const message =
    `DMA is reloaded every ${formatCount(halfWords, "word")}, and ${risk}, so a reported loss is likely. ` +
    `Cures: ${cures}, or the handshake.`;
  return [{ code: "RELOAD_RISK", message }];
}

/** The top rate of a strobe or a handshake. */
export const MAX_OUTSIDE_RATE = 3_000_000;

/** How long a clocked transfer is armed past its end: time for the thread to stop it before the FIFO fills. */
const SLACK_SECONDS = 0.5;
const MIN_SLACK_WORDS = 64;

export function slackWords(rate: number): number {
  return Math.ceil(rate * SLACK_SECONDS) + MIN_SLACK_WORDS;
}

/** A handshake just pauses for a reload, so it gains nothing from more. */
const HANDSHAKE_HALF_WORDS = 2 ** 21;
const HALF_SECONDS = 70;
const MIN_HALF_WORDS = 2 ** 13;

/** The largest half that is of any use at a rate. `rate` is undefined for a handshake. */
export function usefulHalfWords(rate: number | undefined): number {
  return rate === undefined ? HANDSHAKE_HALF_WORDS : Math.max(MIN_HALF_WORDS, Math.ceil(rate * HALF_SECONDS));
}

const PAGE_WORDS = 1024;

/** What a buffer may take: as asked or, by default, 7/8 of the lockable memory, leaving the other direction some. */
export function budgetWords(bufferBytes: number | undefined, lockableBytes: number): number {
  if (bufferBytes !== undefined) return Math.floor(bufferBytes / 4);
  return Math.max(1, Math.floor((lockableBytes * 7) / 8 / 4 / PAGE_WORDS)) * PAGE_WORDS;
}
