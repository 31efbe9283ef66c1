/** Turns the capture form into a request. The fields are checked here first, so that an error can point to its field. */
import { checkRate, nearestSetting } from "../device/pacer";
import {
  formatCount,
  hasTimeUnit,
  parseCount,
  parseCountOrZero,
  parseDurationMs,
  parseRate,
} from "../values/units";
import { spelledOut } from "./conditions";
import { type Field, fieldNamed } from "./dom";
import type { Lanes } from "./lanes";
import { FieldError, inField } from "./problems";

export interface CaptureRequest {
  readonly trigger?: string;
  readonly startOn?: string;
  readonly [field: string]: unknown;
}

/** `fields` is what the form held when it last had no field half typed. */
export function captureRequest(
  form: HTMLFormElement,
  fields: Readonly<Record<string, string>>,
  lanes: Lanes,
): CaptureRequest {
  const field = (name: string): Field => fieldNamed(name, [form]) as Field;
  const read = <Value>(name: string, parse: (text: string) => Value): Value | undefined => {
    const text = fields[name];
    return text === undefined ? undefined : inField(field(name), () => parse(text));
  };
  const rate = read("rate", (text) => checkRate(parseRate(text)));
  // Times are counted at the rate that the pacer will truly have, which may differ from the rate asked for.
  const trueRate = rate && nearestSetting(rate).rate;
  const length = (parse: (text: string) => number) => (text: string) =>
    hasTimeUnit(text) ? samplesIn(text, trueRate) : parse(text);
  const condition = (text: string): string => spelledOut(text, lanes, trueRate);
  const samples = read("samples", length(parseCount));
  const preTrigger = read("preTrigger", length(parseCountOrZero));
  const trigger = read("trigger", condition);
  const stopOn = read("stopOn", condition);

  if (preTrigger && trigger === undefined) {
    throw new FieldError(
      field("preTrigger"),
      "There is no trigger. Give a trigger too, or leave this empty.",
    );
  }
  if (preTrigger && samples && preTrigger >= samples) {
    const problem = `It includes the pre-trigger, so it must be more than ${formatCount(preTrigger, "sample")}.`;
    throw new FieldError(field("samples"), problem);
  }
  if ((field("repeat") as HTMLInputElement).checked && (samples ?? stopOn) === undefined) {
    throw new FieldError(
      field("samples"),
      "An endless capture cannot be repeated. Give one, or turn Repeat off.",
    );
  }
  const gapless = fields.gapless ? true : undefined;
  return { ...fields, rate, samples, preTrigger, trigger, stopOn, gapless, lines: lanes.inputNames };
}

function samplesIn(time: string, rate: number | undefined): number {
  if (rate === undefined) throw new Error("An outside clock has no known rate. Give a number of samples.");
  const samples = Math.round((parseDurationMs(time) * rate) / 1000);
  if (samples > 0) return samples;
  throw new Error(`${time} is less than one sample. Give a longer time, or a higher rate.`);
}
