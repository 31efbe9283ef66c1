import { BlockWriter } from "../../formats/write/block-writer";
import { pinsFrom } from "../device";
import { showProgress } from "../progress";
import { describeRun } from "../summary";
import { Recorder } from "./recorder";
import { type CaptureFlags, checkRequest } from "./request";
import { runCapture } from "./run-capture";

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

  await runCapture(flags, request.stream, async (stream) => {
    const recorder = new Recorder(stream, request);
    await writer?.begin();
    const samplesOnScreen = output === "-" && process.stdout.isTTY;
    using _progress = samplesOnScreen ? undefined : showProgress(() => recorder.progress);
    await recorder.run(writer);

    const { saved, elapsedMs, gaps, triggerIndex, notices, error } = recorder;
    const triggered = triggerIndex !== undefined;
    return {
      saved,
      endIndex: saved,
      elapsedMs,
      gaps,
      triggered,
      notices,
      error,
      savedTo: output === "-" ? output : (writer?.summary.files ?? []),
      details: { triggerIndex: triggerIndex ?? null },
      wording: {
        what: describeRun(saved, "sample", stream.rate),
        file: "piece",
        remark: triggered ? `with the trigger at sample ${triggerIndex}` : undefined,
      },
    };
  });
}
