import { maskOf } from "../samples/lines";
import { Cursors } from "./cursors";
import { byId, setText } from "./dom";
import { draw, slotsOf } from "./draw";
import { Finder } from "./finder";
import { FrameList } from "./frame-list";
import { Labels } from "./labels";
import { bindLaneEditor } from "./lane-editor";
import { Lanes } from "./lanes";
import { bindOverview } from "./overview";
import { describePulse, Probe, type Spot } from "./probe";
import { counted, duration, grouped } from "./quantities";
import { onRedraw, redraw } from "./redraw";
import { Scope } from "./scope";

/** The waveform panel: its parts, and the picture that they make together. */
export class Analyser {
  readonly lanes = new Lanes();
  readonly scope = new Scope(this.lanes);
  readonly cursors = new Cursors(this.scope);
  readonly probe = new Probe(this.scope);
  readonly finder = new Finder(this.scope, this.lanes, this.cursors);
  readonly labels = new Labels(this.lanes, this.scope);
  readonly frames = new FrameList(this.scope, this.lanes, this.cursors);
  /** Written on the waveform while there are no samples. */
  #caption = "";

  constructor() {
    const { scope, lanes } = this;
    scope.onOpen.push(() => lanes.showPattern(scope.pattern));
    bindLaneEditor(lanes);
    bindOverview(scope, lanes);
    onRedraw(() => {
      this.#drawWaves();
      this.#showState();
      this.#showPulse();
    });
  }

  setCaption(caption: string): void {
    if (caption !== this.#caption) redraw();
    this.#caption = caption;
  }

  /** The lane and the sample at a point of the canvas. The sample may have a fraction. The axis is in no lane. */
  spotAt(x: number, y: number): Partial<Spot> & { sample: number } {
    const { canvas, picture } = this.scope;
    const { lane } =
      slotsOf(this.lanes.shown, canvas.clientHeight).find((it) => y >= it.top && y < it.bottom) ?? {};
    return { lane, sample: picture ? picture.view.start + (x / canvas.clientWidth) * picture.span : 0 };
  }

  xOf(sample: number): number {
    const { canvas, picture } = this.scope;
    return picture ? ((sample - picture.view.start) / picture.span) * canvas.clientWidth : 0;
  }

  /** Hides each lane that keeps one value through all the samples, and not only through those in view. */
  hideQuiet(): void {
    const whole = this.scope.picture?.whole;
    if (!whole?.count) return;
    const busy = whole.or.reduce((a, b) => a | b) ^ whole.and.reduce((a, b) => a & b);
    const quiet = this.lanes.shown.filter((lane) => (maskOf(lane.lines) & busy) === 0);
    this.lanes.change(quiet, { hidden: true });
  }

  #drawWaves(): void {
    const { canvas, picture } = this.scope;
    draw(canvas, {
      picture,
      lanes: this.lanes.shown,
      cursors: picture ? this.cursors.flags(picture) : [],
      pulse: this.probe.reading,
      caption: this.#caption,
    });
  }

  #showState(): void {
    const { picture, pattern, hold, live, showsEarlierCapture } = this.scope;
    setText("pause", hold ? "Resume" : "Pause");
    byId<HTMLButtonElement>("pause").disabled = !hold && !live;
    const hidden = this.lanes.all.length - this.lanes.shown.length;
    setText("hidden-lanes", hidden > 0 ? `${counted(hidden, "lane")} hidden` : "");
    byId<HTMLButtonElement>("show-all").disabled = hidden === 0;
    const view = picture?.view;
    setText(
      "range",
      view?.count ? `${duration(view.count, picture?.rate ?? null)} from sample ${grouped(view.start)}` : "",
    );
    const gaps = picture && picture.droppedGaps + picture.whole.gaps.length;
    setText("gaps", gaps ? `Samples were lost at ${counted(gaps, "gap")}` : "");
    setText("showing", pattern ? `Pattern: ${pattern.name}` : showsEarlierCapture ? "Previous capture" : "");
    setText("cursors", picture ? this.cursors.describe(picture) : "");
  }

  /** The reading floats beside its lane, on whichever side has more room. */
  #showPulse(): void {
    const { reading } = this.probe;
    const { canvas, picture } = this.scope;
    const slot = slotsOf(this.lanes.shown, canvas.clientHeight).find(({ lane }) => lane === reading?.lane);
    const tip = byId("pulse");
    tip.hidden = !slot;
    if (!reading || !slot) return;
    setText("pulse", `${this.lanes.nameOf(reading.lane)}: ${describePulse(reading, picture?.rate ?? null)}`);
    const top = slot.top < canvas.clientHeight / 2 ? slot.bottom : slot.top - tip.offsetHeight;
    const left = Math.min(
      this.xOf(reading.sample) - tip.offsetWidth / 2,
      canvas.clientWidth - tip.offsetWidth,
    );
    tip.style.translate = `${Math.max(0, left)}px ${Math.min(top, canvas.clientHeight - tip.offsetHeight)}px`;
  }
}
