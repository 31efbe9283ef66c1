import { MAX_OUTSIDE_RATE } from "../device/pacer";
import type { Notice } from "../errors";
import { formatCount, formatDuration, formatRate } from "../values/units";

// These come from the figures in docs/reference/performance.md.
/** A FIFO that lasts less than this is at risk at every reload. */
const SAFE_FIFO_US = 32;
/** About one reload in `reloads` meets a stall of the host. Only a FIFO that lasts `us` or more covers such a stall. */
const STALL = { us: 2000, reloads: 200 };
/** A loss is called likely if one is expected within this time. */
const HORIZON_SECONDS = 600;

/** Warns if a paced or strobed transfer is likely to lose words at a reload. `rate` is undefined for an outside clock. */
export function reloadNotices(
  reloads: number,
  rate: number | undefined,
  fifoWords: number,
  halfWords: number,
  cutByReadAhead = false,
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
  const fewerReloads = tooFast
    ? "a transfer that fits one segment (64 MiB, if the buffer and the memlock limit allow)"
    : "a larger buffer (if the memlock limit allows)";
  const slower = tooFast ? `${formatRate(safeRate)} or less` : "a lower rate";
  const cures = `${cutByReadAhead ? "a longer readAheadMs (--read-ahead-ms)" : fewerReloads}, ${slower}`;
  const message =
    `DMA is reloaded every ${formatCount(halfWords, "word")}, and ${risk}, so a reported loss is likely. ` +
    `Cures: gapless (--gapless), which has no reloads; or ${cures}, or the handshake.`;
  return [{ code: "RELOAD_RISK", message }];
}
