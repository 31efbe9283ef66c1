import { type ErrorCode, Pci7200Error, UsageError } from "../../errors";
import { problemOf, Refusal, type RefusalCode } from "../refusal";

const STATUSES: Record<RefusalCode, number> = {
  UNAUTHORIZED: 401,
  FORBIDDEN: 403,
  FOREIGN_HOST: 403,
  FOREIGN_ORIGIN: 403,
  READ_ONLY: 403,
  NOT_FOUND: 404,
  METHOD_NOT_ALLOWED: 405,
  TOO_LARGE: 413,
  UPGRADE_REQUIRED: 426,
  TOO_MANY: 429,
  STALE_INPUTS: 409,
  SCAN_FAILED: 500,
};

const CARD_STATUSES: Partial<Record<ErrorCode, number>> = {
  BUSY: 409,
  PACER_CONFLICT: 409,
  GAPLESS_UNSUPPORTED: 501,
  CLOSED: 503,
};

/** Any other error is a bug, or comes from the user's own code. It is thrown on to the server's `error` handler. */
export function errorResponse(error: unknown): Response {
  const body = { error: problemOf(error) };
  if (error instanceof Refusal) {
    return Response.json(body, { status: STATUSES[error.code], headers: error.headers });
  }
  if (!(error instanceof Pci7200Error)) throw error;
  const status = error instanceof UsageError ? 400 : (CARD_STATUSES[(error as Pci7200Error).code] ?? 500);
  return Response.json(body, { status });
}
