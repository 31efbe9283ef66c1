import { TransferError } from "../errors";
import type { Slot } from "../realtime/protocol";
import { attemptDmaProof } from "./dma-proof";
import { type Awaited, cancelled } from "./endings";
import type { Activity, Session } from "./session";

/** A capture, a playback or an event stream. */
export interface Job extends Activity {
  /** What the job is waiting for at the moment. */
  readonly awaited: Awaited;
  /** The caller's signal has been aborted, for this reason. */
  onAbort(reason: unknown): void;
}

/** The first steps of every job. Disposing of the result frees the job's slot, and whatever the job has added to it. */
export function enlist(
  session: Session,
  slot: Slot,
  job: Job,
  signal: AbortSignal | undefined,
): DisposableStack {
  if (signal?.aborted) throw new TransferError(cancelled(job.awaited), 0, { cause: signal.reason });
  attemptDmaProof(session);
  const held = new DisposableStack();
  held.use(session.occupy(slot, job));
  const abort = (): void => job.onAbort(signal?.reason);
  signal?.addEventListener("abort", abort);
  held.defer(() => signal?.removeEventListener("abort", abort));
  return held;
}
