import { invalidArgument } from "../errors";
import { type LineNames, Names } from "../samples/names";
import { formatCount } from "../values/units";
import { type Condition, parseCondition } from "./condition";
import type { GateSettings } from "./gate";
import { limitInSamples } from "./pulses";

/** Conditions on the samples themselves, tested in software. */
export interface TriggerOptions {
  /** Delivers nothing until a sample matches, as in `"CLK=r,3=1"`, `"0-7=0xA5|8=f"` or `"3=1<2us"`. */
  readonly trigger?: string | undefined;
  /** Also delivers up to this many samples from before the trigger. They count towards `samples`. */
  readonly preTrigger?: number | undefined;
  /** Ends the capture with the first sample after the trigger that matches. */
  readonly stopOn?: string | undefined;
  /** Names for lines and buses, as in `{ CLK: 0, ADC: "8-19" }`, on top of the card's `inputs`. */
  readonly lineNames?: LineNames | undefined;
}

export const TRIGGER_OPTIONS = ["trigger", "preTrigger", "stopOn", "lineNames"];

/** Checks the options. Undefined if they set no condition. */
export function gateSettings(
  options: TriggerOptions & { samples?: number | undefined; rate?: number | undefined },
  names = Names.of(options.lineNames),
): GateSettings | undefined {
  const { trigger, preTrigger = 0, stopOn, samples = Number.POSITIVE_INFINITY } = options;
  if (preTrigger > 0 && trigger === undefined) {
    throw invalidArgument("There is no trigger to keep samples before.", "Give trigger (--trigger) too.");
  }
  checkPreTrigger(preTrigger, samples, "capture");
  if (trigger === undefined && stopOn === undefined) return undefined;
  const parse = (text: string | undefined): Condition | undefined => {
    const condition = text === undefined ? undefined : parseCondition(text, names);
    for (const { width } of condition ?? []) if (width) limitInSamples(width, options.rate);
    return condition;
  };
  return { trigger: parse(trigger), preTrigger, stopOn: parse(stopOn), samples };
}

/** `samples` is the whole length of the capture or the window. */
export function checkPreTrigger(preTrigger: number, samples: number, of: "capture" | "window"): void {
  if (!Number.isSafeInteger(preTrigger) || preTrigger < 0) {
    throw invalidArgument(`preTrigger cannot be ${preTrigger}.`, "Give a whole number of 0 or more.");
  }
  if (preTrigger < samples) return;
  throw invalidArgument(
    `A ${of} of ${formatCount(samples, "sample")} has no room for the trigger after a pre-trigger of ${preTrigger}.`,
    "The length includes the pre-trigger, so make it longer.",
  );
}
