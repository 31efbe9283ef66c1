/** `capture --windows`: one running capture, and a file for each trigger. */

import { invalidArgument } from "../../errors";
import { formatCount } from "../../values/units";
import { pinsFrom } from "../device";
import { showProgress } from "../progress";
import { describeRun } from "../summary";
import { type CaptureFlags, checkRequest } from "./request";
import { runCapture } from "./run-capture";
import { WindowFiles } from "./window-files";
import { WindowRecorder } from "./window-recorder";

export async function captureWindows(flags: CaptureFlags, count: number): Promise<void> {
  const trigger = checkWindowFlags(flags);
  // One window is checked as a triggered capture would be. The card itself then runs with no trigger and no end.
  const { stream: oneWindow, output, file } = checkRequest(flags);
  const endless = { ...oneWindow, trigger: undefined, preTrigger: undefined, samples: undefined };
  const { inputs } = pinsFrom(flags);
  const settings = { trigger, samples: oneWindow.samples as number, preTrigger: oneWindow.preTrigger, count };
  const files =
    output === undefined
      ? undefined
      : await WindowFiles.prepare(output, { ...file, samples: undefined }, inputs);

  await runCapture(flags, endless, async (stream) => {
    const startMs = performance.now();
    const recorder = new WindowRecorder(stream, settings, flags.timeout);
    using _progress = showProgress(() => recorder.progress);
    await recorder.run(files);

    const { windows, triggersInside, cutShort, saved, endIndex, gaps, notices, error } = recorder;
    return {
      saved,
      endIndex,
      gaps,
      notices,
      error,
      elapsedMs: performance.now() - startMs,
      triggered: windows > 0,
      savedTo: files?.paths ?? [],
      details: { triggerIndex: null, windows, triggersInside, cutShort },
      wording: {
        what: `${formatCount(windows, "window")} of ${describeRun(settings.samples, "sample", stream.rate)}`,
        file: "file",
        remark: `with ${formatCount(triggersInside, "trigger")} inside windows and ${formatCount(gaps.length, "gap")}`,
      },
    };
  });
}

/** Refuses flags that `--windows` cannot work with, and returns the trigger. */
function checkWindowFlags({ trigger, samples, time, rate, output, json }: CaptureFlags): string {
  if (trigger === undefined)
    throw invalidArgument("--windows has no trigger to cut windows round.", "Give --trigger too.");
  if (samples === undefined && (time === undefined || rate === undefined)) {
    throw invalidArgument(
      "--windows needs the length of a window.",
      "Give --samples, or with --rate give --time.",
    );
  }
  if (output === "-" || (output === undefined && !json)) {
    throw invalidArgument(
      "--windows writes a file for each window, so it cannot use standard output.",
      "Give a name such as -o shot.sr, or only count the windows with --json.",
    );
  }
  return trigger;
}
