import type { Notice } from "../../errors";
import type { Line } from "../../samples/lines";
import { Names } from "../../samples/names";
import { DETAILS, type Details } from "../../samples/source";
import type { Timed } from "../../samples/time";
import type { Session } from "../session";
import { Waiter } from "../waiter";
import type { CaptureStatus } from "./capture";
import type { CheckedCapture, StreamOptions } from "./options";
import type { Block, BlockSource } from "./triggered";

/** A capture that is under way. Leaving a `for await` over it stops the card. */
export class InputStream<Rate extends number | undefined = number | undefined>
  implements AsyncIterableIterator<Block>, Disposable
{
  /** The pacer's true rate; undefined under an outside clock. */
  readonly rate: Rate;
  /** The 32 inputs, with their names. */
  readonly lines: readonly Line[];
  readonly #isNamed: boolean;
  readonly #session: Session;
  readonly #capture: BlockSource;
  readonly #options: StreamOptions;
  readonly #waiter: Waiter;
  #start: Timed | undefined;

  /** @internal */
  constructor(session: Session, capture: BlockSource, { options, names }: CheckedCapture) {
    this.rate = capture.plan.rate as Rate;
    this.lines = names.lines;
    this.#isNamed = names !== Names.NONE;
    this.#session = session;
    this.#capture = capture;
    this.#options = options;
    this.#waiter = new Waiter(session);
    capture.onChange = this.#waiter.notify;
  }

  /** The wall-clock time of sample 0. Undefined until the first block has been delivered. */
  get startedAt(): Date | undefined {
    return this.#start?.startedAt;
  }

  /** The true time of sample 0 lies within this many milliseconds of `startedAt`. */
  get startedAtUncertaintyMs(): number | undefined {
    return this.#start?.startedAtUncertaintyMs;
  }

  /** Those of the plan, and any that arose since. */
  get notices(): readonly Notice[] {
    return this.#capture.notices;
  }

  get status(): CaptureStatus {
    return this.#capture.status;
  }

  /** @internal */
  get [DETAILS](): Details {
    const { samples, stopOn } = this.#options;
    return { live: true, length: stopOn === undefined && Number.isFinite(samples) ? samples : undefined };
  }

  /** Stops the card. Iteration goes on until every sample that it took is delivered, then ends normally. */
  stop(): void {
    this.#capture.stop();
  }

  /** `next` for a loop that never yields: undefined if no block is ready. */
  poll(): IteratorResult<Block, undefined> | undefined {
    this.#session.receive();
    return this.#take();
  }

  next(): Promise<IteratorResult<Block, undefined>> {
    return this.#waiter.until(this.#take, this.#options.timeoutMs, (ms) => this.#capture.timeOut(ms));
  }

  async return(): Promise<IteratorResult<Block, undefined>> {
    this.#capture.finish();
    return { done: true, value: undefined };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  [Symbol.dispose](): void {
    this.#capture.finish();
  }

  readonly #take = (): IteratorResult<Block, undefined> | undefined => {
    const taken = this.#capture.take();
    if (taken === undefined) return undefined;
    if (taken === "end") return { done: true, value: undefined };
    const block = this.#isNamed ? { ...taken, lines: this.lines } : taken;
    this.#start ??= { startedAt: block.startedAt, startedAtUncertaintyMs: block.startedAtUncertaintyMs };
    if (this.#options.zeroCopy) return { done: false, value: block };
    const value = { ...block, samples: block.samples.slice() };
    this.#capture.release();
    return { done: false, value };
  };
}
