import { MAX_OUTSIDE_RATE, type TimerLoad } from "../../device/pacer";
import { INPUT_FIFO_WORDS } from "../../device/registers";
import type { RingLayout } from "../../dma/pump";
import { MAX_TRANSFER_WORDS } from "../../dma/s5933";
import type { Notice } from "../../errors";
import { formatCount, formatDuration } from "../../values/units";
import {
  type Allowance,
  budgetWords,
  gaplessLayout,
  gaplessSlackWords,
  slackWords,
  usefulHalfWords,
} from "../buffer-sizes";
import { reloadNotices } from "../reload-risk";
import type { Session } from "../session";
import { rateNotices } from "../timers";
import type { Plan } from "../transfer-options";
import type { CheckedCapture } from "./options";

export interface InputPlan extends Plan {
  readonly layout: RingLayout;
  readonly timer: TimerLoad | undefined;
  /** The ring is given back to the card in pieces of this many words. */
  readonly releaseWords: number;
}

type BufferPlan = Pick<InputPlan, "layout" | "reloads" | "notices" | "releaseWords">;

/** Giving consumed memory back to the card wakes the realtime thread, so a gapless ring goes back in only this many pieces. */
const GAPLESS_PIECES = 16;

/** `strobeRate` is given for an exchange, whose strobes are the card's own. */
export function planInput(
  session: Session,
  checked: CheckedCapture,
  allowance: Allowance = session.allowance(),
  strobeRate?: number,
): InputPlan {
  const { rate, gapless } = checked.options;
  const timer = session.choosePacer("input", checked.options);
  const plan = gapless
    ? planGapless(checked, allowance, timer?.rate ?? strobeRate)
    : planSegments(session, checked, allowance, timer?.rate ?? strobeRate, strobeRate !== undefined);
  return {
    ...plan,
    rate: timer?.rate,
    timer,
    bufferBytes: plan.layout.ringWords * 4,
    notices: [...rateNotices(rate, timer), ...plan.notices],
  };
}

function planGapless(
  { options, samplesToTake }: CheckedCapture,
  { lockableBytes }: Allowance,
  rate = MAX_OUTSIDE_RATE,
): BufferPlan {
  const words = samplesToTake + gaplessSlackWords(rate);
  const layout = gaplessLayout(rate, words, options.bufferBytes, lockableBytes);
  return { layout, reloads: 0, notices: [], releaseWords: layout.ringWords / GAPLESS_PIECES };
}

/** `rate` is undefined if it is not known. A clock that stops by itself after the last sample needs no slack. */
function planSegments(
  session: Session,
  { options, samplesToTake: samples }: CheckedCapture,
  allowance: Allowance,
  rate: number | undefined,
  clockStops: boolean,
): BufferPlan {
  const topRate = options.clock === "handshake" ? undefined : (rate ?? MAX_OUTSIDE_RATE);
  const budget = budgetWords(options.bufferBytes, allowance);
  const usefulHalf = options.bufferBytes === undefined ? usefulHalfWords(topRate) : Number.POSITIVE_INFINITY;
  const slack = topRate === undefined || clockStops ? 0 : slackWords(topRate);

  const room = Math.min(budget, MAX_TRANSFER_WORDS, topRate === undefined ? 2 * usefulHalf : budget);
  const single = samples <= room && Math.min(room, samples + slack);
  const halfWords = single || Math.min(Math.floor(budget / 2), usefulHalf, MAX_TRANSFER_WORDS);
  const ringWords = single || 2 * halfWords;
  const reloads = Math.ceil(samples / halfWords) - 1;

  const risks = topRate ? reloadNotices(reloads, rate, INPUT_FIFO_WORDS[session.model], halfWords) : [];
  const mayEndFirst = options.stopOn !== undefined || (options.samples ?? samples) <= halfWords;
  return {
    layout: { gapless: false, ringWords, halfWords, firstOffset: 0, overhangWords: 0 },
    reloads,
    notices: mayEndFirst ? risks.map((risk) => onlyAfter(risk, halfWords, rate)) : risks,
    releaseWords: halfWords,
  };
}

/** A capture whose length depends on a trigger or a stop condition may be over before its first reload. */
function onlyAfter({ code, message }: Notice, words: number, rate: number | undefined): Notice {
  const span = rate === undefined ? formatCount(words, "sample") : formatDuration((words / rate) * 1000);
  return { code, message: `If the capture and any wait for its trigger take more than ${span}: ${message}` };
}
