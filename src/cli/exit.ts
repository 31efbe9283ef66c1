import { fstatSync, writeFileSync } from "node:fs";
import { isatty } from "node:tty";
import { type Notice, Pci7200Error, UsageError } from "../errors";
import { MAKE_ROOM } from "../formats/problems";

export const EXIT = { done: 0, failed: 1, usage: 2, lost: 3 } as const;

let hasOutputFailed = false;

/** Says what went wrong, in one message, and returns the exit status. Only a bug gets a stack trace. */
export function reportError(error: unknown): number {
  if (!(error instanceof Pci7200Error)) {
    console.error("pci7200: this is a bug; please report it.\n", error);
    return EXIT.failed;
  }
  process.stderr.write(`pci7200: ${error.message} [${error.code}]\n`);
  if (error instanceof UsageError || error.cause instanceof UsageError) return EXIT.usage;
  return error.code === "OVERRUN" || error.code === "UNDERRUN" ? EXIT.lost : EXIT.failed;
}

/**
 * Prints a line of what the user asked for. `console.log` ignores a full disk, so it serves only a terminal or a pipe,
 * whose reader may leave when it has read enough.
 */
export function print(line: string): void {
  const output = fstatSync(1);
  if (output.isFIFO() || output.isSocket() || isatty(1)) console.log(line);
  else if (!hasOutputFailed) {
    try {
      writeFileSync(1, `${line}\n`);
    } catch (error) {
      hasOutputFailed = true;
      const problem = `Writing to standard output failed (${(error as Error).message}).`;
      process.exitCode = reportError(new Pci7200Error("WRITE_FAILED", problem, MAKE_ROOM));
    }
  }
}

export function printNotices(notices: readonly Notice[]): void {
  for (const { message } of notices) process.stderr.write(`pci7200: note: ${message}\n`);
}
