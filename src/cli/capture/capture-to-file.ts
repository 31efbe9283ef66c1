import type { Notice } from "../../errors";
import { BlockWriter } from "../../formats/write/block-writer";
import { formatCount } from "../../values/units";
import { openDevice, pinsFrom } from "../device";
import { EXIT } from "../exit";
import { nameOfOutput } from "../output";
import { showProgress } from "../progress";
import { StopRequest } from "../stop-request";
import { conclude, describeRun, NoticeLog, startOf } from "../summary";
import { Recorder } from "./recorder";
import { type CaptureFlags, type CaptureRequest, checkRequest } from "./request";

export async function capture(flags: CaptureFlags): Promise<void> {
  const request = checkRequest(flags);
  const { output } = request;
  const writer =
    output === undefined
      ? undefined
      : await BlockWriter.prepare(
          output,
          request.file,
          { names: pinsFrom(flags).inputs },
          { blocking: true },
        );

  using stopRequest = new StopRequest();
  await using card = await openDevice(flags);
  const log = new NoticeLog();
  log.add(...card.notices, ...card.planCapture(request.stream).notices);
  // The card starts first, so that a failure to start costs no file. Its buffer covers the wait.
  using stream = card.stream(request.stream);
  stopRequest.whenAsked(() => stream.stop());
  const recorder = new Recorder(stream, request);
  await writer?.begin();
  {
    const samplesOnScreen = output === "-" && process.stdout.isTTY;
    using _progress = samplesOnScreen ? undefined : showProgress(() => recorder.progress);
    await recorder.run(writer);
  }

  const { saved, gaps, triggerIndex } = recorder;
  const { delivered, reloads, interrupts } = stream.status;
  const files = writer?.summary.files ?? [];
  const unsaved = flags.clock === "handshake" ? delivered - saved + card.pendingSamples : 0;
  log.add(...card.notices, ...stream.notices, ...recorder.notices, ...endNotices(request, recorder, unsaved));
  const summary = {
    samples: saved,
    rate: stream.rate ?? null,
    seconds: stream.rate === undefined ? recorder.elapsedMs / 1000 : saved / stream.rate,
    gaps: gaps.map(({ index, estimatedLost = null }) => ({ index, estimatedLost })),
    triggerIndex: triggerIndex ?? null,
    ...startOf(stream),
    files,
    reloads,
    interrupts,
    unsaved,
    stopped: stopRequest.signal.aborted,
    simulated: card.info.simulated,
    notices: log.all,
  };
  const sentence = [
    `Captured ${describeRun(saved, "sample", stream.rate)}`,
    card.info.simulated && " from a simulated card",
    output === "-" ? ` to ${nameOfOutput(output)}` : files.length > 0 && ` to ${describeFiles(files)}`,
    triggerIndex !== undefined && `, with the trigger at sample ${triggerIndex}`,
    ".",
  ];
  if (gaps.length > 0) process.exitCode = EXIT.lost;
  conclude(summary, sentence.filter(Boolean).join(""), flags.json, recorder.error);
}

function describeFiles(files: readonly string[]): string {
  return files.length > 1
    ? `${formatCount(files.length, "piece")}, ${files[0]} to ${files.at(-1)}`
    : `${files[0]}`;
}

function endNotices(
  { stream }: CaptureRequest,
  { gaps, triggerIndex, error }: Recorder,
  unsaved: number,
): Notice[] {
  const notices: Notice[] = [];
  if (gaps[0]) {
    const lost = gaps.reduce((sum, { estimatedLost = Number.NaN }) => sum + estimatedLost, 0);
    const estimate = Number.isNaN(lost)
      ? "Samples were"
      : `An estimated ${formatCount(Math.round(lost), "sample")} were`;
    const message = `${estimate} lost in ${formatCount(gaps.length, "gap")}, the first before sample ${gaps[0].index}.`;
    notices.push({ code: "SAMPLES_LOST", message });
  }
  if (stream.trigger !== undefined && triggerIndex === undefined && error === undefined) {
    notices.push({ code: "NOT_TRIGGERED", message: `The trigger ${stream.trigger} had not matched.` });
  }
  if (unsaved > 0) {
    const message = `The handshake acknowledged ${formatCount(unsaved, "word")} after the last one saved.`;
    notices.push({ code: "WORDS_UNSAVED", message });
  }
  return notices;
}
