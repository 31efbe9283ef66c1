export type Field = HTMLInputElement | HTMLSelectElement;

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

/** The field with this name or id, in the first of the forms that has one. */
export function fieldNamed(name: string, forms: readonly HTMLFormElement[]): Field | undefined {
  return forms.map((form) => form.elements.namedItem(name) as Field | null).find(Boolean) ?? undefined;
}

/** What the user knows a field by. The text of a label comes before a box to type in, but after a box to tick. */
export function labelOf(field: Field): string {
  const texts = [...(field.labels?.[0]?.childNodes ?? [])].filter((node) => node instanceof Text);
  return (
    texts
      .map(({ data }) => data)
      .join("")
      .trim() ||
    (field.dataset.label ?? field.name)
  );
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
