import { type Notice, Pci7200Error } from "../errors";
import type { Timed } from "../samples/time";
import { formatCount, formatDuration, formatRate } from "../values/units";
import { print, printNotices } from "./exit";

/** Prints each notice once, when it first becomes known, and keeps them all for the summary. */
export class NoticeLog {
  readonly all: Notice[] = [];

  /** Returns all the notices so far. */
  add(...notices: readonly Notice[]): Notice[] {
    for (const notice of notices) {
      if (this.all.some(({ message }) => message === notice.message)) continue;
      this.all.push(notice);
      printNotices([notice]);
    }
    return this.all;
  }
}

/** Ends a transfer's output with its JSON summary or a sentence, then throws the error that cut it short, if any. */
export function conclude(summary: object, sentence: string, json: boolean | undefined, error: unknown): void {
  const failure = error instanceof Pci7200Error ? { code: error.code, message: error.message } : null;
  if (error !== undefined && failure === null) throw error;
  if (json) print(JSON.stringify({ ...summary, error: failure }));
  else process.stderr.write(`${sentence}\n`);
  if (error !== undefined) throw error;
}

/** Like `24,576 samples at 2 MHz (12.29 ms)`. */
export function describeRun(count: number, noun: string, rate: number | undefined | null): string {
  const timing =
    rate && count > 0 ? ` at ${formatRate(rate)} (${formatDuration((count / rate) * 1000)})` : "";
  return formatCount(count, noun) + timing;
}

/** A start time as JSON has it. */
export function startOf(source: Partial<Timed>): {
  startedAt: string | null;
  startedAtUncertaintyMs: number | null;
} {
  return {
    startedAt: source.startedAt?.toISOString() ?? null,
    startedAtUncertaintyMs: source.startedAtUncertaintyMs ?? null,
  };
}
