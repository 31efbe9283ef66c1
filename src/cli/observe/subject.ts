import { checkCapture } from "../../card/capture/options";
import { checkRate, nearestSetting } from "../../device/pacer";
import type { Line } from "../../formats";
import { parseLines } from "../../formats/lines";
import type { StreamOptions } from "../../index";
import { ALL_LINES } from "../../samples/lines";
import type { SignalSource } from "../../signals";
import { openDevice } from "../device";
import { EXIT, printNotices } from "../exit";
import { withInputFile } from "../input";
import { samplesInTime } from "../length";
import { readingOptions } from "../reading";
import { StopRequest } from "../stop-request";
import { NoticeLog } from "../summary";
import type { SourceFlags } from "./flags";

/** The samples that `watch` or `measure` looks at. */
export interface Subject {
  /** `startedAt` is the wall-clock time of sample 0, where the source knows it. */
  readonly source: SignalSource & { readonly startedAt?: Date | undefined };
  readonly lines: readonly Line[];
  readonly simulated: boolean;
  /** Ends the samples early, if they come from the card. */
  stop(): void;
}

/** Reads a subject to its end, and returns how many gaps it had. */
type Observer = (subject: Subject) => Promise<number>;

export function observeFile(file: string, flags: SourceFlags, observe: Observer): Promise<void> {
  return withInputFile(file, readingOptions(flags), async ({ path, options, rename }) => {
    const { openRecording } = await import("../../formats/open");
    const source = await openRecording(path, options);
    printNotices(source.notices.map(rename));
    await observe({ source, lines: source.lines, simulated: false, stop() {} });
  });
}

/** Samples on the pacer until the length is reached, or Ctrl-C comes. */
export async function observeCard(flags: SourceFlags & { rate: number }, observe: Observer): Promise<void> {
  const lines = flags.lines === undefined ? ALL_LINES : parseLines(flags.lines);
  const options = streamOptions(flags);
  checkCapture(options);

  using stopRequest = new StopRequest();
  await using card = await openDevice(flags);
  const log = new NoticeLog();
  log.add(...card.notices, ...card.planCapture(options).notices);
  using source = card.stream(options);
  const stop = (): void => source.stop();
  stopRequest.whenAsked(stop);
  try {
    const gaps = await observe({ source, lines, simulated: card.info.simulated, stop });
    if (gaps > 0) process.exitCode = EXIT.lost;
  } finally {
    log.add(...card.notices, ...source.notices);
  }
}

function streamOptions(flags: SourceFlags & { rate: number }): StreamOptions {
  const { rate, time, onOverrun, gapless, blockMs, buffer: bufferBytes, timeout: timeoutMs } = flags;
  const trueRate = nearestSetting(checkRate(rate)).rate;
  const samples = time === undefined ? flags.samples : samplesInTime(time, trueRate);
  return { rate, samples, onOverrun, gapless, blockMs, bufferBytes, timeoutMs, zeroCopy: true };
}
