import { Pci7200Error } from "../errors";
import type { Problem } from "./replies";

export type RefusalCode =
  | "UNAUTHORIZED"
  | "FORBIDDEN"
  | "FOREIGN_HOST"
  | "FOREIGN_ORIGIN"
  | "READ_ONLY"
  | "NOT_FOUND"
  | "METHOD_NOT_ALLOWED"
  | "TOO_LARGE"
  | "UPGRADE_REQUIRED"
  | "TOO_MANY"
  | "STALE_INPUTS"
  | "SCAN_FAILED";

/** A request that the server turns down without asking the card. */
export class Refusal extends Error {
  readonly code: RefusalCode;
  readonly headers: Record<string, string>;

  constructor(code: RefusalCode, message: string, headers: Record<string, string> = {}) {
    super(message);
    this.code = code;
    this.headers = headers;
  }
}

export function problemOf(error: unknown): Problem {
  if (error instanceof Pci7200Error || error instanceof Refusal) {
    return { code: error.code, message: error.message };
  }
  return { code: "INTERNAL", message: String(error) };
}
