import { formatCount } from "../values/units";

export interface Progress {
  readonly count: number;
  readonly noun: string;
  /** From 0 to 1, where the end is known. */
  readonly fraction?: number | undefined;
  readonly remark?: string | undefined;
}

const REDRAW_MS = 100;
const BAR_CELLS = 20;
const CLEAR_LINE = "\r\x1b[K";

/** Keeps one line up to date on standard error, if that is a terminal, and wipes it when disposed of. */
export function showProgress(read: () => Progress): Disposable | undefined {
  const { stderr } = process;
  if (!stderr.isTTY || process.env.TERM === "dumb") return undefined;
  const startMs = performance.now();
  const timer = setInterval(() => {
    // A line that wrapped could not be drawn over.
    const line = progressLine(read(), performance.now() - startMs).slice(0, (stderr.columns || 80) - 1);
    stderr.write(CLEAR_LINE + line);
  }, REDRAW_MS).unref();
  return {
    [Symbol.dispose]() {
      clearInterval(timer);
      stderr.write(CLEAR_LINE);
    },
  };
}

/** The share of `total` that is done; undefined for a run with no end. */
export function fractionOf(done: number, total: number | undefined): number | undefined {
  return total === undefined || !Number.isFinite(total) ? undefined : Math.min(1, done / total);
}

function progressLine({ count, noun, fraction, remark }: Progress, elapsedMs: number): string {
  const bar = (done: number): string =>
    `${"█".repeat(Math.floor(done * BAR_CELLS)).padEnd(BAR_CELLS, "░")} ${`${Math.floor(done * 100)}%`.padStart(4)}`;
  const seconds = `${(elapsedMs / 1000).toFixed(1)} s`;
  return [fraction !== undefined && bar(fraction), formatCount(count, noun), seconds, remark]
    .filter(Boolean)
    .join("  ");
}
