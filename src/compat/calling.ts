/** C's calling habits: results through pointers, and a code for a return value. */
import { invalidArgument, type Pci7200Error } from "../errors";
import { ERR_NoError } from "./constants";

/** Stands for a pointer to a result: where C passes `&count`, pass `count` and read `count.value`. */
export interface Ref {
  value: number;
}

/** The library's Boolean. As in C, all but zero is true. */
export type Flag = boolean | number;

/** Makes a variable for a function to put its result in. */
export function ref(): Ref {
  return { value: 0 };
}

/** A failure for which the manual has a code. */
export class Refusal extends Error {
  readonly code: number;
  readonly reason: Pci7200Error;

  constructor(code: number, reason: Pci7200Error) {
    super(reason.message);
    this.code = code;
    this.reason = reason;
  }
}

export function refuse(code: number, problem: string, cure: string): never {
  throw new Refusal(code, invalidArgument(problem, cure));
}

let latest: Pci7200Error | undefined;

/** The cause and the cure of the latest code other than ERR_NoError. */
export function lastError(): Pci7200Error | undefined {
  return latest;
}

/**
 * Runs a function's body and gives its code. A failure that the manual has no code for is thrown: an old
 * program does not look for it, and would carry on with bad data or poll for ever.
 */
export function call(results: readonly Ref[], body: () => void): number {
  if (!results.every((result) => typeof result === "object" && result !== null && "value" in result)) {
    throw invalidArgument(
      "A result has nowhere to go.",
      "Where C passes a pointer to a result, pass a ref().",
    );
  }
  try {
    body();
    return ERR_NoError;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    latest = error.reason;
    return error.code;
  }
}

export function checkRange(code: number, name: string, value: number, min: number, max: number): void {
  if (Number.isInteger(value) && value >= min && value <= max) return;
  refuse(code, `${name} cannot be ${value}.`, `Give a whole number from ${min} to ${max}.`);
}
