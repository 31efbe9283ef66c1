/** Says what went wrong. Each message has a place of a fixed size, so that nothing moves as it comes or goes. */
import { NO_ANSWER } from "./client";
import { byId, create, type Field, labelOf, setText } from "./dom";
import { fieldAtFault, inPageWords } from "./wording";

/** An error in what one field holds. */
export class FieldError extends Error {
  readonly field: Field;

  constructor(field: Field, message: string) {
    super(message);
    this.field = field;
  }
}

/** Gives what `read` makes of a field. If it throws, the field is blamed. */
export function inField<Value>(field: Field, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw new FieldError(field, (error as Error).message);
  }
}

/** One problem of each kind is shown, in this order, so that an old problem cannot hide a loss. */
const problems = { capture: "", playback: "", watchdog: "", connection: "", action: "" };
/** An action that got no answer says so for at least this long, so that the message can be read. */
const READING_MS = 2000;
let actionShownAtMs = 0;

/** Shows a problem of one kind, or with no text withdraws it. */
export function showProblem(kind: keyof typeof problems, text = ""): void {
  const worded = inPageWords(text);
  if (kind === "action") actionShownAtMs = performance.now();
  if (problems[kind] === worded) return;
  problems[kind] = worded;
  const shown = [...new Set(Object.values(problems))].filter(Boolean);
  for (const id of ["problem", "all-problems"]) {
    byId(id).replaceChildren(...shown.map((textContent) => create("span", { textContent })));
  }
  byId("problem").hidden = shown.length === 0;
}

/** Call this when the server has answered, since an action's complaint that it does not is then untrue. */
export function withdrawNoAnswer(): void {
  if (problems.action === NO_ANSWER && performance.now() - actionShownAtMs > READING_MS)
    showProblem("action");
}

interface Context {
  /** The forms whose fields the action uses. */
  readonly forms?: readonly HTMLFormElement[];
  /** The id of the element that shows a failure, if that is not the top of the page. */
  readonly place?: string;
}

/** Does what the user asked for. If that fails, it says why, and marks and unfolds the field at fault. */
export async function attempt(action: () => unknown, { forms = [], place }: Context = {}): Promise<void> {
  const failure: Error | undefined = await Promise.try(action).then(
    () => undefined,
    (error) => error,
  );
  for (const form of forms) for (const field of form.elements) field.ariaInvalid = null;
  const text = failure ? explain(failure, forms) : "";
  if (place) setText(place, text);
  else showProblem("action", text);
}

function explain(error: Error, forms: readonly HTMLFormElement[]): string {
  const text = inPageWords(error.message, forms);
  const field = error instanceof FieldError ? error.field : fieldAtFault(error.message, forms);
  if (field === undefined) return text;
  field.ariaInvalid = "true";
  field.addEventListener("input", () => field.removeAttribute("aria-invalid"), { once: true });
  field.closest("details")?.setAttribute("open", "");
  const label = labelOf(field);
  return text.startsWith(label) || text.includes(`“${label}”`) ? text : `${label}: ${text}`;
}
