/** The plain parts of a pattern: levels, bus values, pulses and clocks. */

import { invalidArgument, type Notice } from "../../errors";
import { checkBusValue, wordOf } from "../../samples/bus";
import { maskOf } from "../../samples/lines";
import {
  checkHertz,
  checkLevel,
  checkOptionNames,
  checkSeconds,
  checkWhole,
  show,
} from "../../values/arguments";
import { snapToWhole } from "../../values/rounding";
import type { Part } from "./part";
import { meanDistance, nearestSample, positionOf, seriesThrough, widthOf } from "./series";

export type Level = boolean | 0 | 1;

export interface SetOptions {
  /** In seconds from the pattern's start. The default is 0. */
  readonly at?: number | undefined;
}

export interface BusOptions extends SetOptions {
  /** How many seconds each value lasts. Several values need it. */
  readonly interval?: number | undefined;
}

export interface PulseOptions {
  /** The time of the pulse's first edge, in seconds. */
  readonly at: number;
  readonly width: number;
  /** The level during the pulse. The default is high. */
  readonly level?: Level | undefined;
}

export interface ClockOptions extends SetOptions {
  readonly frequency: number;
  /** The share of each period for which the line is high. The default is 0.5. */
  readonly duty?: number | undefined;
  /** The time at which the clock ends. Only whole periods are sent. The default is the pattern's `duration`. */
  readonly until?: number | undefined;
  /** How many periods to send, in place of `until`. */
  readonly cycles?: number | undefined;
}

export function levelPart(rate: number, line: number, level: Level, options: SetOptions): Part {
  checkOptionNames(options, ["at"]);
  return { ...busPart(rate, [line], Number(checkLevel(level)), options), name: "level" };
}

export function busPart(
  rate: number,
  bus: readonly number[],
  values: number | ArrayLike<number>,
  options: BusOptions,
): Part {
  checkOptionNames(options, ["at", "interval"]);
  const { at = 0, interval } = options;
  const checked = checkValues(typeof values === "number" ? [values] : values, bus.length);
  const words = Int32Array.from(checked, (value) => wordOf(value, bus));
  const first = positionOf("at", at, rate);
  const timed = interval !== undefined || words.length > 1;
  const step = timed ? widthOf("Each bus value", checkSeconds("interval", interval), rate) : 1;
  const before = words[0] as number;
  return {
    name: "bus value",
    mask: maskOf(bus),
    start: nearestSample(first),
    end: nearestSample(first + words.length * step),
    before,
    after: words.at(-1) as number,
    setsLevels: true,
    series: [seriesThrough(words, before, first, step)],
  };
}

/** The pulse takes one sample more than its width. That sample puts the line back, should the pattern end there. */
export function pulsePart(rate: number, line: number, options: PulseOptions): Part {
  checkOptionNames(options, ["at", "width", "level"]);
  const { at, width, level = true } = options;
  const mask = 1 << line;
  const first = positionOf("at", at, rate);
  const step = widthOf("The pulse", checkSeconds("width", width), rate);
  const rest = checkLevel(level) ? 0 : mask;
  return {
    name: "pulse",
    mask,
    start: nearestSample(first),
    end: nearestSample(first + step) + 1,
    before: rest,
    after: rest,
    series: [{ first, step, count: 2, flips: mask }],
  };
}

export function clockPart(rate: number, line: number, options: ClockOptions, duration?: number): Part {
  checkOptionNames(options, ["at", "frequency", "duty", "until", "cycles"]);
  const { at = 0, frequency, duty = 0.5 } = options;
  const mask = 1 << line;
  const first = positionOf("at", at, rate);
  const step = snapToWhole(rate / checkHertz("frequency", frequency));
  if (!(typeof duty === "number" && duty > 0 && duty < 1)) {
    throw invalidArgument(
      `duty cannot be ${show(duty)}.`,
      "Give more than 0 and less than 1. For a steady level, use set.",
    );
  }
  const high = widthOf("The clock's high level", duty / frequency, rate);
  widthOf("The clock's low level", (1 - duty) / frequency, rate);
  const last = clockEnd(options, duration, rate, first, step);
  // The allowance keeps a last period that floating point makes a hair too long.
  const count = options.cycles ?? Math.floor((last - first + 1e-6 + last * 1e-15) / step);
  if (count < 1) throw invalidArgument("The clock ends before one whole period.", "Make until later.");
  const rising = { first, step, count, flips: mask };
  const falling = { ...rising, first: first + high };
  return {
    name: "clock",
    mask,
    start: nearestSample(first),
    end: nearestSample(last),
    before: 0,
    after: 0,
    series: [rising, falling],
    notices: dutyNotices(line, duty, meanDistance(rising, falling) / step, step),
  };
}

/** A duty that is off by more than this share of itself may matter to what it drives. */
const DUTY_TOLERANCE = 0.1;

function dutyNotices(line: number, wanted: number, rounded: number, step: number): Notice[] {
  if (Math.abs(rounded - wanted) <= wanted * DUTY_TOLERANCE + 1e-9) return [];
  const figure = (value: number): number => Number(value.toPrecision(3));
  const message =
    `The clock on line ${line} has ${figure(step)} samples a period, so its duty of ${figure(wanted * 100)}% ` +
    `comes out as ${figure(rounded * 100)}%. Raise the pattern's rate.`;
  return [{ code: "DUTY_ROUNDED", message }];
}

/** The position at which a clock ends. */
function clockEnd(
  { until, cycles }: ClockOptions,
  duration: number | undefined,
  rate: number,
  first: number,
  step: number,
): number {
  if (cycles !== undefined && until === undefined) return first + checkWhole("cycles", cycles, 1) * step;
  if (cycles === undefined && (until ?? duration) !== undefined)
    return positionOf("until", until ?? duration, rate);
  throw invalidArgument(
    "A clock needs exactly one end.",
    "Give until or cycles, or give the pattern a duration.",
  );
}

/** A copy of the values, each of which must fit in `bits` bits. */
export function checkValues(values: ArrayLike<number>, bits: number): Uint32Array {
  if (!(Array.isArray(values) || ArrayBuffer.isView(values)) || !(values.length > 0)) {
    throw invalidArgument("There are no values to send.", "Give an array that holds at least one number.");
  }
  return Uint32Array.from(values, (value, index) => checkBusValue(`Value ${index}`, value, bits));
}
