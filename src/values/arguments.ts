/** Checks on what callers pass in. Each runs before the card is touched. */
import { invalidArgument } from "../errors";

/** Taken by every call that waits. */
export interface WaitOptions {
  /** Stops the card. What it had already taken is delivered, and then CANCELLED is thrown. */
  readonly signal?: AbortSignal | undefined;
  /** Bounds each thing that is awaited: a whole `acquire` or `play`, or the next block or event. */
  readonly timeoutMs?: number | undefined;
}

/** The longest that `setTimeout` can wait: 24 days. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

export function show(value: unknown): string {
  return typeof value === "string" ? JSON.stringify(value) : String(value);
}

/** Quotes a user's text for a message: short, and with nothing that a terminal would obey. */
export function quote(text: string): string {
  const shown = text.length > 48 ? `${text.slice(0, 45)}...` : text;
  return `"${shown.replace(/\p{Cc}/gu, "\ufffd")}"`;
}

/** A misspelt option would otherwise be ignored, and the caller would get something else than they asked for. */
export function checkOptionNames(options: unknown, names: readonly string[]): void {
  const cure = `The options are ${names.join(", ")}.`;
  if (typeof options !== "object" || options === null) {
    throw invalidArgument(`The options must be an object, not ${show(options)}.`, cure);
  }
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown !== undefined) throw invalidArgument(`There is no option "${unknown}".`, cure);
}

export function checkWhole(name: string, value: unknown, min: number, max = Number.MAX_SAFE_INTEGER): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= min && value <= max) return value;
  const range = max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `from ${min} to ${max}`;
  throw invalidArgument(`${name} cannot be ${show(value)}.`, `Give a whole number ${range}.`);
}

/** A count that may be left out, or be Infinity. */
export function checkCount(name: string, value: unknown, fallback: number): number {
  if (value === undefined) return fallback;
  return value === Number.POSITIVE_INFINITY ? value : checkWhole(name, value, 1);
}

/** 32 bits. Negative numbers pass as two's complement, since that is what `1 << 31` and `~0` give. */
export function checkWord(name: string, value: unknown): number {
  if (typeof value === "number" && (value >>> 0 === value || (value | 0) === value)) return value >>> 0;
  throw invalidArgument(`${name} cannot be ${show(value)}.`, "Give a whole number from 0 to 0xffffffff.");
}

export function checkSeconds(name: string, value: unknown): number {
  if (typeof value === "number" && value >= 0 && Number.isFinite(value)) return value;
  throw invalidArgument(`${name} cannot be ${show(value)}.`, "Give a time in seconds, of 0 or more.");
}

export function checkHertz(name: string, value: unknown): number {
  if (typeof value === "number" && value > 0 && Number.isFinite(value)) return value;
  throw invalidArgument(`${name} cannot be ${show(value)}.`, "Give a number of hertz above 0.");
}

export function checkLevel(value: unknown): boolean {
  if (value === true || value === false || value === 1 || value === 0) return Boolean(value);
  throw invalidArgument(`A line's level cannot be ${show(value)}.`, "Give true, false, 1 or 0.");
}

/** Passes `undefined`. */
export function checkChoice(name: string, value: unknown, choices: readonly unknown[]): void {
  if (value === undefined || choices.includes(value)) return;
  throw invalidArgument(`${name} cannot be ${show(value)}.`, `Choose from ${choices.map(show).join(", ")}.`);
}

export function checkCallback(name: string, value: unknown): void {
  if (value === undefined || typeof value === "function") return;
  throw invalidArgument(`${name} cannot be ${show(value)}.`, "Give a function.");
}

export function checkWaitOptions({ signal, timeoutMs }: WaitOptions): void {
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw invalidArgument(`signal cannot be ${show(signal)}.`, "Give an AbortController's signal.");
  }
  if (
    timeoutMs !== undefined &&
    !(typeof timeoutMs === "number" && timeoutMs > 0 && timeoutMs <= MAX_TIMEOUT_MS)
  ) {
    throw invalidArgument(
      `timeoutMs cannot be ${show(timeoutMs)}.`,
      "Give more than 0 and less than 24 days.",
    );
  }
}
