import { type Notice, Pci7200Error, UsageError } from "../errors";

export const EXIT = { done: 0, failed: 1, usage: 2, lost: 3 } as const;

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

export function printNotices(notices: readonly Notice[]): void {
  for (const { message } of notices) process.stderr.write(`pci7200: note: ${message}\n`);
}
