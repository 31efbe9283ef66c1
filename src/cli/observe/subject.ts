import { checkCapture } from "../../card/capture/options";
import { checkRate, nearestSetting } from "../../device/pacer";
import type { Notice } from "../../errors";
import type { StreamOptions } from "../../index";
import type { Bus } from "../../samples/bus";
import { bitsOf } from "../../samples/lines";
import { samplesIn } from "../../samples/range";
import type { SignalOptions, SignalSource } from "../../signals";
import { formatDuration } from "../../values/units";
import { openDevice, pinsFrom } from "../device";
import { EXIT } from "../exit";
import { withInputFile } from "../input";
import { samplesInTime } from "../length";
import { readingOptions } from "../reading";
import { StopRequest } from "../stop-request";
import { NoticeLog } from "../summary";
import type { SourceFlags } from "./flags";

/** The samples that `watch`, `measure` or `decode` looks at. */
export interface Subject {
  readonly source: SignalSource;
  /** The chosen lines, and their names. */
  readonly options: SignalOptions;
  /** The buses that the pins file names. */
  readonly pinBuses: readonly Bus[];
  readonly simulated: boolean;
  /** Prints those notices that are new, and returns all that have been printed. */
  note(notices: readonly Notice[]): readonly Notice[];
  /** Ends the samples early, if they come from the card. */
  stop(): void;
}

/** Reads a subject to its end, and returns how many gaps it had. */
type Observer = (subject: Subject) => Promise<number>;

export function observeFiles(files: readonly string[], flags: SourceFlags, observe: Observer): Promise<void> {
  return withInputFile(files, readingOptions(flags), async ({ paths, options, rename }) => {
    const { openRecording } = await import("../../formats/read/open");
    const source = await openRecording(paths, options);
    const log = new NoticeLog();
    const note = (notices: readonly Notice[]): Notice[] => log.add(...notices.map(rename));
    note([...source.notices, ...debounceNotices(flags, source.rate)]);
    await observe({ source, options: {}, pinBuses: [], simulated: false, note, stop() {} });
  });
}

/** Samples on the pacer until the length is reached, or Ctrl-C comes. */
export async function observeCard(flags: SourceFlags & { rate: number }, observe: Observer): Promise<void> {
  const { inputs } = pinsFrom(flags);
  const { lines, names } =
    flags.lines === undefined ? { lines: inputs.lines, names: inputs } : inputs.select(flags.lines);
  const options = { lines: bitsOf(lines), lineNames: names.table };
  const capture = streamOptions(flags);
  checkCapture(capture);

  using stopRequest = new StopRequest();
  await using card = await openDevice(flags);
  const log = new NoticeLog();
  const note = (notices: readonly Notice[]): Notice[] => log.add(...notices);
  const plan = card.planCapture(capture);
  note([...card.notices, ...plan.notices, ...debounceNotices(flags, plan.rate)]);
  using source = card.stream(capture);
  const stop = (): void => source.stop();
  stopRequest.whenAsked(stop);
  try {
    const gaps = await observe({
      source,
      options,
      pinBuses: inputs.buses,
      simulated: card.info.simulated,
      note,
      stop,
    });
    if (gaps > 0) process.exitCode = EXIT.lost;
  } finally {
    note([...card.notices, ...source.notices]);
  }
}

function streamOptions(flags: SourceFlags & { rate: number }): StreamOptions {
  const { rate, time, onOverrun, gapless, blockMs, buffer: bufferBytes, timeout: timeoutMs } = flags;
  const trueRate = nearestSetting(checkRate(rate)).rate;
  const length = flags.samples === undefined ? undefined : samplesIn("--samples", flags.samples, trueRate, 1);
  const samples = time === undefined ? length : samplesInTime(time, trueRate);
  return { rate, samples, onOverrun, gapless, blockMs, bufferBytes, timeoutMs, zeroCopy: true };
}

/** The library's `debounce` is in seconds, so a user of both may well write 0.005 here and mean 5 ms. */
function debounceNotices({ debounce }: SourceFlags, rate: number | undefined): Notice[] {
  if (debounce?.bareNumber === undefined || rate === undefined || debounce.seconds * rate >= 1) return [];
  const { bareNumber, seconds } = debounce;
  const message =
    `--debounce ${bareNumber} is ${formatDuration(seconds * 1000)}, which is shorter than a sample and ignores nothing. ` +
    `A bare number is milliseconds: for seconds, write ${bareNumber}s.`;
  return [{ code: "DEBOUNCE_TOO_SHORT", message }];
}
