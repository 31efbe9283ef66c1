/** Settings that survive a reload. A browser may refuse storage, and the page then works without it. */

import type { Field } from "./dom";

/** Two cards on one server have different paths, and so keep their settings apart. */
const keyOf = (name: string): string => `pci7200 ${location.pathname} ${name}`;

export function load(name: string): unknown {
  try {
    return JSON.parse(localStorage.getItem(keyOf(name)) ?? "null");
  } catch {
    return null;
  }
}

export function save(name: string, value: unknown): void {
  try {
    localStorage.setItem(keyOf(name), JSON.stringify(value));
  } catch {}
}

/** Calls the listener when another tab may have saved something. A tab that the browser froze hears no event. */
export function onSavedElsewhere(listener: () => void): void {
  addEventListener("storage", listener);
  document.addEventListener("visibilitychange", listener);
}

/** Gives a field its saved value, and saves each change. Values under different prefixes are kept apart. */
export function remember(field: Field, prefix = ""): void {
  const name = `${prefix}${field.form?.id} ${field.name || field.id}`;
  const saved = load(name);
  const box = field instanceof HTMLInputElement && field.type === "checkbox" ? field : undefined;
  if (box) box.checked = saved === true;
  else if (typeof saved === "string") field.value = saved;
  if (field instanceof HTMLSelectElement && field.selectedIndex < 0) field.selectedIndex = 0;
  field.oninput = () => save(name, box ? box.checked : field.value);
}

/** Changes a field as typing would, so that the change is saved and shown. */
export function fill(field: Field, value: string): void {
  field.value = value;
  for (const type of ["input", "change"]) field.dispatchEvent(new Event(type, { bubbles: true }));
}
