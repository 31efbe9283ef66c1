/** The dialog in which lanes are shown, named, ordered and grouped into buses. */
import { withRenamed } from "./conditions";
import { editDecoder } from "./decoder-form";
import { byId, create, fieldsOf, type Row, RowList, setText } from "./dom";
import { BUS_STYLES, isLine, type Lane, type StyleName, styleOf } from "./lane";
import type { Lanes, Rename } from "./lanes";
import { attempt, inField } from "./problems";
import { onRedraw, redraw } from "./redraw";
import { fill } from "./saved";

/** The dialog covers the page's own place for problems, so it has one of its own. */
const PROBLEM = "lane-problem";

export function bindLaneEditor(lanes: Lanes): void {
  const rows = new RowList(byId("lane-list"), (lane: Lane) => rowOf(lane, lanes));
  onRedraw(() => rows.show(lanes.all));
  lanes.onRename.push((renames, ofInputs) => {
    if (ofInputs) renameInConditions(["trigger", "stop-on"], renames);
    // Find is about the lanes on show, which may be those of a pattern.
    if (ofInputs === lanes.areInputs) renameInConditions(["condition"], renames);
  });
  byId("edit-lanes").onclick = () => editLanes();
  byId("reset-lanes").onclick = () => lanes.reset();
  byId("bus-style").append(...styleOptions());
  const form = byId<HTMLFormElement>("new-bus");
  form.onsubmit = (event) => {
    event.preventDefault();
    const { name = "", lines = "", style } = fieldsOf(form);
    const add = (): void => {
      const members = inField(byId<HTMLInputElement>("bus-lines"), () => lanes.names.list(lines));
      lanes.addBus(name, members, BUS_STYLES[style as StyleName]);
      form.reset();
    };
    void attempt(add, { forms: [form], place: PROBLEM });
  };
}

/** Opens the dialog. Given a lane's place in the list, it starts in that lane's name. */
export function editLanes(place?: number): void {
  setText(PROBLEM, "");
  byId<HTMLDialogElement>("lane-editor").showModal();
  const name = byId("lane-list").querySelectorAll<HTMLInputElement>("[type=text]")[place ?? -1];
  name?.focus();
  name?.select();
}

function rowOf(lane: Lane, lanes: Lanes): Row {
  const shown = create("input", { type: "checkbox" });
  shown.onchange = () => lanes.change([lane], { hidden: !shown.checked });
  const name = create("input", { type: "text", maxLength: 64 });
  name.onchange = () => attempt(() => lanes.rename(lane, name.value), { place: PROBLEM });
  name.onblur = redraw;
  const mover = (textContent: string, step: number): HTMLButtonElement =>
    create("button", {
      textContent,
      onclick: () => lanes.move(lane, lanes.all[lanes.all.indexOf(lane) + step]),
    });
  const [up, down] = [mover("↑", -1), mover("↓", 1)];
  const style = create("select", {});
  style.append(...styleOptions());
  style.onchange = () => lanes.change([lane], BUS_STYLES[style.value as StyleName]);
  const edit = create("button", { textContent: "Edit…", onclick: () => editDecoder(lanes, lane) });
  const remove = create("button", { textContent: "×", onclick: () => lanes.remove(lane) });
  const kind = create("span", {
    textContent: lane.decoder ? "dec" : lane.radix ? "bus" : String(lane.lines[0]),
  });
  const element = create("li", { title: isLine(lane) ? "" : `Lines ${lane.lines.join(", ")}` });
  element.append(shown, kind, name, ...(isLine(lane) ? [] : [lane.decoder ? edit : style, remove]), up, down);

  const update = (): void => {
    const text = lanes.nameOf(lane);
    shown.checked = !lane.hidden;
    if (document.activeElement !== name) name.value = text;
    if (document.activeElement !== style) style.value = styleOf(lane) ?? "";
    shown.ariaLabel = `Show ${text}`;
    name.ariaLabel = `Name of ${text}`;
    style.ariaLabel = `Style of ${text}`;
    edit.ariaLabel = `Edit ${text}`;
    remove.ariaLabel = `${lane.decoder ? "Remove" : "Ungroup"} ${text}`;
    up.ariaLabel = `Move ${text} up`;
    down.ariaLabel = `Move ${text} down`;
  };
  return { element, update };
}

/** The conditions take the new name too, so that they go on meaning the same line. */
function renameInConditions(ids: readonly string[], renames: readonly Rename[]): void {
  for (const id of ids) {
    const field = byId<HTMLInputElement>(id);
    const renamed = withRenamed(field.value, renames);
    if (renamed !== field.value) fill(field, renamed);
  }
}

function styleOptions(): HTMLOptionElement[] {
  return Object.keys(BUS_STYLES).map((text) => create("option", { text }));
}
