import type { DecodedFrame, Frames } from "../server/replies";
import type { Cursors } from "./cursors";
import { describeFrame, letterOf, specOf } from "./decoder";
import { editDecoder } from "./decoder-form";
import { byId, create, RowList, setText } from "./dom";
import type { Lane } from "./lane";
import type { Lanes } from "./lanes";
import { attempt } from "./problems";
import { latestOnly, onRedraw, redraw, sleep } from "./redraw";
import type { Scope } from "./scope";
import { ask, type Picture, timeOf } from "./source";
import { inPageWords } from "./wording";

/** The list begins with this many frames, and its last button doubles that. */
const PAGE_FRAMES = 100;
const MAX_FRAMES = 4000;
/** Nobody can read a live list that changes faster than this, and the waveform needs the time. */
const LIVE_REST_MS = 200;
/** During a pan or a zoom, the list waits until the view has been still for this long. */
const SETTLE_MS = 150;
/** A jump zooms in if the frame would be narrower than this. */
const READABLE_PIXELS = 16;
/** After such a zoom, the view is as wide as this many frames, and no narrower than this many samples. */
const ZOOMED = { frames: 12, samples: 64 };

/** The frames of one decoder from the left edge of the view on, as text and as a list that jumps to each. */
export class FrameList {
  readonly #list = byId("frame-list");
  readonly #choice = byId<HTMLSelectElement>("frames-of");
  readonly #scope: Scope;
  readonly #lanes: Lanes;
  readonly #cursors: Cursors;
  #lane: Lane | undefined;
  #from = 0;
  #limit = PAGE_FRAMES;
  /** Where the view began when the list last followed it. The list's own jumps are not followed. */
  #viewStart: number | undefined;
  /** These two keys identify the samples and the range that the list was last fetched for. */
  #subjectKey = "";
  #rangeKey = "";
  /** How many samples the source had when the rows on show were asked for. */
  #listedUpTo: number | undefined;
  #settling: number | undefined;
  readonly #refresh = latestOnly(() => this.#fetch());

  constructor(scope: Scope, lanes: Lanes, cursors: Cursors) {
    this.#scope = scope;
    this.#lanes = lanes;
    this.#cursors = cursors;
    const choices = new RowList(this.#choice, (lane: Lane) => {
      const element = create("option", {});
      const update = (): void => {
        if (element.text !== lanes.nameOf(lane)) element.text = lanes.nameOf(lane);
      };
      return { element, update };
    });
    onRedraw(() => {
      choices.show(this.#decoders);
      this.#follow();
    });
    this.#choice.onchange = () => {
      this.#lane = this.#decoders[this.#choice.selectedIndex];
      lanes.select(this.#lane);
    };
    byId("edit-decoder").onclick = () => editDecoder(lanes, this.#lane);
    this.#list.onpointerenter = this.#list.onpointerleave = ({ type }) => {
      scope.isInspected = type === "pointerenter";
      redraw();
    };
  }

  get #decoders(): Lane[] {
    return this.#lanes.shown.filter(({ decoder }) => decoder);
  }

  /** Rows that can be clicked stand still while the pointer is over them. */
  get #isHeld(): boolean {
    return this.#scope.isInspected && this.#list.querySelector("button") !== null;
  }

  /** The list is that of the decoder that was selected last. */
  #follow(): void {
    const { picture, epoch, source, window, capture, live } = this.#scope;
    const decoders = this.#decoders;
    this.#lane = [this.#lanes.selected, this.#lane].find((it) => it && decoders.includes(it)) ?? decoders[0];
    const place = decoders.indexOf(this.#lane as Lane);
    if (this.#choice.selectedIndex !== place) this.#choice.selectedIndex = place;
    byId("frames").hidden = this.#lanes.decoders.length === 0;

    const subjectKey = JSON.stringify([epoch, this.#lane?.decoder, Boolean(picture?.view.count)]);
    const isOtherSubject = subjectKey !== this.#subjectKey;
    if (isOtherSubject) this.#clear();
    else if (this.#isHeld) {
      // A held list must not look complete once more samples have come.
      if (source?.end !== this.#listedUpTo && !this.#list.querySelector(".more"))
        this.#list.append(this.#moreRow());
      return;
    }
    const viewStart = Math.round(window.start);
    if (isOtherSubject || viewStart !== this.#viewStart) [this.#from, this.#limit] = [viewStart, PAGE_FRAMES];
    this.#viewStart = viewStart;
    const rangeKey = `${this.#from} ${source?.end} ${capture?.running} ${live}`;
    if (!isOtherSubject && rangeKey === this.#rangeKey) return;
    [this.#subjectKey, this.#rangeKey] = [subjectKey, rangeKey];
    clearTimeout(this.#settling);
    if (isOtherSubject || live) void this.#refresh();
    else this.#settling = setTimeout(this.#refresh, SETTLE_MS);
  }

  async #fetch(): Promise<void> {
    const { source, picture } = this.#scope;
    const decoder = this.#lane?.decoder;
    const [subjectKey, start, limit] = [this.#subjectKey, this.#from, this.#limit];
    if (!source || !picture?.view.count || !decoder) return;
    const { end } = source;
    // The live view is ahead of the latest status.
    const count = Math.max(1, end - start, picture.view.start + picture.view.count - start);
    try {
      const query = { decoder: specOf(decoder, source.rate), start, count, limit };
      const frames = await ask<Frames>(source, "frames", query);
      if (this.#isHeld && limit === PAGE_FRAMES) this.#rangeKey = "";
      else if (subjectKey === this.#subjectKey) {
        this.#listedUpTo = end;
        this.#show(frames, picture);
      }
    } catch (error) {
      if (subjectKey === this.#subjectKey) this.#clear(inPageWords((error as Error).message));
    }
    if (this.#scope.live) await sleep(LIVE_REST_MS);
  }

  #clear(problem = ""): void {
    setText("frames-text", "");
    this.#list.replaceChildren(
      ...(problem ? [create("li", { className: "fault", textContent: problem })] : []),
    );
  }

  #show({ start, count, frames, more }: Frames, picture: Picture): void {
    // Frames on either side of a loss must not read as one message, so each gap is listed among them.
    const end = more ? (frames.at(-1)?.index ?? start) : start + count;
    const gaps = picture.whole.gaps.filter(({ index }) => index > start && index <= end);
    const entries = [
      ...gaps.slice(0, MAX_FRAMES).map(({ index }) => ({ index, letter: "⋯", row: gapRow() })),
      ...frames.map((frame) => ({
        index: frame.index,
        letter: letterOf(frame),
        row: this.#rowOf(frame, picture),
      })),
    ].sort((a, b) => a.index - b.index);
    const rows = entries.map(({ row }) => row);
    if (more) rows.push(this.#moreRow());
    if (rows.length === 0) rows.push(create("li", { textContent: "No frames from here on." }));
    setText("frames-text", entries.map(({ letter }) => letter).join(""));
    this.#list.replaceChildren(...rows);
    if (this.#limit === PAGE_FRAMES) this.#list.scrollTop = 0;
  }

  #rowOf(frame: DecodedFrame, picture: Picture): HTMLElement {
    const text = describeFrame(frame);
    const button = create("button", { title: text, onclick: () => attempt(() => this.#jumpTo(frame)) });
    button.classList.toggle("fault", frame.error !== undefined);
    button.append(
      create("time", { textContent: timeOf(picture, frame.index) }),
      create("span", { textContent: text }),
    );
    return rowWith(button);
  }

  #moreRow(): HTMLElement {
    if (this.#limit === MAX_FRAMES)
      return create("li", {
        className: "more",
        textContent: "The list ends here. Move the view to see later frames.",
      });
    const onclick = (): void => {
      this.#limit = Math.min(MAX_FRAMES, 2 * this.#limit);
      void this.#refresh();
    };
    return rowWith(create("button", { className: "more", textContent: "More frames", onclick }));
  }

  async #jumpTo({ index, endIndex }: DecodedFrame): Promise<void> {
    const scope = this.#scope;
    await scope.stay();
    if (index < (scope.source?.first ?? 0))
      throw new Error("The server no longer keeps the start of that frame.");
    const length = endIndex - index;
    const share = length / (scope.window.end - scope.window.start);
    if (share > 1 || share * scope.canvas.clientWidth < READABLE_PIXELS) {
      scope.zoomTo(Math.max(ZOOMED.samples, ZOOMED.frames * length));
    }
    if (index <= scope.window.start || endIndex >= scope.window.end) scope.centre(index + length / 2);
    this.#cursors.place(this.#cursors.active, index);
    this.#viewStart = Math.round(scope.window.start);
  }
}

function gapRow(): HTMLElement {
  return create("li", { className: "fault", textContent: "Gap: samples were lost" });
}

function rowWith(button: HTMLElement): HTMLElement {
  const row = create("li", { className: "row" });
  row.append(button);
  return row;
}
