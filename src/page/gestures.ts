/** Ties the toolbar, the pointer and the keyboard to the waveform. */
import type { Analyser } from "./analyser";
import type { Which } from "./cursors";
import { editDecoder } from "./decoder-form";
import { byId } from "./dom";
import type { Lane } from "./lane";
import { editLanes } from "./lane-editor";
import { showMeasurements } from "./measurements";
import { Pinch } from "./pinch";
import { attempt } from "./problems";

/** A press that moves less than this is a click. */
const DRAG_PIXELS = 4;
/** A press this near to a cursor takes hold of it. A finger gets three times as much. */
const GRAB_PIXELS = 5;

export function bindGestures(analyser: Analyser): void {
  bindToolbar(analyser);
  bindPointer(analyser);
  bindWheel(analyser);
  bindKeys(analyser);
}

function bindToolbar(analyser: Analyser): void {
  const { scope, lanes, cursors } = analyser;
  byId("pause").onclick = () => scope.togglePause();
  byId("zoom-in").onclick = () => zoomIn(analyser);
  byId("zoom-out").onclick = () => scope.zoom(2);
  byId("fit").onclick = () => scope.fit();
  byId("to-trigger").onclick = () => scope.showTrigger();
  byId("add-decoder").onclick = () => editDecoder(lanes);
  byId("hide-quiet").onclick = () => analyser.hideQuiet();
  byId("show-all").onclick = () => lanes.change(lanes.all, { hidden: false });
  byId("measure").onclick = () => attempt(() => showMeasurements(scope, lanes, cursors));
}

/** Closes in on the active cursor or the trigger if one is in view, and otherwise on the middle. */
function zoomIn({ scope, cursors }: Analyser): void {
  const { start, end } = scope.window;
  const targets = [cursors.at[cursors.active], scope.source?.triggerIndex];
  const target = targets.find((sample) => typeof sample === "number" && sample >= start && sample <= end);
  scope.zoom(0.5);
  if (typeof target === "number" && !scope.live) scope.centre(target);
}

function bindPointer(analyser: Analyser): void {
  const { scope, lanes, cursors, probe } = analyser;
  const { canvas } = scope;
  const pinch = new Pinch(scope);
  let press: { x: number; dragged: boolean; cursor: Which | undefined } | undefined;
  const cursorAt = ({ offsetX, pointerType }: PointerEvent): Which | undefined => {
    const reach = pointerType === "touch" ? 3 * GRAB_PIXELS : GRAB_PIXELS;
    const distance = (which: Which): number =>
      Math.abs(analyser.xOf(cursors.at[which] ?? Number.NaN) - offsetX);
    return ([0, 1] as const)
      .filter((which) => distance(which) <= reach)
      .sort((a, b) => distance(a) - distance(b))[0];
  };
  const hover = ({ offsetX, offsetY }: PointerEvent): void => {
    const { lane, sample } = analyser.spotAt(offsetX, offsetY);
    probe.point(lane && { lane, sample: Math.floor(sample) });
  };

  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    pinch.press(event);
    press = pinch.isActive ? undefined : { x: event.clientX, dragged: false, cursor: cursorAt(event) };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    pinch.move(event);
    if (pinch.isActive) return probe.point(undefined);
    if (!press) {
      canvas.classList.toggle("over-cursor", cursorAt(event) !== undefined);
      return hover(event);
    }
    if (!press.dragged && Math.abs(event.clientX - press.x) < DRAG_PIXELS) return;
    probe.point(undefined);
    if (press.cursor === undefined) scope.pan((press.x - event.clientX) / canvas.clientWidth);
    else cursors.place(press.cursor, analyser.spotAt(event.offsetX, 0).sample);
    press = { ...press, x: event.clientX, dragged: true };
  };
  canvas.onpointerup = (event) => {
    pinch.release(event);
    const { dragged = true, cursor } = press ?? {};
    press = undefined;
    if (dragged && cursor === undefined) return;
    const { lane, sample } = analyser.spotAt(event.offsetX, event.offsetY);
    const which = cursor ?? cursors.next;
    cursors.place(which, sample);
    if (!event.shiftKey) void attempt(() => cursors.snap(which, lane));
    if (dragged) return;
    lanes.select(lane);
    // A finger cannot hover, so a tap measures the pulse.
    hover(event);
  };
  canvas.onpointercancel = (event) => {
    pinch.release(event);
    press = undefined;
  };
  canvas.onpointerleave = ({ pointerType }) => pointerType === "touch" || probe.point(undefined);
}

function bindWheel({ scope }: Analyser): void {
  const { canvas } = scope;
  const onWheel = (event: WheelEvent): void => {
    event.preventDefault();
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) scope.pan(event.deltaX / canvas.clientWidth);
    else scope.zoom(2 ** (event.deltaY / 200), event.offsetX / canvas.clientWidth);
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
}

type Keys = Readonly<Record<string, () => unknown>>;

function bindKeys(analyser: Analyser): void {
  const keys = { ...viewKeys(analyser), ...cursorKeys(analyser), ...laneKeys(analyser) };
  analyser.scope.canvas.onkeydown = (event) => {
    const key = event.key.toLowerCase();
    const action = (event.shiftKey ? keys[`shift+${key}`] : undefined) ?? keys[key];
    if (action === undefined || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    analyser.probe.point(undefined);
    action();
  };
}

function viewKeys(analyser: Analyser): Keys {
  const { scope } = analyser;
  return {
    arrowleft: () => scope.pan(-1 / 8),
    arrowright: () => scope.pan(1 / 8),
    home: () => scope.pan(-Number.MAX_SAFE_INTEGER),
    end: () => scope.pan(Number.MAX_SAFE_INTEGER),
    "+": () => zoomIn(analyser),
    "=": () => zoomIn(analyser),
    "-": () => scope.zoom(2),
    0: () => scope.fit(),
    " ": () => scope.togglePause(),
    t: () => scope.showTrigger(),
  };
}

function cursorKeys(analyser: Analyser): Keys {
  const { scope, lanes, cursors, finder, probe } = analyser;
  const place = (which: Which, share: number): void =>
    cursors.place(which, analyser.spotAt(share * scope.canvas.clientWidth, 0).sample);
  const probeAtCursor = (): void => {
    const [lane, sample] = [lanes.selected, cursors.at[cursors.active]];
    if (lane && sample !== undefined) probe.point({ lane, sample });
  };
  return {
    a: () => place(0, 1 / 4),
    b: () => place(1, 3 / 4),
    ",": () => cursors.nudge(-1),
    ".": () => cursors.nudge(1),
    "<": () => cursors.nudge(-10),
    ">": () => cursors.nudge(10),
    escape: () => cursors.clear(),
    "shift+arrowleft": () => finder.edge("backward"),
    "shift+arrowright": () => finder.edge("forward"),
    "/": () => byId("condition").focus(),
    n: () => finder.match("forward"),
    "shift+n": () => finder.match("backward"),
    p: probeAtCursor,
    m: () => byId("measure").click(),
  };
}

function laneKeys(analyser: Analyser): Keys {
  const { lanes, labels } = analyser;
  const withSelected = (act: (lane: Lane) => void) => () => lanes.selected && act(lanes.selected);
  const beside = (lane: Lane, step: number): Lane | undefined =>
    lanes.shown[lanes.shown.indexOf(lane) + step];
  const hide = (lane: Lane): void => {
    lanes.select(beside(lane, 1) ?? beside(lane, -1));
    lanes.change([lane], { hidden: true });
  };
  const move = (lane: Lane, step: number): void => {
    lanes.select(lane);
    lanes.move(lane, beside(lane, step));
  };
  return {
    arrowup: withSelected((lane) => lanes.select(beside(lane, -1))),
    arrowdown: withSelected((lane) => lanes.select(beside(lane, 1))),
    "shift+arrowup": withSelected((lane) => move(lane, -1)),
    "shift+arrowdown": withSelected((lane) => move(lane, 1)),
    h: withSelected(hide),
    d: () => editDecoder(lanes, lanes.selected?.decoder && lanes.selected),
    q: () => analyser.hideQuiet(),
    r: withSelected((lane) => editLanes(lanes.all.indexOf(lane))),
    "shift+t": withSelected((lane) => labels.cycleTrigger(lane)),
  };
}
