import { type Notice, OverrunError, TransferError } from "../../errors";
import type { Line } from "../../samples/lines";
import { type Timed, timeOfSample } from "../../samples/time";
import { Gate, type Passed } from "../../trigger/gate";
import { missedMatchNotices } from "../../trigger/matcher";
import { formatCount } from "../../values/units";
import { type Awaited, cancelled, timedOut } from "../endings";
import type { Session } from "../session";
import { Capture, type Block as CapturedBlock, type CaptureStatus, type Leftovers } from "./capture";
import type { CheckedCapture, StreamOptions } from "./options";
import { type InputPlan, planInput } from "./plan";

/** Samples with no loss among them. */
export interface Block extends CapturedBlock {
  /** On the block that holds the sample that matched `trigger`: its place in the capture, counted as `index` is. */
  readonly triggerIndex?: number;
  /** The 32 inputs with their names, if any line has one. */
  readonly lines?: readonly Line[];
}

/** What `stream` and `acquire` need of a capture, with or without conditions. */
export interface BlockSource
  extends Pick<Capture, "plan" | "status" | "onChange" | "release" | "timeOut" | "finish"> {
  readonly notices: readonly Notice[];
  take(): Block | "end" | undefined;
  stop(): void;
}

/** When an inner block began, and when the gate saw it. */
interface BlockTime extends Timed {
  readonly index: number;
  readonly seenAtMs: number;
}

/** Starts the card. */
export function startCapture(session: Session, checked: CheckedCapture, leftovers: Leftovers): BlockSource {
  session.checkFree("input");
  const plan = planInput(session, checked);
  const gate = checked.gate && new Gate(checked.gate, plan.rate);
  const capture = new Capture(session, checked, plan, leftovers);
  capture.start();
  return gate ? new TriggeredCapture(capture, gate, checked.options) : capture;
}

/** A capture with a trigger or a stop condition. Its indices, counts and errors refer to the samples that the gate passes. */
class TriggeredCapture implements BlockSource {
  readonly plan: InputPlan;
  onChange: () => void = () => {};
  readonly #options: StreamOptions;
  readonly #gate: Gate;
  readonly #capture: Capture;
  /** Blocks that passed the gate and await delivery. The last may be a view of the ring, so the ring is not yet released. */
  #queue: Passed[] = [];
  #delivered = 0;
  /** How many of the inner capture's samples came before the first that passed the gate. */
  #skipped: number | undefined;
  /** The times of the inner blocks that may still hold a sample to deliver, oldest first. */
  readonly #times: BlockTime[] = [];
  #timeoutMs = 0;

  constructor(capture: Capture, gate: Gate, options: StreamOptions) {
    this.#options = options;
    this.#gate = gate;
    this.#capture = capture;
    this.#capture.onChange = () => this.onChange();
    this.plan = this.#capture.plan;
  }

  get notices(): readonly Notice[] {
    return [...this.#capture.notices, ...missedMatchNotices(this.#gate.gapsWhileWaiting)];
  }

  get status(): CaptureStatus {
    return { ...this.#capture.status, delivered: this.#delivered };
  }

  take(): Block | "end" | undefined {
    while (this.#queue.length === 0) {
      const block = this.#gate.state === "closed" ? "end" : this.#takeCaptured();
      if (block === "end") this.finish();
      if (block === "end" || block === undefined) return block;
      this.#queue = this.#gate.push(block);
      this.#noteTime(block);
      if (this.#gate.state === "closed") this.#handOver([this.#gate.surplus]);
    }
    const { samples, gap, triggered } = this.#queue.shift() as Passed;
    const index = this.#delivered;
    this.#delivered += samples.length;
    return {
      samples,
      index,
      ...this.#timeAt(index),
      ...(gap && { gap: { index, estimatedLost: gap.estimatedLost } }),
      ...(triggered && { triggerIndex: index }),
    };
  }

  release(): void {
    if (this.#queue.length === 0) this.#capture.release();
  }

  stop(): void {
    this.#capture.stop();
  }

  timeOut(timeoutMs: number): void {
    this.#timeoutMs = timeoutMs;
    this.#capture.timeOut(timeoutMs);
  }

  finish(): void {
    this.#handOver(this.#queue.splice(0).map(({ samples }) => samples));
    this.#capture.finish();
  }

  /** Called once the gate has seen a block. */
  #noteTime({ samples, index, startedAt, startedAtUncertaintyMs }: CapturedBlock): void {
    this.#times.push({ index, startedAt, startedAtUncertaintyMs, seenAtMs: Date.now() });
    const end = index + samples.length;
    if (this.#queue.length === 0) this.#forgetTimesBefore(end - (this.#options.preTrigger ?? 0));
    else {
      const passed = this.#queue.reduce((sum, stretch) => sum + stretch.samples.length, 0);
      this.#skipped ??= end - this.#gate.surplus.length - passed;
    }
  }

  #timeAt(index: number): Timed {
    const innerIndex = (this.#skipped ?? 0) + index;
    const block = this.#forgetTimesBefore(innerIndex);
    return timeOfSample(block, innerIndex - block.index, this.plan.rate, block.seenAtMs);
  }

  /** Returns the time of the inner block that holds an index. */
  #forgetTimesBefore(innerIndex: number): BlockTime {
    while ((this.#times[1]?.index ?? Number.POSITIVE_INFINITY) <= innerIndex) this.#times.shift();
    return this.#times[0] as BlockTime;
  }

  /** Stops the card. Words that a handshake acknowledged after the last delivered sample are kept for the next handshake. */
  #handOver(undelivered: Uint32Array[]): void {
    this.#capture.stop();
    this.#capture.handOver(undelivered);
  }

  #takeCaptured(): CapturedBlock | "end" | undefined {
    try {
      return this.#capture.take();
    } catch (error) {
      throw error instanceof TransferError ? this.#restate(error) : error;
    }
  }

  /** Rewords an error of the inner capture, which counts every sample that the card took and names no condition. */
  #restate(error: TransferError): TransferError {
    const { code, cure, cause } = error;
    const delivered = this.#delivered;
    if (code === "CANCELLED") return new TransferError(cancelled(this.#awaited), delivered, { cause });
    if (code === "TIMEOUT") return new TransferError(timedOut(this.#timeoutMs, this.#awaited), delivered);
    const waiting = this.#gate.state === "waiting";
    const counted = (count: number): string => `The ${formatCount(count, "sample")} delivered`;
    const problem = waiting
      ? `${error.problem.replace(" delivered", " searched")} The trigger had not matched.`
      : error.problem.replace(counted(error.transferred), counted(delivered));
    return error instanceof OverrunError
      ? new OverrunError({ code: error.code, problem, cure }, delivered, error)
      : new TransferError({ code, problem, cure }, delivered, { cause });
  }

  get #awaited(): Awaited {
    const { trigger, stopOn } = this.#options;
    const { awaited, status } = this.#capture;
    if (this.#gate.state === "waiting") {
      return status.delivered === 0
        ? { ...awaited, what: `${awaited.what}, and then the trigger ${trigger}` }
        : {
            what: `the trigger ${trigger}, which ${formatCount(status.delivered, "sample")} did not match`,
            outside: true,
          };
    }
    if (status.delivered === 0) return awaited;
    const next = stopOn === undefined ? "more samples" : `more samples or the stop condition ${stopOn}`;
    return {
      what: `${next}, after ${formatCount(this.#delivered, "sample")}`,
      outside: awaited.outside || stopOn !== undefined,
    };
  }
}
