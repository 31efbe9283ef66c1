/** How large a DMA buffer should be, in either direction. */
import type { GaplessLayout } from "../dma/pump";
import { SLOT_WORDS } from "../dma/s5933";
import { PAGE_BYTES } from "../vfio/memory";

/** How long a clocked transfer is armed past its end: time for the thread to stop it before the FIFO fills. */
const SLACK_SECONDS = 0.5;
const MIN_SLACK_WORDS = 64;

export function slackWords(rate: number): number {
  return Math.ceil(rate * SLACK_SECONDS) + MIN_SLACK_WORDS;
}

/** A handshake just pauses for a reload, so a larger half would gain it nothing. */
const HANDSHAKE_HALF_WORDS = 2 ** 21;
const HALF_SECONDS = 70;
const MIN_HALF_WORDS = 2 ** 13;

/** The largest half that is of any use at a rate. `rate` is undefined for a handshake. */
export function usefulHalfWords(rate: number | undefined): number {
  return rate === undefined ? HANDSHAKE_HALF_WORDS : Math.max(MIN_HALF_WORDS, Math.ceil(rate * HALF_SECONDS));
}

const PAGE_WORDS = PAGE_BYTES / 4;

/** The memory that a plan may use. */
export interface Allowance {
  /** How much more memory the process may lock. */
  readonly lockableBytes: number;
  /** The part of that which a buffer of the ordinary mode takes at most, unless its size is given. */
  readonly share: number;
}

/** A lone transfer leaves some memory for one in the other direction. The two halves of an exchange need the same. */
export const SHARE = { alone: 7 / 8, inExchange: 1 / 2 } as const;

/** The most words that a buffer of the ordinary mode may have. */
export function budgetWords(bufferBytes: number | undefined, { lockableBytes, share }: Allowance): number {
  if (bufferBytes !== undefined) return Math.floor(bufferBytes / 4);
  return Math.max(1, Math.floor((lockableBytes * share) / 4 / PAGE_WORDS)) * PAGE_WORDS;
}

/**
 * How far past its end a gapless transfer is allowed to run. Only half of the allowed distance is sure to be armed,
 * so this lets the thread stall for a second at the very end.
 */
export function gaplessSlackWords(rate: number): number {
  return 4 * slackWords(rate);
}

/** By default a gapless ring covers a consumer or a source that falls behind by this much. */
const GAPLESS_RING_SECONDS = 8;

/** Rounds a number of words up to whole slots. */
export function wholeSlots(words: number): number {
  return Math.ceil(words / SLOT_WORDS) * SLOT_WORDS;
}

/**
 * The ring for a gapless transfer of `words` in all. It has whole slots, and at least one. By default the ring and
 * its alias take at most half of the lockable memory, so that the other direction can be gapless too.
 */
export function gaplessLayout(
  rate: number,
  words: number,
  bufferBytes: number | undefined,
  lockableBytes: number,
): GaplessLayout {
  const useful = wholeSlots(Math.min(words, rate * GAPLESS_RING_SECONDS));
  const room =
    bufferBytes === undefined ? Math.min(useful, lockableBytes / 2 / 4 - SLOT_WORDS) : bufferBytes / 4;
  return {
    gapless: true,
    ringWords: Math.max(1, Math.floor(room / SLOT_WORDS)) * SLOT_WORDS,
    firstOffset: 0,
  };
}
