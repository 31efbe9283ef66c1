import type { InputStream } from "../card/capture/stream";
import type { Card } from "../card/card";
import type { Session } from "../card/session";
import type { ErrorCode } from "../errors";
import type { Clock } from "./clock";
import type { Answer, UnknownId } from "./unknowns";

/** The card under test, from above and from within. */
export interface Subject {
  readonly card: Card;
  readonly session: Session;
  readonly clock: Clock;
  observe(id: UnknownId, answer: Answer): void;
}

/** What a check found. */
export interface Outcome {
  readonly status: "ok" | "warning" | "failed" | "skipped";
  readonly detail: string;
  readonly code?: ErrorCode;
  readonly cure?: string;
}

export function ok(detail: string): Outcome {
  return { status: "ok", detail };
}

export function failed(detail: string, cure: string): Outcome {
  return { status: "failed", detail, cure };
}

export function skipped(detail: string): Outcome {
  return { status: "skipped", detail };
}

/** Consumes the blocks that are ready, and throws if the capture has failed. */
export function dropBlocks(stream: InputStream): void {
  while (stream.poll()?.done === false);
}
