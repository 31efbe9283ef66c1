/** The dialog in which lanes are shown, named, ordered and grouped into buses. */
import { withRenamed } from "./conditions";
import { byId, create, fieldsOf, type Row, RowList, setText } from "./dom";
import { type Lane, type Lanes, RADIXES, type Radix } from "./lanes";
import { onRedraw, redraw } from "./redraw";
import { fill } from "./saved";

export function bindLaneEditor(lanes: Lanes): void {
  const rows = new RowList(byId("lane-list"), (lane: Lane) => rowOf(lane, lanes));
  onRedraw(() => rows.show(lanes.all));
  byId("edit-lanes").onclick = () => editLanes();
  byId("reset-lanes").onclick = () => lanes.reset();
  byId("bus-radix").append(...radixOptions());
  const form = byId<HTMLFormElement>("new-bus");
  form.onsubmit = (event) => {
    event.preventDefault();
    const { name = "", lines = "", radix } = fieldsOf(form);
    explaining(() => {
      lanes.addBus(name, lines, Number(radix) as Radix);
      form.reset();
    });
  };
}

/** Opens the dialog. Given a lane's place in the list, it starts in that lane's name. */
export function editLanes(place?: number): void {
  setText("lane-problem", "");
  byId<HTMLDialogElement>("lane-editor").showModal();
  const name = byId("lane-list").querySelectorAll<HTMLInputElement>("[type=text]")[place ?? -1];
  name?.focus();
  name?.select();
}

function rowOf(lane: Lane, lanes: Lanes): Row {
  const shown = create("input", { type: "checkbox" });
  shown.onchange = () => lanes.change([lane], { hidden: !shown.checked });
  const name = create("input", { type: "text", maxLength: 64 });
  name.onchange = () => explaining(() => rename(lane, name.value, lanes));
  name.onblur = redraw;
  const mover = (textContent: string, step: number): HTMLButtonElement =>
    create("button", {
      textContent,
      onclick: () => lanes.move(lane, lanes.all[lanes.all.indexOf(lane) + step]),
    });
  const [up, down] = [mover("↑", -1), mover("↓", 1)];
  const radix = create("select", {});
  radix.append(...radixOptions());
  radix.onchange = () => lanes.change([lane], { radix: Number(radix.value) as Radix });
  const remove = create("button", { textContent: "×", onclick: () => lanes.removeBus(lane) });
  const number = create("span", { textContent: lane.radix ? "bus" : String(lane.lines[0]) });
  const element = create("li", { title: lane.radix ? `Lines ${lane.lines.join(", ")}` : "" });
  element.append(shown, number, name, ...(lane.radix ? [radix, remove] : []), up, down);

  const update = (): void => {
    const text = lanes.nameOf(lane);
    shown.checked = !lane.hidden;
    if (document.activeElement !== name) name.value = text;
    if (document.activeElement !== radix) radix.value = String(lane.radix);
    shown.ariaLabel = `Show ${text}`;
    name.ariaLabel = `Name of ${text}`;
    radix.ariaLabel = `Base of ${text}`;
    remove.ariaLabel = `Ungroup ${text}`;
    up.ariaLabel = `Move ${text} up`;
    down.ariaLabel = `Move ${text} down`;
  };
  return { element, update };
}

/** The trigger and the search take the new name too, so that they go on meaning the same line. */
function rename(lane: Lane, name: string, lanes: Lanes): void {
  const before = lanes.subjectOf(lane);
  lanes.rename(lane, name);
  for (const id of lanes.areInputs ? ["trigger", "condition"] : ["condition"]) {
    const field = byId<HTMLInputElement>(id);
    fill(field, withRenamed(field.value, before, lanes.subjectOf(lane)));
  }
}

function radixOptions(): HTMLOptionElement[] {
  return Object.entries(RADIXES)
    .reverse()
    .map(([value, textContent]) => create("option", { value, textContent }));
}

/** The dialog covers the page's own place for problems, so it has one of its own. */
function explaining(edit: () => void): void {
  try {
    edit();
    setText("lane-problem", "");
  } catch (error) {
    setText("lane-problem", (error as Error).message);
  }
}
