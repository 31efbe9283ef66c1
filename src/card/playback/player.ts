import type { Ring } from "../../dma/pump";
import { type Failure, type Notice, Pci7200Error, TransferError, UsageError } from "../../errors";
import type { OutputJob, Report, Supply } from "../../realtime/protocol";
import { formatCount } from "../../values/units";
import { type Awaited, cancelled, timedOut } from "../endings";
import { enlist, type Job } from "../enlist";
import { Ports } from "../ports";
import { openRing } from "../ring";
import type { Session } from "../session";
import { setOutputs } from "../static-writes";
import { Feeder } from "./feeder";
import { type Filler, Repeater, tileOnce } from "./fillers";
import type { PlayOptions } from "./options";
import { type OutputPlan, readAheadWords } from "./plan";
import type { PlayRequest } from "./request";
import { type Supplying, underrun } from "./underrun";
import { PlayedWords } from "./words";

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

const STREAM_GAP: Notice = {
  code: "GAPS_CLOSED",
  message: "The source lost samples, and its gaps took no time.",
};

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
  /** The idle word, with the levels that the lines outside the mask keep. */
  readonly #idle: number | undefined;
  /** Undefined until a source that is played whole has been read. */
  #filler: Filler | undefined;
  #started = false;
  #primingOver: boolean;
  #announcing = false;
  #gathering = false;
  #progress = { sent: 0, reloads: 0, interrupts: 0 };
  #failed: { error: unknown } | undefined;
  /** Why the playback ends early. Unless it is a fault, it is forgotten if every word goes out all the same. */
  #ending: { failure: Failure; cause?: unknown; isFault?: true } | undefined;

  /** Starts the card, once the source has given its first words. An exchange gives a `launch` that starts its capture too. */
  constructor(
    session: Session,
    { options, samples, period, pattern, mask }: PlayRequest,
    plan: OutputPlan,
    launch = (job: OutputJob): void => session.call({ type: "start-output", job }),
  ) {
    const { layout, timer } = plan;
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
    running.defer(() => samples.stop());
    const words = new PlayedWords(
      samples,
      mask,
      () => new Ports(session).readOutputs(),
      () => this.#noteGap(),
    );
    this.#idle = options.idle === undefined ? undefined : words.word(options.idle);
    if (pattern) this.#filler = this.#fillerOf(words.block(pattern), buffer.words);
    this.#running = running.move();

    if (this.#filler) this.#start(this.#filler.supply);
    else if (period === undefined) this.#feed(words, buffer.words);
    else this.#gather(words, period, buffer.words).catch((error: unknown) => this.#onSourceError(error));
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
    const starved = this.#filler ? this.#filler.supply.written <= this.#progress.sent : this.#gathering;
    if (starved) return { what: "the source of words", outside: false };
    return this.plan.timer ? { what: "the pacer", outside: false } : { what: "O_ACK", outside: true };
  }

  #fillerOf(pattern: Uint32Array, ring: Uint32Array): Filler {
    const { total, tiled, padWords } = this.plan;
    const repetition = { pattern, total, padWords, padding: this.#idle ?? (pattern.at(-1) as number) };
    return tiled ? tileOnce(ring, repetition) : new Repeater(ring, repetition, () => this.#announceSupply());
  }

  /** Reads a short file whole, so that no fault in it can turn up once the pins are moving. */
  async #gather(words: PlayedWords, length: number, ring: Uint32Array): Promise<void> {
    this.#gathering = true;
    const pattern = await words.gather(length);
    if (this.#running.disposed) return;
    this.#filler = this.#fillerOf(pattern, ring);
    this.#start(this.#filler.supply);
  }

  #feed(blocks: AsyncIterable<Uint32Array>, ring: Uint32Array): void {
    const ahead = readAheadWords(this.#options.readAheadMs, this.plan.rate);
    const feeder = new Feeder(ring, ahead, this, this.#session.device);
    this.#filler = this.#running.adopt(feeder, () => feeder.stop());
    const endPriming = (): void => {
      this.#primingOver = true;
      this.onSupply(feeder.supply, false);
    };
    this.#running.adopt(setTimeout(endPriming, PRIMING_MS), clearTimeout);
    feeder
      .run(blocks, this.#options.repeat ?? 1, this.plan.padWords, this.#idle)
      .catch((error: unknown) => this.#onSourceError(error));
  }

  #onSourceError(error: unknown): void {
    if (this.#started || !(error instanceof UsageError)) {
      this.stop(sourceFailed(error), error);
      return;
    }
    // A bad first block is refused as a bad argument is: no pin moves, not even to the idle word.
    if (!this.#running.disposed) this.#reject(error);
    this.#running.dispose();
  }

  /** The gaps of a stream are not known beforehand, and so are not among the plan's notices. */
  #noteGap(): void {
    if (!this.notices.some(({ code }) => code === STREAM_GAP.code)) this.notices.push(STREAM_GAP);
  }

  #announceSupply(): void {
    if (this.#filler && !this.#running.disposed)
      this.#session.send({ type: "supply", supply: this.#filler.supply });
  }

  #start(supply: Supply): void {
    const { timer, reloads } = this.plan;
    const { strobe = false } = this.#options;
    this.#started = true;
    this.#session.outputModeMayBeOn = timer === undefined;
    this.#launch({
      ring: this.#ring,
      reloads: reloads > 0,
      clock: timer ?? "handshake",
      strobe,
      idle: this.#idle,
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
    const idle = this.#idle;
    if (idle === undefined || (this.#started && !this.#ending?.isFault)) return;
    try {
      setOutputs(this.#session, idle);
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
