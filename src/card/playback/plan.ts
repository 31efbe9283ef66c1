import type { TimerLoad } from "../../device/pacer";
import type { RingLayout, SegmentedLayout } from "../../dma/pump";
import { FIFO_WORDS, MAX_TRANSFER_WORDS } from "../../dma/s5933";
import { UsageError } from "../../errors";
import { formatCount } from "../../values/units";
import {
  type Allowance,
  budgetWords,
  gaplessLayout,
  gaplessSlackWords,
  slackWords,
  usefulHalfWords,
  wholeSlots,
} from "../buffer-sizes";
import { reloadNotices } from "../reload-risk";
import type { Session } from "../session";
import { rateNotices } from "../timers";
import type { Plan } from "../transfer-options";
import type { PlayOptions } from "./options";
import type { PlayRequest } from "./request";

export interface OutputPlan extends Plan {
  /** The words of all the repeats; Infinity if there is no end, or it is not known. */
  readonly total: number;
  readonly layout: RingLayout;
  readonly timer: TimerLoad | undefined;
  /** Whether the ring is filled once, with whole periods of the pattern. If not, it is refilled as it drains. */
  readonly tiled: boolean;
  /** Copies of the idle word, or else of the last word, to send after the pattern, so that the end of the pattern is no underrun. */
  readonly padWords: number;
}

interface Length {
  /** The length of a pattern that is whole in memory. */
  readonly period: number | undefined;
  readonly total: number;
}

type BufferPlan = Omit<OutputPlan, "rate" | "timer" | "total">;

export function planOutput(session: Session, request: PlayRequest, allowance?: Allowance): OutputPlan {
  const { options, samples, period } = request;
  const total = (samples.length ?? Number.POSITIVE_INFINITY) * (options.repeat ?? 1);
  const timer = session.choosePacer("output", options);
  const memory = allowance ?? session.allowance();
  const plan =
    options.gapless && timer
      ? planGapless({ period, total }, options, memory, timer.rate)
      : planSegments({ period, total }, options, memory, timer?.rate);
  const notices = [...request.notices, ...rateNotices(options.rate, timer), ...plan.notices];
  return { ...plan, total, rate: timer?.rate, timer, notices };
}

function planGapless(
  { period, total }: Length,
  options: PlayOptions,
  { lockableBytes }: Allowance,
  rate: number,
): BufferPlan {
  const { strobe, repeat = 1, bufferBytes } = options;
  // O_REQ would show the padding, so a strobed playback gets none.
  const padWords = strobe ? 0 : gaplessSlackWords(rate);
  let layout = gaplessLayout(rate, total + padWords, bufferBytes, lockableBytes);
  // With no padding the count must end exactly on the last word. Only the first count is exact: a top-up is not.
  if (strobe && repeat !== Number.POSITIVE_INFINITY) {
    const mostWords = Math.min(
      MAX_TRANSFER_WORDS,
      bufferBytes === undefined ? Number.POSITIVE_INFINITY : layout.ringWords,
    );
    if (period === undefined) throw noExactEnd(undefined, mostWords);
    if (total > mostWords) throw noExactEnd(total, mostWords);
    layout = { ...layout, ringWords: Math.max(layout.ringWords, wholeSlots(total)) };
  }
  return { layout, bufferBytes: layout.ringWords * 4, reloads: 0, notices: [], tiled: false, padWords };
}

function noExactEnd(total: number | undefined, mostWords: number): UsageError {
  const given =
    total === undefined
      ? "is streamed, so its length is not known in time"
      : `has ${formatCount(total, "word")}`;
  return new UsageError(
    "NOT_SUPPORTED",
    "A gapless playback with a strobe can stop exactly on its last word only if it is whole in the buffer from the " +
      `start, which allows ${formatCount(mostWords, "word")}. This one ${given}.`,
    "Leave out the strobe, or leave out gapless, or repeat for ever and stop the playback yourself.",
  );
}

/** `rate` is undefined for a handshake. */
function planSegments(
  { period, total }: Length,
  { strobe, idle, bufferBytes, readAheadMs }: PlayOptions,
  allowance: Allowance,
  rate: number | undefined,
): BufferPlan {
  const mostAhead = readAheadWords(period === undefined ? readAheadMs : undefined, rate);
  const budget = Math.min(budgetWords(bufferBytes, allowance), mostAhead);
  const usefulHalf = bufferBytes === undefined ? usefulHalfWords(rate) : Number.POSITIVE_INFINITY;
  // O_REQ would show the padding, so a strobe or a handshake gets none.
  const padding = rate && !strobe ? slackWords(rate) : 0;

  const tiled = period !== undefined && period <= budget;
  const layout = tiled
    ? tile(
        period,
        total,
        { most: padding, least: idle === undefined ? 0 : Math.min(1, padding) },
        Math.min(budget, Math.max(period + padding, rate ? budget : usefulHalf)),
        usefulHalf,
      )
    : halve(Math.min(Math.floor(budget / 2), usefulHalf, MAX_TRANSFER_WORDS));
  const { ringWords, halfWords, overhangWords } = layout;
  const segments = tiled
    ? Math.ceil(total / ringWords) * Math.ceil(ringWords / halfWords)
    : Math.ceil(total / halfWords);
  const reloads = segments - 1;
  return {
    bufferBytes: (ringWords + overhangWords) * 4,
    reloads,
    notices: rate ? reloadNotices(reloads, rate, FIFO_WORDS, halfWords, budget === mostAhead) : [],
    layout,
    tiled,
    padWords: tiled ? overhangWords : padding,
  };
}

/** The smallest ring, which has two halves of a FIFO's length. */
const MIN_READ_AHEAD_WORDS = 2 * FIFO_WORDS;

/** How far ahead of the DMA engine a source of blocks may be read. The engine is itself a FIFO ahead of the pins. */
export function readAheadWords(readAheadMs: number | undefined, rate: number | undefined): number {
  if (readAheadMs === undefined || rate === undefined) return Number.POSITIVE_INFINITY;
  return Math.max(MIN_READ_AHEAD_WORDS, Math.floor((readAheadMs * rate) / 1000) - FIFO_WORDS);
}

function halve(halfWords: number): SegmentedLayout {
  return { gapless: false, ringWords: 2 * halfWords, halfWords, firstOffset: 0, overhangWords: 0 };
}

/**
 * Lays whole periods across the largest segment, so that a short pattern is seldom reloaded. The first lap
 * starts part-way, so that the last ends at the ring's end and runs on into the padding with no reload.
 *
 * The least padding is given even beyond the budget, if the segment has room: without it the idle word would be late.
 */
function tile(
  period: number,
  total: number,
  padding: { readonly least: number; readonly most: number },
  budget: number,
  useful: number,
): SegmentedLayout {
  const room = period <= MAX_TRANSFER_WORDS ? Math.min(budget, MAX_TRANSFER_WORDS) : budget;
  const endless = total === Number.POSITIVE_INFINITY;
  const spare = total <= room ? room - total : Math.min(room - period, Math.floor(room / 8));
  const least = period === MAX_TRANSFER_WORDS || total === MAX_TRANSFER_WORDS ? 0 : padding.least;
  const overhangWords = endless ? 0 : Math.max(least, Math.min(padding.most, spare));
  const periods = Math.max(1, Math.floor(Math.min(room - overhangWords, useful) / period));
  const ringWords = total <= room ? total : periods * period;
  return {
    gapless: false,
    ringWords,
    halfWords: Math.min(ringWords, MAX_TRANSFER_WORDS - overhangWords),
    firstOffset: endless ? 0 : (ringWords - (total % ringWords)) % ringWords,
    overhangWords,
  };
}
