import { timedOut } from "../../card/endings";
import { type Notice, TransferError } from "../../errors";
import type { InputStream } from "../../index";
import { Samples } from "../../samples/source";
import { type Gap, type Stretch, totalLost } from "../../samples/stretches";
import { type SampleWindow, WindowCutter, type WindowSettings } from "../../signals/windows/cutter";
import { missedMatchNotices } from "../../trigger/matcher";
import { formatCount } from "../../values/units";
import { fractionOf, type Progress } from "../progress";
import type { WindowFiles } from "./window-files";

/** Moves the windows of a running capture into files, and keeps account of them. */
export class WindowRecorder {
  /** Windows that reached their files, and the samples and the further triggers in them. */
  windows = 0;
  saved = 0;
  triggersInside = 0;
  /** Whether the last window is shorter than the others. */
  cutShort = false;
  /** The index in the capture of the sample that follows the last window. */
  endIndex = 0;
  /** The losses of the whole capture, inside windows and between them. */
  readonly gaps: Gap[] = [];
  readonly notices: Notice[] = [];
  /** Why the capture ended early. */
  error: unknown;
  readonly #stream: InputStream;
  readonly #settings: WindowSettings;
  readonly #timeoutMs: number;
  readonly #samples: Samples;
  readonly #cutter: WindowCutter;
  #waitingSinceMs = performance.now();

  /** `timeoutMs` bounds the wait for each trigger. */
  constructor(stream: InputStream, settings: WindowSettings, timeoutMs = Number.POSITIVE_INFINITY) {
    this.#stream = stream;
    this.#settings = settings;
    this.#timeoutMs = timeoutMs;
    this.#samples = new Samples(stream);
    this.#cutter = new WindowCutter(this.#samples, settings);
  }

  get progress(): Progress {
    const { count, trigger } = this.#settings;
    const remarks = [
      `buffer ${Math.round(this.#stream.status.bufferFill * 100)}%`,
      this.gaps.length > 0 && formatCount(this.gaps.length, "gap"),
      this.#cutter.waiting && `waiting for the trigger ${trigger}`,
    ];
    const fraction = fractionOf(this.windows, count);
    return { count: this.windows, noun: "window", fraction, remark: remarks.filter(Boolean).join("  ") };
  }

  /** Runs to the end and closes the files, whatever goes wrong. With no files, the windows are only counted. */
  async run(files: WindowFiles | undefined): Promise<void> {
    try {
      for await (const window of this.#cutter.cut(this.#watch())) {
        await files?.add(this.#withEarlierLosses(window));
        this.#count(window);
      }
    } catch (error) {
      this.error = error;
    }
    this.notices.push(...missedMatchNotices(this.#cutter.gapsWhileWaiting));
    try {
      this.notices.push(...((await files?.close()) ?? []));
    } catch (error) {
      this.error = error;
    }
  }

  /** Passes the stretches on, notes their gaps, and gives up if no trigger comes in time. */
  async *#watch(): AsyncGenerator<Stretch> {
    for await (const stretch of this.#samples.stretches()) {
      if (stretch.gap) this.gaps.push(stretch.gap);
      // After a stall, samples that were taken in time may still wait in the buffer. Only a later one ends the wait.
      const takenAtMs = performance.now() - ageMsOf(stretch);
      yield stretch;
      if (!this.#cutter.waiting || takenAtMs - this.#waitingSinceMs < this.#timeoutMs) continue;
      const what = `the trigger ${this.#settings.trigger}, after ${formatCount(this.windows, "window")}`;
      throw new TransferError(timedOut(this.#timeoutMs, { what, outside: true }), this.saved);
    }
  }

  /**
   * A loss between two windows lies in neither, but a reader of the files needs it to tell the time. So such losses
   * become one gap before the later window's first sample.
   */
  #withEarlierLosses(window: SampleWindow): SampleWindow {
    const losses = this.gaps.filter(({ index }) => index >= this.endIndex && index < window.firstIndex);
    if (losses.length === 0) return window;
    return { ...window, gaps: [{ index: 0, estimatedLost: totalLost(losses) }, ...window.gaps] };
  }

  #count({ samples, firstIndex, triggersInside, cutShort }: SampleWindow): void {
    this.windows++;
    this.saved += samples.length;
    this.triggersInside += triggersInside;
    this.cutShort = cutShort;
    this.endIndex = firstIndex + samples.length;
    this.#waitingSinceMs = performance.now();
    if (!cutShort) return;
    const message = `The capture ended inside window ${this.windows}, which has only ${formatCount(samples.length, "sample")}.`;
    this.notices.push({ code: "WINDOW_CUT_SHORT", message });
  }
}

/** The longest that can have passed since the stretch's first sample was taken. */
function ageMsOf({ time }: Stretch): number {
  return time ? Date.now() - time.startedAt.getTime() + time.startedAtUncertaintyMs : 0;
}
