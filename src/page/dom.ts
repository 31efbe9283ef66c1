export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

/** All text reaches the page this way, never as markup. An unchanged text is left alone, or it would be re-announced. */
export function setText(id: string, text: string): void {
  const element = byId(id);
  if (element.textContent !== text) element.textContent = text;
}

export function create<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
): HTMLElementTagNameMap[Tag] {
  return Object.assign(document.createElement(tag), properties);
}

/** The fields of a form that are enabled and not empty, by name. */
export function fieldsOf(form: HTMLFormElement): Record<string, string> {
  const fields = [...new FormData(form)].map(([name, value]) => [name, String(value).trim()]);
  return Object.fromEntries(fields.filter(([, value]) => value !== ""));
}

export interface Row {
  readonly element: HTMLElement;
  update(): void;
}

/** Shows a row for each item of a list. An item keeps its row, so that a redraw disturbs no click and no focus. */
export class RowList<Item extends object> {
  readonly #parent: HTMLElement;
  readonly #makeRow: (item: Item) => Row;
  readonly #rows = new WeakMap<Item, Row>();

  constructor(parent: HTMLElement, makeRow: (item: Item) => Row) {
    this.#parent = parent;
    this.#makeRow = makeRow;
  }

  show(items: readonly Item[]): void {
    const elements = items.map((item) => {
      const row = this.#rows.get(item) ?? this.#makeRow(item);
      this.#rows.set(item, row);
      row.update();
      return row.element;
    });
    const { children } = this.#parent;
    if (children.length === elements.length && elements.every((row, at) => row === children[at])) return;
    const focused = document.activeElement as HTMLElement | null;
    this.#parent.replaceChildren(...elements);
    if (this.#parent.contains(focused)) focused?.focus();
  }
}

/** One problem of each kind is shown, so that an old problem cannot hide a loss. */
const problems = { connection: "", action: "", capture: "", playback: "", watchdog: "" };

/** Shows a problem of one kind, or with no text withdraws it. */
export function showProblem(kind: keyof typeof problems, text = ""): void {
  problems[kind] = text;
  const shown = [...new Set(Object.values(problems))].filter(Boolean).join("\n");
  setText("problem", shown);
  byId("problem").hidden = shown === "";
}

/** Does what the user asked for, and says why if it fails. */
export async function attempt(action: () => unknown): Promise<void> {
  try {
    await action();
    showProblem("action");
  } catch (error) {
    showProblem("action", (error as Error).message);
  }
}
