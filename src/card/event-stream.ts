import { type CounterIndex, checkRate, type TimerLoad } from "../device/pacer";
import { INT_CONTROL } from "../device/registers";
import { type Failure, invalidArgument, type Notice, TransferError } from "../errors";
import type { Report } from "../realtime/protocol";
import { checkChoice, checkOptionNames, checkWaitOptions, type WaitOptions } from "../values/arguments";
import { type Awaited, cancelled, timedOut } from "./endings";
import { enlist, type Job } from "./enlist";
import type { Session } from "./session";
import { checkTimer2Rate, rateNotices } from "./timers";
import { Waiter } from "./waiter";

const ENABLES = {
  timer0: INT_CONTROL.T0_EN,
  timer1: INT_CONTROL.T1_EN,
  timer2: INT_CONTROL.T2_EN,
  I_REQ: INT_CONTROL.II_REQ,
  O_ACK: INT_CONTROL.IO_ACK,
} as const;

export type EventSource = keyof typeof ENABLES;

const SOURCES = Object.keys(ENABLES) as EventSource[];
/** Timer 2 goes first, since the others may have to share it. */
const TIMERS: readonly CounterIndex[] = [2, 0, 1];

/** A rate in hertz starts a timer. `true` only listens to a timer that is already running, such as a transfer's pacer. */
export interface EventOptions extends WaitOptions {
  readonly timer0?: number | boolean | undefined;
  readonly timer1?: number | boolean | undefined;
  readonly timer2?: number | boolean | undefined;
  readonly I_REQ?: boolean | undefined;
  readonly O_ACK?: boolean | undefined;
}

export interface CardEvent {
  readonly source: EventSource;
  /** When the driver first saw it, on the clock of `performance.now()`. */
  readonly timeMs: number;
  /** The source fired at least this often. The card latches one bit, so events under 1 ms apart count once. */
  readonly count: number;
}

/** Once this many events wait for the consumer, a new event only raises the `count` of the last one from its source. */
const MAX_QUEUE = 1024;

let lastId = 0;

/** Events from the card's five interrupt sources. Leaving a `for await` over it turns them off. */
export class EventStream implements AsyncIterableIterator<CardEvent>, Disposable {
  /** The true rate of each timer that this stream started. */
  readonly rates: Partial<Record<EventSource, number>> = {};
  readonly notices: readonly Notice[];
  readonly #session: Session;
  readonly #id = ++lastId;
  readonly #sources: EventSource[];
  readonly #timeoutMs: number | undefined;
  readonly #running: DisposableStack;
  readonly #waiter: Waiter;
  readonly #clockOffsetMs: number;
  #queue: { source: EventSource; timeMs: number; count: number }[] = [];
  #delivered = 0;
  #interrupts = 0;
  #ending: { failure: Failure; cause: unknown } | undefined;

  /** @internal */
  constructor(session: Session, options: EventOptions) {
    session.checkOpen();
    this.#sources = checkEventOptions(options);
    this.#session = session;
    this.#timeoutMs = options.timeoutMs;
    this.#waiter = new Waiter(session);
    this.#clockOffsetMs = performance.now() - session.device.now();

    using running = enlist(session, this.#id, this.#job(), options.signal);
    const timers: TimerLoad[] = [];
    this.notices = TIMERS.flatMap((counter) => {
      const rate = options[`timer${counter}`];
      if (typeof rate !== "number") return [];
      const load = session.timers.choose(counter, rate);
      running.use(session.timers.claim(load, "an event stream"));
      timers.push(load);
      this.rates[`timer${counter}`] = load.rate;
      return rateNotices(rate, load);
    });
    running.defer(this.#waiter.notify);
    this.#running = running.move();

    const enables = this.#sources.reduce((all, source) => all | ENABLES[source], 0);
    session.call({ type: "start-events", job: { id: this.#id, enables, timers } });
  }

  /** How many interrupts the host had delivered for this card by the latest event. Zero while polling. */
  get interrupts(): number {
    return this.#interrupts;
  }

  /** Turns the sources off. Iteration ends once the events that had come are delivered. */
  stop(): void {
    this.#stop(undefined, undefined);
  }

  next(): Promise<IteratorResult<CardEvent, undefined>> {
    const timeOut = (ms: number): void => this.#stop(timedOut(ms, this.#awaited), undefined);
    return this.#waiter.until(() => this.#take(), this.#timeoutMs, timeOut);
  }

  async return(): Promise<IteratorResult<CardEvent, undefined>> {
    this[Symbol.dispose]();
    return { done: true, value: undefined };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  [Symbol.dispose](): void {
    this.stop();
    this.#queue = [];
    this.#ending = undefined;
  }

  get #awaited(): Awaited {
    const outside = this.#sources.some((source) => !source.startsWith("timer"));
    return { what: `an event from ${this.#sources.join(" or ")}`, outside };
  }

  #take(): IteratorResult<CardEvent, undefined> | undefined {
    const value = this.#queue.shift();
    if (value !== undefined) {
      this.#delivered++;
      return { done: false, value };
    }
    if (!this.#running.disposed) return undefined;
    const ending = this.#ending;
    this.#ending = undefined;
    if (ending) throw new TransferError(ending.failure, this.#delivered, { cause: ending.cause });
    return { done: true, value: undefined };
  }

  #stop(failure: Failure | undefined, cause: unknown): void {
    if (this.#running.disposed) return;
    this.#ending = failure && { failure, cause };
    this.#session.call({ type: "stop-events", id: this.#id });
    this.#running.dispose();
  }

  #job(): Job {
    return {
      awaited: this.#awaited,
      onAbort: (reason) => this.#stop(cancelled(this.#awaited), reason),
      onReport: (report) => this.#onReport(report),
      onClosing: (failure) => this.#stop(failure, undefined),
      onFailure: (failure) => {
        this.#ending = { failure, cause: undefined };
        this.#running.dispose();
      },
    };
  }

  #onReport(report: Report): void {
    if (report.type !== "events" || !report.listeners.includes(this.#id)) return;
    this.#interrupts = report.interrupts;
    for (const source of this.#sources.filter((wanted) => report.latched & ENABLES[wanted])) {
      const earlier =
        this.#queue.length >= MAX_QUEUE && this.#queue.findLast((event) => event.source === source);
      if (earlier) earlier.count++;
      else this.#queue.push({ source, timeMs: report.atMs + this.#clockOffsetMs, count: 1 });
      this.#waiter.notify();
    }
  }
}

/** Returns the sources that are asked for. */
function checkEventOptions(options: EventOptions): EventSource[] {
  checkOptionNames(options, [...SOURCES, "signal", "timeoutMs"]);
  checkWaitOptions(options);
  for (const source of SOURCES) {
    const value = options[source];
    if (source.startsWith("timer") && value !== undefined && typeof value !== "boolean") checkRate(value);
    else checkChoice(source, value, [true, false]);
  }
  if (typeof options.timer2 === "number") checkTimer2Rate(options.timer2);
  const sources = SOURCES.filter((source) => options[source]);
  if (sources.length > 0) return sources;
  throw invalidArgument(
    "No source of events is chosen.",
    "Give one at least, like { timer0: 100 } or { I_REQ: true }.",
  );
}
