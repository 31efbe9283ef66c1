import { problemOf } from "../refusal";
import type { Problem } from "../replies";

/** SCPI's standard error numbers, by their standard texts. */
const NUMBERS = {
  "Syntax error": -102,
  "Data type error": -104,
  "Parameter not allowed": -108,
  "Missing parameter": -109,
  "Undefined header": -113,
  "Invalid suffix": -131,
  "Invalid block data": -161,
  "Execution error": -200,
  "Command protected": -203,
  "Init ignored": -213,
  "Settings conflict": -221,
  "Data out of range": -222,
  "Too much data": -223,
  "Illegal parameter value": -224,
  "Data corrupt or stale": -230,
  "Hardware error": -240,
  "Hardware missing": -241,
  "Device-specific error": -300,
  "Queue overflow": -350,
  "Input buffer overrun": -363,
} as const;

type Kind = keyof typeof NUMBERS;

/** What the library's error codes mean in SCPI. Any other is a fault of the card or the host. */
const KINDS: Readonly<Record<string, Kind>> = {
  READ_ONLY: "Command protected",
  BUSY: "Execution error",
  CLOSED: "Execution error",
  INVALID_ARGUMENT: "Settings conflict",
  PACER_CONFLICT: "Settings conflict",
  STALE_INPUTS: "Data corrupt or stale",
  TOO_LARGE: "Too much data",
  NOT_SUPPORTED: "Hardware missing",
  GAPLESS_UNSUPPORTED: "Hardware missing",
  OVERRUN: "Device-specific error",
  UNDERRUN: "Device-specific error",
};

/** SCPI's limit on the text of an entry in the error queue. */
const MAX_TEXT_LENGTH = 255;

/** An entry for the error queue. */
export class ScpiError extends Error {
  readonly number: number;

  /** `detail` gives the cause and the cure. Clients read replies as ASCII, so other characters are replaced. */
  constructor(kind: Kind, detail: string) {
    super(
      `${kind};${detail}`
        .replaceAll("µ", "u")
        .replace(/[^ -~]/g, "?")
        .slice(0, MAX_TEXT_LENGTH),
    );
    this.number = NUMBERS[kind];
  }
}

export function fromProblem({ code, message }: Problem): ScpiError {
  return new ScpiError(KINDS[code] ?? "Hardware error", `${code}: ${message}`);
}

export function toScpiError(error: unknown): ScpiError {
  return error instanceof ScpiError ? error : fromProblem(problemOf(error));
}
