/** The dialog in which a decoder is added, changed or removed. Its fields have the names of sigrok-cli's options. */
import { baudOf, type Decoder, PROTOCOLS } from "./decoder";
import { byId, create, type Field, fieldNamed, fieldsOf, labelOf, setText } from "./dom";
import { isLine, type Lane } from "./lane";
import type { Lanes } from "./lanes";
import { attempt, FieldError, inField } from "./problems";

/** Opens the dialog for a decoder's lane, or with no lane for a new decoder. */
export function editDecoder(lanes: Lanes, lane?: Lane): void {
  const dialog = byId<HTMLDialogElement>("decoder-editor");
  const form = byId<HTMLFormElement>("decoder");
  const protocol = byId<HTMLSelectElement>("protocol");
  form.reset();
  offerLines(form, lanes);
  protocol.value = lane?.decoder?.protocol ?? "uart";
  protocol.onchange = () => showFieldsOf(form, protocol.value);
  showFieldsOf(form, protocol.value);
  for (const field of lane ? enabledFields(form, "[name]") : [])
    field.value = lane?.decoder?.[field.name] ?? "";

  form.onsubmit = (event) => {
    event.preventDefault();
    const apply = (): void => {
      const decoder = fieldsOf(form) as Decoder;
      const keptName = lane?.decoder?.protocol === decoder.protocol ? lane.name : undefined;
      lanes.setDecoder({ name: keptName ?? PROTOCOLS[decoder.protocol], lines: check(form), decoder }, lane);
      dialog.close();
    };
    void attempt(apply, { forms: [form], place: "decoder-problem" });
  };
  byId("remove-decoder").hidden = lane === undefined;
  byId("remove-decoder").onclick = () => {
    if (lane) lanes.remove(lane);
    dialog.close();
  };
  byId("cancel-decoder").onclick = () => dialog.close();
  setText("decoder-problem", "");
  dialog.showModal();
}

/** A new decoder starts at the selected line, and takes the lines after it for its other roles. */
function offerLines(form: HTMLFormElement, lanes: Lanes): void {
  const lines = lanes.all.filter(isLine);
  const first = Math.max(0, lines.indexOf(lanes.selected as Lane));
  for (const select of form.querySelectorAll<HTMLSelectElement>("[data-line]")) {
    const options = lines.map((lane) =>
      create("option", { value: `${lane.lines[0]}`, text: lanes.nameOf(lane) }),
    );
    select.replaceChildren(
      ...(select.required ? [] : [create("option", { value: "", text: "None" })]),
      ...options,
    );
    const { line: offset } = select.dataset;
    if (offset) select.value = `${lines[(first + Number(offset)) % lines.length]?.lines[0]}`;
    select.ariaInvalid = null;
  }
}

function showFieldsOf(form: HTMLFormElement, protocol: string): void {
  for (const set of form.querySelectorAll("fieldset"))
    set.hidden = set.disabled = set.dataset.protocol !== protocol;
}

function enabledFields(form: HTMLFormElement, selector: string): Field[] {
  return [...form.querySelectorAll<Field>(`fieldset:enabled ${selector}`)];
}

/** Refuses settings that could not decode at any rate, and gives the decoder's lines. */
function check(form: HTMLFormElement): number[] {
  const { protocol, baudrate, mosi, miso } = fieldsOf(form);
  const field = (name: string): Field => fieldNamed(name, [form]) as Field;
  if (baudrate) inField(field("baudrate"), () => baudOf(baudrate, 1));
  if (protocol === "spi" && !mosi && !miso) throw new FieldError(field("mosi"), "Choose MOSI, MISO or both.");
  const chosen = enabledFields(form, "[data-line]").filter(({ value }) => value !== "");
  for (const select of chosen) {
    const holder = chosen.find(({ value }) => value === select.value) as Field;
    // A three-wire SPI bus has one line for both directions.
    if (holder === select || (holder.name === "mosi" && select.name === "miso")) continue;
    throw new FieldError(select, `That line is already ${labelOf(holder)}. Choose another.`);
  }
  return [...new Set(chosen.map(({ value }) => Number(value)))];
}
