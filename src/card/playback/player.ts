import type { Ring } from "../../dma/pump";
import { type Failure, type Notice, Pci7200Error, TransferError, UsageError } from "../../errors";
import type { OutputJob, Report, Supply } from "../../realtime/protocol";
import { formatCount } from "../../units";
import { type Awaited, cancelled, timedOut } from "../endings";
import { enlist, type Job } from "../enlist";
import { openRing } from "../ring";
import type { Session } from "../session";
import { setOutputs } from "../static-writes";
import { Feeder } from "./feeder";
import { type Filler, Repeater, tileOnce } from "./fillers";
import type { PlayOptions, PlaySource, Words } from "./options";
import { type OutputPlan, readAheadWords } from "./plan";
import { type Supplying, underrun } from "./underrun";

export interface PlayResult<Rate extends number | undefined = number | undefined> {
  /** Words that reached the pins. */
  readonly sent: number;
  /** The pacer's true rate; undefined for a handshake. */
  readonly rate: Rate;
  readonly notices: readonly Notice[];
}

export interface PlaybackStatus {
  readonly running: boolean;
  /** Words known to have reached the pins. */
  readonly sent: number;
  readonly reloads: number;
  readonly interrupts: number;
  /** What the playback rejects with, for a caller that cannot await it. */
  readonly error?: unknown;
}

/** Before a paced playback starts, a slow source gets this long to fill the buffer. */
const PRIMING_MS = 1000;

/** A playback, on the caller's thread. */
export class Player implements Job {
  readonly plan: OutputPlan;
  readonly notices: Notice[];
  readonly done = Promise.withResolvers<PlayResult>();
  /** Whether the caller has asked for an early end that is no failure. */
  stoppedByCaller = false;
  readonly #session: Session;
  readonly #options: PlayOptions;
  readonly #launch: (job: OutputJob) => void;
  readonly #ring: Ring;
  readonly #running: DisposableStack;
  /** Undefined only while the constructor runs. */
  readonly #filler: Filler | undefined;
  #started = false;
  #primingOver: boolean;
  #announcing = false;
  #progress = { sent: 0, reloads: 0, interrupts: 0 };
  #failed: { error: unknown } | undefined;
  /** Why the playback ends early. Unless it is a fault, it is forgotten if every word goes out all the same. */
  #ending: { failure: Failure; cause?: unknown; isFault?: true } | undefined;

  /** Starts the card, once the source has given its first words. An exchange gives a `launch` that starts its capture too. */
  constructor(
    session: Session,
    source: PlaySource,
    options: PlayOptions,
    plan: OutputPlan,
    launch = (job: OutputJob): void => session.call({ type: "start-output", job }),
  ) {
    const { pattern, total, layout, timer, tiled, padWords } = plan;
    const { signal, timeoutMs } = options;
    this.plan = plan;
    this.notices = [...plan.notices];
    this.#session = session;
    this.#options = options;
    this.#launch = launch;
    this.#primingOver = timer === undefined;

    using running = enlist(session, "output", this, signal);
    const { buffer, ring } = openRing(session, "output", layout);
    running.defer(() => buffer.discard());
    this.#ring = ring;
    if (timer) running.use(session.timers.claim(timer, "the playback"));
    running.use(session.keepAlive());
    if (timeoutMs)
      running.adopt(
        setTimeout(() => this.stop(timedOut(timeoutMs, this.awaited)), timeoutMs),
        clearTimeout,
      );
    if (pattern) {
      const padding = options.idle ?? (pattern.at(-1) as number);
      const repetition = { pattern, total, padWords, padding };
      this.#filler = tiled
        ? tileOnce(buffer.words, repetition)
        : new Repeater(buffer.words, repetition, () => this.#announceSupply());
    } else {
      const feeder = new Feeder(
        buffer.words,
        readAheadWords(options.readAheadMs, timer?.rate),
        this,
        session.device,
      );
      this.#filler = running.adopt(feeder, () => feeder.stop());
    }
    this.#running = running.move();

    if (this.#filler instanceof Feeder) this.#feed(this.#filler, source as AsyncIterable<Words>);
    else this.#start(this.#filler.supply);
  }

  get status(): PlaybackStatus {
    if (!this.#running.disposed) this.#session.receive();
    return { running: !this.#running.disposed, ...this.#progress, ...this.#failed };
  }

  /** Stops the card. `done` rejects with `failure`, if it is given and words were left. */
  stop(failure?: Failure, cause?: unknown): void {
    if (!this.status.running) return;
    if (failure) this.#ending ??= { failure, cause };
    else this.stoppedByCaller = true;
    if (this.#started) this.#session.call({ type: "stop-output" });
    else this.#settle();
  }

  onSupply(supply: Supply, primed: boolean): void {
    if (!this.#started) {
      if (supply.written > 0 && (primed || this.#primingOver)) this.#start(supply);
    } else if (!this.#announcing) {
      // One message for all the blocks of this turn of the event loop.
      this.#announcing = true;
      setImmediate(() => {
        this.#announcing = false;
        this.#announceSupply();
      });
    }
  }

  onReport(report: Report): void {
    if (report.type === "output") {
      const { sent, reloads, interrupts } = report;
      this.#session.tell(this.#options.onReload, report.reloadTimesUs);
      this.#session.tell(this.#options.onProgress, sent > this.#progress.sent ? [sent] : []);
      this.#progress = { sent, reloads, interrupts };
      this.#filler?.free(report.fetched);
    } else if (report.type === "output-notice") {
      this.notices.push(report.notice);
    } else if (report.type === "output-end") {
      if (report.underrun)
        this.#ending = { failure: underrun(report.underrun, report.sent, this.#supplying) };
      this.#settle();
    }
  }

  onFailure(failure: Failure): void {
    this.#ending = { failure, isFault: true };
    this.#session.outputModeMayBeOn = failure.code === "CARD_GONE";
    this.#settle();
  }

  onClosing(failure: Failure): void {
    this.stop(failure);
  }

  onAbort(reason: unknown): void {
    this.stop(cancelled(this.awaited), reason);
  }

  /** Whether every word of the source has reached the pins. */
  get isWhole(): boolean {
    return this.#progress.sent === this.#filler?.supply.total;
  }

  get awaited(): Awaited {
    const starved = this.#filler !== undefined && this.#filler.supply.written <= this.#progress.sent;
    if (starved) return { what: "the source of words", outside: false };
    return this.plan.timer ? { what: "the pacer", outside: false } : { what: "O_ACK", outside: true };
  }

  #feed(feeder: Feeder, blocks: AsyncIterable<Words> | Iterable<Words>): void {
    const endPriming = (): void => {
      this.#primingOver = true;
      this.onSupply(feeder.supply, false);
    };
    this.#running.adopt(setTimeout(endPriming, PRIMING_MS), clearTimeout);
    feeder
      .run(blocks, this.#options.repeat ?? 1, this.plan.padWords, this.#options.idle)
      .catch((error: unknown) => {
        if (this.#started || !(error instanceof UsageError)) return this.stop(sourceFailed(error), error);
        // A bad first block is refused as a bad argument is: no pin moves, not even to the idle word.
        if (!this.#running.disposed) this.#reject(error);
        this.#running.dispose();
      });
  }

  #announceSupply(): void {
    if (this.#filler && !this.#running.disposed)
      this.#session.send({ type: "supply", supply: this.#filler.supply });
  }

  #start(supply: Supply): void {
    const { timer, reloads } = this.plan;
    const { strobe = false, idle } = this.#options;
    this.#started = true;
    this.#session.outputModeMayBeOn = timer === undefined;
    this.#launch({
      ring: this.#ring,
      reloads: reloads > 0,
      clock: timer ?? "handshake",
      strobe,
      idle,
      supply,
    });
  }

  get #supplying(): Supplying {
    const { rate, layout } = this.plan;
    const { readAheadMs } = this.#options;
    const feeder = this.#filler instanceof Feeder ? this.#filler : undefined;
    // A ring of the ordinary mode is cut to the read-ahead, and then rounded down to two equal halves.
    const isBound = feeder !== undefined && readAheadWords(readAheadMs, rate) <= layout.ringWords + 1;
    return {
      sourceWasSlow: feeder?.sourceWasSlow(rate as number) ?? false,
      readAheadMs: isBound ? readAheadMs : undefined,
    };
  }

  /** The realtime thread sets the idle word itself, unless it never had this playback. After a fault that is not known. */
  #restPins(): void {
    const { idle } = this.#options;
    if (idle === undefined || (this.#started && !this.#ending?.isFault)) return;
    try {
      setOutputs(this.#session, idle >>> 0);
    } catch (error) {
      if (!(error instanceof Pci7200Error)) throw error;
      if (!this.#ending?.isFault) this.#ending = { failure: error, isFault: true };
    }
  }

  #settle(): void {
    const { sent } = this.#progress;
    this.#restPins();
    this.#running.dispose();
    if (this.#ending === undefined || (this.isWhole && !this.#ending.isFault)) {
      this.done.resolve({ sent, rate: this.plan.rate, notices: this.notices });
      return;
    }
    const { failure, cause } = this.#ending;
    const problem = `${failure.problem} ${formatCount(sent, "word")} reached the pins.`;
    this.#reject(new TransferError({ code: failure.code, problem, cure: failure.cure }, sent, { cause }));
  }

  #reject(error: unknown): void {
    this.#failed = { error };
    this.done.reject(error);
  }
}

function sourceFailed(error: unknown): Failure {
  const message = (error instanceof Error ? error.message : String(error)).replace(/\.$/, "");
  return {
    code: "SOURCE_FAILED",
    problem: `The source of words failed: ${message}.`,
    cure: "Mend it and play again.",
  };
}
