import { testOf, withTest } from "./conditions";
import { editDecoder } from "./decoder-form";
import { byId, create, type Row, RowList } from "./dom";
import { isLine, type Lane, rowsOf } from "./lane";
import { editLanes } from "./lane-editor";
import type { Lanes } from "./lanes";
import { onRedraw, redraw } from "./redraw";
import { fill } from "./saved";
import type { Scope } from "./scope";

const NO_TEST = { test: "", sign: "·", words: "none" };
/** The trigger tests that a click goes through, in order. */
const TESTS = [
  NO_TEST,
  { test: "r", sign: "↑", words: "rising" },
  { test: "f", sign: "↓", words: "falling" },
  { test: "1", sign: "1", words: "high" },
  { test: "0", sign: "0", words: "low" },
  { test: "e", sign: "↕", words: "either edge" },
];
/** Stands for a test such as `1<2us`, which has to be typed. A click takes it away. */
const WIDTH_TEST = { test: "width", sign: "⊓", words: "a pulse's width" };

/** The column beside the waveform, where a lane is selected, dragged, hidden or given a trigger. */
export class Labels {
  readonly #trigger = byId<HTMLInputElement>("trigger");
  readonly #lanes: Lanes;
  readonly #scope: Scope;
  #dragged: Lane | undefined;

  constructor(lanes: Lanes, scope: Scope) {
    this.#lanes = lanes;
    this.#scope = scope;
    const rows = new RowList(byId("names"), (lane: Lane) => this.#rowOf(lane));
    onRedraw(() => rows.show(lanes.shown));
    this.#trigger.addEventListener("input", redraw);
  }

  /** Gives the lane the next test in the trigger. */
  cycleTrigger(lane: Lane | undefined): void {
    if (lane === undefined || !this.#takesTrigger(lane)) return;
    const { test } = TESTS[TESTS.indexOf(this.#testOf(lane)) + 1] ?? NO_TEST;
    fill(this.#trigger, withTest(this.#trigger.value, lane, test, this.#lanes));
  }

  #takesTrigger(lane: Lane): boolean {
    return isLine(lane) && this.#scope.pattern === undefined;
  }

  #testOf(lane: Lane): typeof NO_TEST {
    const given = testOf(this.#trigger.value, lane, this.#lanes);
    return TESTS.find(({ test }) => test === given) ?? (/[<>]/.test(given) ? WIDTH_TEST : NO_TEST);
  }

  /** These buttons are left out of the tab order, which they would swamp. The waveform has a key for each. */
  #rowOf(lane: Lane): Row {
    const lanes = this.#lanes;
    const button = (className: string, onclick: () => void): HTMLButtonElement =>
      create("button", { className, onclick, tabIndex: -1 });
    const hide = button("hide", () => lanes.change([lane], { hidden: true }));
    const trigger = button("test", () => this.cycleTrigger(lane));
    const name = button("name", () => {
      lanes.select(lane);
      byId("waves").focus({ preventScroll: true });
    });
    hide.textContent = "×";
    name.ondblclick = () => (lane.decoder ? editDecoder(lanes, lane) : editLanes(lanes.all.indexOf(lane)));
    name.draggable = true;
    name.ondragstart = () => {
      this.#dragged = lane;
    };
    name.ondragend = () => {
      this.#dragged = undefined;
    };
    const element = create("li", {
      ondragover: (event) => this.#dragged && event.preventDefault(),
      ondrop: () => this.#dragged && lanes.move(this.#dragged, lane),
    });
    element.append(hide, name, trigger);

    const update = (): void => {
      const text = lanes.nameOf(lane);
      const { test, sign, words } = this.#testOf(lane);
      if (name.title !== text) name.textContent = name.title = text;
      if (trigger.textContent !== sign) trigger.textContent = sign;
      name.ariaPressed = String(lanes.selected === lane);
      hide.ariaLabel = hide.title = `Hide ${text}`;
      trigger.ariaLabel = trigger.title = `Trigger on ${text}: ${words}`;
      trigger.disabled = !this.#takesTrigger(lane);
      trigger.classList.toggle("set", test !== "");
      element.style.gridRow = `span ${rowsOf(lane)}`;
    };
    return { element, update };
  }
}
