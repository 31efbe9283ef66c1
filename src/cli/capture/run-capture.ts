/** What every `capture` does, whatever becomes of its samples: it starts the card, and ends with a summary. */
import type { Notice } from "../../errors";
import type { InputStream, StreamOptions } from "../../index";
import { type Gap, totalLost } from "../../samples/stretches";
import { formatCount } from "../../values/units";
import { openDevice } from "../device";
import { EXIT } from "../exit";
import { nameOfOutput } from "../output";
import { StopRequest } from "../stop-request";
import { conclude, NoticeLog, startOf } from "../summary";
import type { CaptureFlags } from "./request";

/** What became of a capture's samples. */
export interface Outcome {
  readonly saved: number;
  /** The index in the stream of the sample after the last one saved. */
  readonly endIndex: number;
  readonly elapsedMs: number;
  readonly gaps: readonly Gap[];
  readonly triggered: boolean;
  /** `-` for standard output, or else the files that were written. */
  readonly savedTo: "-" | readonly string[];
  readonly notices: readonly Notice[];
  /** Why the capture ended early. */
  readonly error: unknown;
  /** More keys for the JSON summary. */
  readonly details: object;
  /** The parts of "Captured 50 samples to 2 pieces, a to b, with the trigger at sample 6". */
  readonly wording: { readonly what: string; readonly file: string; readonly remark: string | undefined };
}

/** By this time after Ctrl-C, a user wonders whether the program has hung. */
const SLOW_ENDING_MS = 2000;

function explainWait(): void {
  process.stderr.write(
    "\npci7200: The card has stopped, and the samples in its buffer are still being saved. A second Ctrl-C gives those up.\n",
  );
}

export async function runCapture(
  flags: CaptureFlags,
  options: StreamOptions,
  save: (stream: InputStream) => Promise<Outcome>,
): Promise<void> {
  using stopRequest = new StopRequest();
  await using card = await openDevice(flags);
  const log = new NoticeLog();
  log.add(...card.notices, ...card.planCapture(options).notices);
  // The card starts first, so that a failure to start costs no file. Its buffer covers the wait.
  using stream = card.stream(options);
  using timers = new DisposableStack();
  stopRequest.whenAsked(() => {
    stream.stop();
    if (!timers.disposed) timers.use(setTimeout(explainWait, SLOW_ENDING_MS));
  });
  const outcome = await save(stream);
  timers.dispose();

  const { saved, gaps, savedTo } = outcome;
  const { delivered, reloads, interrupts } = stream.status;
  const unsaved = flags.clock === "handshake" ? delivered - outcome.endIndex + card.pendingSamples : 0;
  log.add(...card.notices, ...stream.notices, ...outcome.notices, ...endNotices(flags, outcome, unsaved));
  const summary = {
    samples: saved,
    rate: stream.rate ?? null,
    seconds: stream.rate === undefined ? outcome.elapsedMs / 1000 : saved / stream.rate,
    gaps: gaps.map(({ index, estimatedLost = null }) => ({ index, estimatedLost })),
    ...outcome.details,
    ...startOf(stream),
    files: savedTo === "-" ? [] : savedTo,
    reloads,
    interrupts,
    unsaved,
    stopped: stopRequest.signal.aborted,
    simulated: card.info.simulated,
    notices: log.all,
  };
  if (gaps.length > 0) process.exitCode = EXIT.lost;
  conclude(summary, describe(outcome, card.info.simulated), flags.json, outcome.error);
}

function describe({ savedTo, wording: { what, file, remark } }: Outcome, simulated: boolean): string {
  const places = savedTo === "-" ? [nameOfOutput(savedTo)] : savedTo;
  const [first] = places;
  const place =
    places.length > 1 ? `${formatCount(places.length, file)}, ${first} to ${places.at(-1)}` : first;
  const parts = [
    what,
    simulated && " from a simulated card",
    place && ` to ${place}`,
    remark && `, ${remark}`,
  ];
  return `Captured ${parts.filter(Boolean).join("")}.`;
}

function endNotices(
  { trigger }: CaptureFlags,
  { gaps, triggered, error }: Outcome,
  unsaved: number,
): Notice[] {
  const notices: Notice[] = [];
  if (gaps[0]) {
    const lost = totalLost(gaps);
    const estimate =
      lost === undefined ? "Samples were" : `An estimated ${formatCount(Math.round(lost), "sample")} were`;
    const message = `${estimate} lost in ${formatCount(gaps.length, "gap")}, the first before sample ${gaps[0].index}.`;
    notices.push({ code: "SAMPLES_LOST", message });
  }
  if (trigger !== undefined && !triggered && error === undefined) {
    notices.push({ code: "NOT_TRIGGERED", message: `The trigger ${trigger} had not matched.` });
  }
  if (unsaved > 0) {
    const message = `The handshake acknowledged ${formatCount(unsaved, "word")} after the last one saved.`;
    notices.push({ code: "WORDS_UNSAVED", message });
  }
  return notices;
}
