import { invalidArgument, type Notice, TransferError } from "../../errors";
import type { Line } from "../../samples/lines";
import type { Timed } from "../../samples/time";
import { checkWhole } from "../../values/arguments";
import type { Session } from "../session";
import { Waiter } from "../waiter";
import type { Gap } from "./backlog";
import type { Leftovers } from "./capture";
import { type AcquireOptions, checkCapture } from "./options";
import { startCapture } from "./triggered";

export interface Acquisition<Rate extends number | undefined = number | undefined> extends Timed {
  /** Fewer than were asked for only if `stopOn` matched. */
  readonly samples: Uint32Array;
  /** The pacer's true rate; undefined under an outside clock. */
  readonly rate: Rate;
  /** The 32 inputs, with their names. */
  readonly lines: readonly Line[];
  /** Empty, unless `onOverrun` is `"continue"`. */
  readonly gaps: readonly Gap[];
  /** The index of the sample that matched `trigger`. */
  readonly triggerIndex?: number;
  readonly notices: readonly Notice[];
}

/** Captures into one array. If the capture ends early, the error carries the samples so far. */
export async function acquire(
  session: Session,
  options: AcquireOptions,
  leftovers: Leftovers,
): Promise<Acquisition> {
  const checked = checkCapture(options, session.pins.inputs);
  const samples = allocate(checkWhole("samples", options.samples, 1));
  const gaps: Gap[] = [];
  const trigger: { triggerIndex?: number } = {};
  let start: Timed | undefined;
  const capture = startCapture(session, checked, leftovers);
  const waiter = new Waiter(session);
  capture.onChange = waiter.notify;

  const collect = (): true | undefined => {
    for (let block = capture.take(); block !== undefined; block = capture.take()) {
      if (block === "end") return true;
      start ??= { startedAt: block.startedAt, startedAtUncertaintyMs: block.startedAtUncertaintyMs };
      samples.set(block.samples, block.index);
      if (block.gap) gaps.push(block.gap);
      if (block.triggerIndex !== undefined) trigger.triggerIndex = block.triggerIndex;
    }
    return undefined;
  };
  try {
    await waiter.until(collect, options.timeoutMs, (ms) => capture.timeOut(ms));
  } catch (error) {
    if (error instanceof TransferError)
      Object.assign(error, { samples: samples.subarray(0, error.transferred), gaps, ...trigger });
    throw error;
  }
  const { plan, status, notices } = capture;
  const taken = status.delivered < samples.length ? samples.slice(0, status.delivered) : samples;
  return {
    samples: taken,
    rate: plan.rate,
    lines: checked.names.lines,
    ...(start as Timed),
    gaps,
    ...trigger,
    notices,
  };
}

function allocate(samples: number): Uint32Array {
  try {
    return new Uint32Array(samples);
  } catch {
    throw invalidArgument(`${samples} samples do not fit one array.`, "Use stream, which has no limit.");
  }
}
