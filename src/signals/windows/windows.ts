import type { Notice } from "../../errors";
import type { Line } from "../../samples/lines";
import { endIfRefused, endingSource, Samples, type SourceOptions } from "../../samples/source";
import { missedMatchNotices } from "../../trigger/matcher";
import { checkOptionNames } from "../../values/arguments";
import type { SignalSource } from "../signal";
import { type SampleWindow, WindowCutter, type WindowSettings } from "./cutter";

export interface WindowsOptions extends WindowSettings, SourceOptions {}

/** Gives a window of samples round each trigger, with no dead time. Leaving the loop or reaching `count` stops a stream. */
export function windows(
  source: SignalSource,
  options: WindowsOptions,
): AsyncIterableIterator<SampleWindow> & {
  readonly rate: number | undefined;
  readonly lines: readonly Line[];
  /** The source's, and `GAP_BEFORE_TRIGGER` once samples have been lost outside a window. */
  readonly notices: readonly Notice[];
} {
  return endIfRefused(source, () => {
    checkOptionNames(options, ["trigger", "samples", "preTrigger", "count", "lineNames", "rate"]);
    const samples = new Samples(source, options);
    const cutter = new WindowCutter(samples, options);
    const found = endingSource(source, cutter.cut(samples.stretches()));
    const notices = (): Notice[] => [...samples.notices, ...missedMatchNotices(cutter.gapsWhileWaiting)];
    const facts = { rate: samples.rate, lines: samples.lines, notices: notices() };
    return Object.defineProperty(Object.assign(found, facts), "notices", { get: notices });
  });
}
