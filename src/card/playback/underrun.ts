import type { Failure } from "../../errors";
import type { LossCause, OutputEnd } from "../../realtime/protocol";
import { formatCount, formatDuration } from "../../values/units";
import { HOST_LOSS_CAUSES, type LossExplanation } from "../loss-causes";

/** What the caller's thread knows of why the ring may have run empty. */
export interface Supplying {
  readonly sourceWasSlow: boolean;
  /** Set if it is the read-ahead, and not the buffer, that bounds how far the ring is filled. */
  readonly readAheadMs: number | undefined;
}

/**
 * The longest stall that a read-ahead is sure to cover. A gapless playback arms only half of what has been read, and
 * the card is told of new words only once a block.
 */
export function marginMs(readAheadMs: number): number {
  return Math.floor(readAheadMs / 2) - 25;
}

export function underrun(
  { cause, onTime }: NonNullable<OutputEnd["underrun"]>,
  sent: number,
  supplying: Supplying,
): Failure {
  const [why, cure] = explain(cause, supplying);
  const problem = `The outputs ran out of words, because ${why}. The first ${formatCount(Math.min(onTime, sent), "word")} kept time.`;
  return { code: "UNDERRUN", problem, cure };
}

function explain(cause: LossCause, { sourceWasSlow, readAheadMs }: Supplying): LossExplanation {
  const moreMargin =
    readAheadMs === undefined ? "use a larger buffer" : "raise readAheadMs (--read-ahead-ms)";
  if (cause === "buffer" && sourceWasSlow) {
    return ["the source did not keep up", `Produce the words faster, ${moreMargin}, or use the handshake.`];
  }
  if (readAheadMs !== undefined && (cause === "buffer" || cause === "late-top-up")) {
    return [
      `the program was held up for more than the ${formatDuration(marginMs(readAheadMs))} that a read-ahead of ${formatDuration(readAheadMs)} covers`,
      "Raise readAheadMs (--read-ahead-ms) to well over twice the longest stall.",
    ];
  }
  if (cause !== "buffer") return HOST_LOSS_CAUSES[cause];
  return [
    "the event loop did not refill the buffer in time",
    `Do not block the event loop during the playback, or ${moreMargin}.`,
  ];
}
