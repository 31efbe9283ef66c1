import type { CaptureState, Hold, PatternFacts, View } from "../server/replies";
import { type ApiError, call, hasStatus } from "./client";
import { detailsKey, fetchDetails } from "./details";
import { byId } from "./dom";
import type { Lanes } from "./lanes";
import { showProblem } from "./problems";
import { latestOnly, onRedraw, redraw, sleep } from "./redraw";
import { ask, type Picture, type Source } from "./source";

const MIN_SPAN = 8;
export const LIVE_SPAN = 256;
const MAX_COLUMNS = 4096;
const FRAME_GAP_MS = 16;
const RETRY_MS = 500;
/** The first decoding of a long capture takes a while. After this long, the other lanes are drawn without it. */
const PATIENCE_MS = 150;

/** Which samples are in view. The server reduces them to a column for each pixel. */
export class Scope {
  readonly canvas = byId<HTMLCanvasElement>("waves");
  picture: Picture | undefined;
  capture: CaptureState | null = null;
  /** If it is set, this pattern is shown in place of the capture. */
  pattern: PatternFacts | undefined;
  hold: (Hold & { readonly gapCount: number }) | undefined;
  /** Goes up whenever other samples come on show, so that late answers about the old ones can be dropped. */
  epoch = 0;
  /** Called when other samples come on show. */
  readonly onOpen: (() => void)[] = [];
  /** How many samples of a running capture are in view at first. */
  liveSpan = LIVE_SPAN;
  /** True while the pointer is over the list of frames. Repeats go on, but do not replace the capture on show. */
  isInspected = false;
  /** Called when the user chooses to stay with the capture on show. */
  readonly onStay: (() => void)[] = [];
  readonly #lanes: Lanes;
  #span = LIVE_SPAN;
  /** Undefined while the view follows the latest samples. */
  #start: number | undefined;
  /** In the repeat mode, a finished capture stays on show until the next has finished. */
  #earlier: { id: number; source: Source } | undefined;
  /** True if the user chose to stay with `#earlier`, so that no repeated capture may replace it. */
  #staysEarlier = false;
  #holding: Promise<void> | undefined;
  /** Says which samples `picture.whole` was fetched for. */
  #wholeKey = "";
  /** Says which lanes `picture.details` was last fetched for. */
  #detailsKey = "";
  readonly #refresh = latestOnly(() => this.#fetch());

  constructor(lanes: Lanes) {
    this.#lanes = lanes;
    onRedraw(() => {
      const wanted = detailsKey(lanes.shown);
      if (wanted !== this.#detailsKey) void this.#refresh();
      this.#detailsKey = wanted;
    });
    new ResizeObserver(() => this.#changed()).observe(this.canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
  }

  get source(): Source | undefined {
    const { pattern, capture, hold } = this;
    if (pattern) {
      const query = { pattern: pattern.pattern };
      return { query, first: 0, end: pattern.samples, rate: pattern.rate, triggerIndex: null };
    }
    if (this.#earlier || capture === null) return this.#earlier?.source;
    const { first, end } = hold ?? { first: capture.first, end: capture.samples };
    return {
      query: { hold: hold?.hold },
      first,
      end,
      rate: capture.rate,
      triggerIndex: capture.triggerIndex,
      gapCount: hold?.gapCount ?? gapCountOf(capture),
    };
  }

  get showsEarlierCapture(): boolean {
    return this.#earlier !== undefined && this.#earlier.id !== this.capture?.id;
  }

  get live(): boolean {
    return this.capture?.running === true && !this.pattern && !this.#earlier && this.#start === undefined;
  }

  /** The samples that are in view, or that will be once the server has answered. */
  get window(): { start: number; end: number } {
    const start = this.#start ?? this.picture?.view.start ?? 0;
    return { start, end: start + this.#span };
  }

  /** `repeated` says that the repeat mode started this capture, which then keeps the zoom of the one before. */
  update(capture: CaptureState | null, repeated = false): void {
    const before = this.capture;
    this.capture = capture;
    const isNew = capture?.id !== before?.id;
    if (!isNew && capture?.running === false) this.#endPause(capture);
    if (this.pattern) return;
    if (isNew && !(repeated && this.#earlier)) this.#open();
    if (capture?.running === false) this.#replaceEarlier(capture);
    if (!isNew && capture?.running === before?.running) return;
    if (capture?.running === false && !this.#earlier && this.#start === undefined) this.fit();
    this.#changed();
  }

  /** Keeps the samples on show until the user moves on. A running capture is paused, and repeats end. */
  async stay(): Promise<void> {
    this.#staysEarlier = this.#earlier !== undefined;
    for (const listener of this.onStay) listener();
    await this.pause();
  }

  /** Has the server keep the finished capture, so that it can still be looked at while the next waits for its trigger. */
  async keepThroughRepeat(): Promise<void> {
    const { capture, epoch } = this;
    // The server has one hold, so a new one would end that of an earlier capture which is still on show.
    if (capture === null || this.pattern || this.#earlier) return;
    const { hold, first, end } = await call<Hold>("POST", "capture/hold?lasting=true");
    if (epoch !== this.epoch) return;
    const { id, rate, triggerIndex } = capture;
    this.#earlier = { id, source: { query: { hold }, first, end, rate, triggerIndex } };
    this.hold = undefined;
  }

  showPattern(pattern: PatternFacts | undefined): void {
    if (pattern === this.pattern) return;
    this.pattern = pattern;
    this.#open();
  }

  /** Stops the view from following a running capture. The capture goes on, so the server keeps what it has now. */
  async pause(): Promise<void> {
    if (this.live) {
      this.#start = this.window.start;
      this.#holding = this.#takeHold();
    }
    await this.#holding;
  }

  togglePause(): void {
    if (this.hold) this.#resume();
    else void this.pause();
  }

  /** `anchor` is the share of the width that stays where it is. */
  zoom(factor: number, anchor?: number): void {
    this.zoomTo(factor > 1 ? Math.ceil(this.#span * factor) : Math.floor(this.#span * factor), anchor);
  }

  zoomTo(samples: number, anchor = 0.5): void {
    const { source, window } = this;
    if (source === undefined) return;
    const widest = Math.max(source.end - source.first, this.live ? this.liveSpan : MIN_SPAN);
    const span = Math.max(MIN_SPAN, Math.min(samples, widest));
    const start = window.start + (this.#span - span) * anchor;
    this.#span = span;
    if (this.live) void this.#refresh();
    else this.#moveTo(start);
  }

  fit(): void {
    this.zoom(Number.POSITIVE_INFINITY);
  }

  /** Moves by a share of the width. */
  pan(share: number): void {
    this.#moveTo(this.window.start + share * this.#span);
  }

  centre(sample: number): void {
    this.#moveTo(sample - this.#span / 2);
  }

  showTrigger(): void {
    const { triggerIndex = null, first = 0 } = this.source ?? {};
    if (triggerIndex !== null && triggerIndex >= first) this.centre(triggerIndex);
  }

  /** Starts afresh. The view follows a running capture, and shows anything else whole. */
  #open(): void {
    this.picture = this.#earlier = this.#start = undefined;
    this.#staysEarlier = false;
    this.#span = this.liveSpan;
    this.#forget();
    if (!this.live) this.fit();
    this.#changed();
  }

  #forget(): void {
    this.hold = undefined;
    this.epoch++;
    for (const listener of this.onOpen) listener();
  }

  /** A repeated capture takes the place of the one before at the same time from the trigger, unless it is empty. */
  #replaceEarlier({ samples, triggerIndex }: CaptureState): void {
    const earlier = this.#earlier?.source;
    if (!earlier || !this.showsEarlierCapture || samples === 0) return;
    if (this.isInspected || this.#staysEarlier) return;
    this.#earlier = undefined;
    this.#forget();
    this.#moveTo(this.window.start - (earlier.triggerIndex ?? 0) + (triggerIndex ?? 0));
    redraw();
  }

  /** An ended capture needs no hold if it still has the held samples. The view and the cursors stay where they are. */
  #endPause({ first }: CaptureState): void {
    const { hold } = this;
    if (hold === undefined || first > hold.first) return;
    this.hold = undefined;
    if (hold.end === hold.first) this.fit();
    this.#changed();
  }

  #resume(): void {
    this.#start = undefined;
    this.#forget();
    if (!this.live) this.fit();
    this.#changed();
  }

  #moveTo(start: number): void {
    const { source } = this;
    if (source === undefined) return;
    void this.pause();
    // Until the hold is taken, the end of the samples is not known.
    const limit = this.#holding ? Number.MAX_SAFE_INTEGER : source.end - this.#span;
    this.#start = Math.max(source.first, Math.min(start, limit));
    void this.#refresh();
  }

  async #takeHold(): Promise<void> {
    const { epoch } = this;
    const gapCount = this.source?.gapCount ?? 0;
    const hold = await call<Hold>("POST", "capture/hold").catch((error) =>
      showProblem("action", error.message),
    );
    this.#holding = undefined;
    if (epoch !== this.epoch) return;
    if (!hold) return this.#resume();
    this.hold = { ...hold, gapCount };
    this.pan(0);
  }

  #changed(): void {
    redraw();
    void this.#refresh();
  }

  async #fetch(): Promise<void> {
    const { source, epoch } = this;
    if (source === undefined) return;
    const show = (picture: Picture): void => {
      if (epoch !== this.epoch) return;
      this.picture = picture;
      redraw();
    };
    try {
      await this.#fetchPicture(source, show);
      if (epoch !== this.epoch || !this.live) return;
      await new Promise((resolve) => setTimeout(() => requestAnimationFrame(resolve), FRAME_GAP_MS));
    } catch (error) {
      if (epoch !== this.epoch) return;
      if (hasStatus(error, 404)) this.#lose(error);
      // The status loop reports a lost connection.
      await sleep(RETRY_MS);
    }
    void this.#refresh();
  }

  async #fetchPicture(source: Source, show: (picture: Picture) => void): Promise<void> {
    const span = this.#span;
    const columns = Math.max(1, Math.min(MAX_COLUMNS, this.canvas.clientWidth));
    const start = this.#start === undefined ? undefined : Math.round(this.#start);
    const wholeKey = JSON.stringify([this.epoch, source, columns, this.capture?.running]);
    const known = wholeKey === this.#wholeKey ? this.picture?.whole : undefined;
    const range = { start, count: span, columns: Math.min(columns, span) };
    const viewing = ask<View>(source, "view", range);
    const detailsFrom = (start: number) => fetchDetails(source, this.#lanes.shown, { ...range, start });
    // Only the view's answer says where the latest samples lie. Otherwise all the requests go at once.
    const detailing =
      start === undefined ? viewing.then((view) => detailsFrom(view.start)) : detailsFrom(start);
    const [view, whole, details] = await Promise.all([
      viewing,
      known ?? ask<View>(source, "view", { columns }),
      Promise.race([detailing, sleep(PATIENCE_MS)]),
    ]);
    this.#wholeKey = wholeKey;
    // The status may not have counted the newest gap yet, so the number of dropped gaps is never allowed to fall.
    const droppedGaps = Math.max(this.picture?.droppedGaps ?? 0, (source.gapCount ?? 0) - whole.gaps.length);
    const picture = { view, span, whole, droppedGaps, rate: source.rate, details: details ?? new Map() };
    show(picture);
    if (details === undefined) show({ ...picture, details: await detailing });
  }

  /** The server keeps one hold and one pattern, so another viewer can replace either. */
  #lose({ message }: ApiError): void {
    if (this.pattern) {
      showProblem("action", message);
      this.showPattern(undefined);
    } else if (this.#earlier) this.#open();
    else if (this.hold) {
      showProblem("action", "Another viewer paused or started a capture, so this pause has ended.");
      this.#resume();
    }
  }
}

/** A loss that ends the capture is counted among the overruns, but leaves no gap. */
function gapCountOf({ overruns, error }: CaptureState): number {
  return error?.code === "OVERRUN" ? overruns - 1 : overruns;
}
