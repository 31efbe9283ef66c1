import { invalidArgument, Pci7200Error, UsageError } from "../errors";

export const MAKE_ROOM = "Make room or choose another disk.";

/** The destination stopped taking bytes: the disk is full, or the reader of a pipe has gone. */
export class WriteError extends Pci7200Error<"WRITE_FAILED"> {
  override readonly name: string = "WriteError";
  /** At least this many samples reached the destination. */
  readonly samplesSaved: number;
  /** The system's name for the cause, such as ENOSPC or EPIPE. */
  readonly systemCode: string | undefined;

  constructor(destination: string, samplesSaved: number, cause: unknown, cure = cureOf(cause)) {
    const problem = `Writing to ${destination} failed after ${samplesSaved} samples were saved: ${reasonOf(cause)}.`;
    super("WRITE_FAILED", problem, cure, { cause });
    this.samplesSaved = samplesSaved;
    this.systemCode = systemCodeOf(cause);
  }
}

function cureOf(cause: unknown): string {
  if (cause instanceof Pci7200Error) return cause.cure;
  return (systemCodeOf(cause) ?? "EPIPE") === "EPIPE"
    ? "Keep the receiving end open until the last sample."
    : MAKE_ROOM;
}

export function nameTaken(path: string): UsageError {
  return invalidArgument(
    `${path} already exists.`,
    "Choose another name, or replace it with the overwrite option (--force).",
  );
}

export function cannotCreate(path: string, error: unknown): UsageError {
  if (systemCodeOf(error) === "EEXIST") return nameTaken(path);
  return invalidArgument(
    `${path} cannot be written (${reasonOf(error)}).`,
    systemCodeOf(error) === "ENOSPC" ? MAKE_ROOM : "Check the folder and its permissions.",
  );
}

/** The error for a fault in a file. `place` is its path, with the line and column where it has them. */
export function badFile(place: string, problem: string, cure: string): UsageError {
  return new UsageError("BAD_FILE", `${place}: ${problem}`, cure);
}

/** Names an option for both of its audiences: `timeUnit` gives "the timeUnit option (--time-unit)". */
export function option(name: string): string {
  return `the ${name} option (--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)})`;
}

export function systemCodeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

/** What went wrong, without our own cure, or the name of the system call that Bun appends. */
export function reasonOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error ?? "the stream was cancelled");
  const message = error instanceof Pci7200Error ? error.problem : error.message;
  return message.replace(/, \w+( '.*)?$|\.$/s, "");
}

export function checkRate(rate: number | undefined): void {
  if (rate === undefined || isRate(rate)) return;
  throw invalidArgument(`${rate} is not a sample rate.`, "Give a number of Hz from 1e-9 to 1e15.");
}

export function isRate(rate: unknown): rate is number {
  return typeof rate === "number" && rate >= 1e-9 && rate <= 1e15;
}

export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

export function checkCount(what: string, value: number | undefined): void {
  if (value === undefined || isCount(value)) return;
  throw invalidArgument(`${what} cannot be ${value}.`, "Give a whole number, 0 or more.");
}
