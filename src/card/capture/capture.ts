import type { DmaBuffer } from "../../dma/buffer";
import type { Ring } from "../../dma/pump";
import { dmaNotArriving } from "../../dma/s5933";
import { type Failure, type Notice, TransferError } from "../../errors";
import type { InputClock, InputJob, InputProgress, Loss, Report } from "../../realtime/protocol";
import type { Timed } from "../../samples/time";
import { formatCount } from "../../values/units";
import { type Awaited, cancelled, timedOut } from "../endings";
import { enlist, type Job } from "../enlist";
import { openRing } from "../ring";
import type { Session } from "../session";
import { Backlog, type Gap, joinWords } from "./backlog";
import { Marks } from "./marks";
import type { CheckedCapture, StreamOptions } from "./options";
import { overrunError } from "./overrun";
import type { InputPlan } from "./plan";
import { Timekeeper } from "./timekeeper";

/** Samples with no loss among them. */
export interface Block extends Timed {
  /** The caller's to keep; under `zeroCopy`, valid until the next block is asked for. */
  readonly samples: Uint32Array;
  /** How many samples were delivered before this block. */
  readonly index: number;
  /** On the first block after a loss. If the capture ends in a loss, that block is empty. */
  readonly gap?: Gap;
}

export interface CaptureStatus {
  /** False once the card has stopped, although blocks may still be waiting. */
  readonly running: boolean;
  readonly delivered: number;
  readonly reloads: number;
  readonly interrupts: number;
  /** The share of the buffer that waits for the consumer, from 0 to 1. */
  readonly bufferFill: number;
}

/** The words that a handshake acknowledged but did not deliver. They open the next handshake. */
export interface Leftovers {
  /** The latest capture. An earlier one must not add words. */
  owner?: Capture;
  words?: Uint32Array | undefined;
  /** None of the words was taken before this time, on the device's clock. */
  notBeforeMs?: number;
}

/** At this rate or above, the first sample comes within a tenth of a second. */
const BRISK_RATE = 10;

/** A capture, on the caller's thread. It never waits for samples: `take` returns those that have come. */
export class Capture implements Job {
  readonly plan: InputPlan;
  readonly notices: Notice[];
  /** Called whenever `take` may have a new block, or the end, to return. */
  onChange: () => void = () => {};
  /** The newest good sample that the card has taken, whether or not it has been delivered. */
  latestSample: number | undefined;
  /** When `latestSample` was seen to have come, on the device's clock. */
  latestSampleAtMs: number | undefined;
  /** How many samples DMA is known to have moved, good or not. */
  counted = 0;
  readonly #session: Session;
  readonly #options: StreamOptions;
  readonly #leftovers: Leftovers;
  readonly #buffer: DmaBuffer;
  readonly #ring: Ring;
  readonly #marks: Marks;
  readonly #backlog: Backlog;
  readonly #times: Timekeeper;
  /** The mapping, the timer and the input direction, which are held until the card stops. */
  readonly #running: DisposableStack;
  readonly #wanted: number;
  #started = false;
  #headNotBeforeMs = 0;
  #delivered = 0;
  #released = 0;
  #tally = { reloads: 0, interrupts: 0 };
  #finished = false;
  #intact = true;
  /** Why the card was stopped, to be thrown once all good samples are delivered. */
  #ending: ((delivered: number) => Error) | undefined;

  /** Takes the input and its memory, but starts nothing. Any refusal comes here. */
  constructor(session: Session, checked: CheckedCapture, plan: InputPlan, leftovers: Leftovers) {
    const { options, samplesToTake } = checked;
    this.plan = plan;
    this.notices = [...plan.notices];
    this.#session = session;
    this.#options = options;
    this.#leftovers = leftovers;
    this.#wanted = samplesToTake;

    using running = enlist(session, "input", this, options.signal);
    const { buffer, ring } = openRing(session, "input", plan.layout);
    this.#buffer = running.adopt(buffer, () => buffer.unmap());
    this.#ring = ring;
    if (plan.timer) running.use(session.timers.claim(plan.timer, "the capture"));
    this.#running = running.move();

    // Samples that are passed over after a loss are made up for, so such a capture may need any position.
    const lastPosition = options.onOverrun === "continue" ? Number.POSITIVE_INFINITY : samplesToTake;
    this.#marks = new Marks(buffer.words, lastPosition);
    this.#backlog = new Backlog(buffer.words);
    this.#times = new Timekeeper(session.device, plan.rate);
  }

  /** Starts the card. An exchange gives a `launch` that starts its playback too. */
  start(launch = (job: InputJob): void => this.#session.call({ type: "start-input", job })): void {
    const { clock, startOn, clearFifo, blockMs, onOverrun } = this.#options;
    const leftovers = this.#leftovers;
    const head = clock === "handshake" && !clearFifo ? leftovers.words : undefined;
    if (head) this.#backlog.addHead(head);
    this.#headNotBeforeMs = (head?.length && leftovers.notBeforeMs) || this.#times.startMs;
    Object.assign(leftovers, { owner: this, words: undefined, notBeforeMs: this.#headNotBeforeMs });
    const samples = this.#wanted - (head?.length ?? 0);
    this.#started = samples > 0;
    if (!this.#started) {
      this.stop();
      return;
    }
    launch({
      ring: this.#ring,
      reloads: this.plan.reloads > 0,
      clock: this.plan.timer ?? (clock as InputClock),
      startOn,
      samples,
      blockMs,
      continueAfterOverrun: onOverrun === "continue",
      resumes: head !== undefined,
    });
  }

  get status(): CaptureStatus {
    return {
      running: !this.#running.disposed,
      delivered: this.#delivered,
      ...this.#tally,
      bufferFill: this.#backlog.ringWords / this.plan.layout.ringWords,
    };
  }

  get isHandshake(): boolean {
    return this.#options.clock === "handshake";
  }

  /** Whether nothing but a brisk pacer stands between this capture and its first sample. */
  get samplesAtOnce(): boolean {
    return this.#options.startOn === undefined && (this.plan.rate ?? 0) >= BRISK_RATE;
  }

  get awaited(): Awaited {
    const { clock, startOn } = this.#options;
    const source =
      clock === undefined ? "the pacer" : `${clock === "handshake" ? "a request" : "a strobe"} on I_REQ`;
    const outside = clock !== undefined;
    if (this.#delivered > 0)
      return { what: `${source}, after ${formatCount(this.#delivered, "sample")}`, outside };
    if (startOn === undefined) return { what: source, outside };
    return { what: `a ${startOn} edge on I_TRG and then ${source}`, outside: true };
  }

  /**
   * The next block, which may be a view of the ring: valid until the next call, or `release`. Undefined if
   * there is none yet. After the last block it throws if the capture failed, and says "end" if not.
   */
  take(): Block | "end" | undefined {
    if (this.#finished) return "end";
    const index = this.#delivered;
    const { position } = this.#backlog;
    const stretch = index < this.#wanted ? this.#backlog.take(this.#wanted - index) : undefined;
    this.#release(stretch === undefined ? this.#backlog.position : position);
    if (stretch !== undefined) {
      this.#delivered += stretch.samples.length;
      const { samples, gap } = stretch;
      return { samples, index, ...this.#timeOf(stretch.position), ...(gap && { gap: { index, ...gap } }) };
    }
    if (!this.#running.disposed) return undefined;
    const gap = index < this.#wanted && this.#backlog.takeGap();
    if (gap)
      return {
        samples: new Uint32Array(0),
        index,
        ...this.#timeOf(this.#backlog.position),
        gap: { index, ...gap },
      };
    // A handshake that fails after its last sample has lost words that it acknowledged.
    const ending = index < this.#wanted || (this.isHandshake && !this.#intact) ? this.#ending : undefined;
    this.finish();
    if (ending) throw ending(index);
    return "end";
  }

  /** The consumer has copied the last block. Its memory is marked at once, while it is still in the CPU's cache. */
  release(): void {
    if (!this.#running.disposed) this.#marks.reuse(this.#backlog.position);
    this.#release(this.#backlog.position);
  }

  /**
   * Stops the card. The samples that it took can still be had. After them comes the failure, if one is given. It is
   * worded only then, so that it counts the same samples as the error's `transferred`.
   */
  stop(failure?: () => Failure, cause?: unknown): void {
    if (this.#running.disposed) return;
    if (failure) this.#ending ??= (delivered) => new TransferError(failure(), delivered, { cause });
    if (this.#started) this.#session.call({ type: "stop-input" });
    else this.#onEnd(new Uint32Array(0), undefined);
  }

  timeOut(timeoutMs: number): void {
    this.stop(() => timedOut(timeoutMs, this.awaited));
  }

  /** Keeps a stopped handshake's undelivered words for the next handshake. The words in `before` go ahead of them. */
  handOver(before: readonly Uint32Array[]): void {
    const leftovers = this.#leftovers;
    if (!this.isHandshake || !this.#intact || leftovers.owner !== this) return;
    leftovers.words = joinWords([
      ...before,
      ...this.#backlog.takeAll(),
      leftovers.words ?? new Uint32Array(0),
    ]);
  }

  /** Stops the card and lets go of the buffer. */
  finish(): void {
    if (this.#finished) return;
    this.stop();
    this.#finished = true;
    this.handOver([]);
    // A view that the caller still holds keeps its samples until it is collected.
    if (!this.#options.zeroCopy) this.#buffer.discard();
    this.onChange();
  }

  onReport(report: Report): void {
    if (report.type === "input") this.#onProgress(report);
    else if (report.type === "input-notice") this.notices.push(report.notice);
    else if (report.type === "input-end") this.#onEnd(report.tail, report.loss);
  }

  onFailure(failure: Failure): void {
    this.#spoil(failure);
    this.#running.dispose();
    this.onChange();
  }

  onClosing(failure: Failure): void {
    this.stop(() => failure);
  }

  onAbort(reason: unknown): void {
    this.stop(() => cancelled(this.awaited), reason);
  }

  /** No more samples can be believed. The first failure is the cause of any that follow it. */
  #spoil(failure: Failure): void {
    if (this.#intact) this.#ending = (delivered) => new TransferError(failure, delivered);
    this.#intact = false;
    this.#session.noteFailure(failure);
  }

  #onProgress(progress: InputProgress): void {
    if (!this.#intact) return;
    const { upTo, good, estimatedLost, reloads, interrupts } = progress;
    const { words } = this.#buffer;
    this.#tally = { reloads, interrupts };
    if (good && upTo > this.counted) this.latestSampleAtMs = progress.byMs;
    this.counted = upTo;
    this.#marks.follow(upTo, good);
    const { arrived, next } = this.#marks;
    this.#backlog.add({ upTo: arrived, good, estimatedLost });
    if (good) this.#times.add(progress);
    if (good && arrived > 0) this.latestSample = words[(arrived - 1) % words.length];
    if (next === "hole") {
      this.#spoil(dmaNotArriving());
      this.#session.send({ type: "stop-input" });
    }
    this.#session.tell(this.#options.onReload, progress.reloadTimesUs);
    this.onChange();
  }

  #onEnd(tail: Uint32Array, loss: Loss | undefined): void {
    if (this.#marks.next !== "nothing") this.#spoil(dmaNotArriving());
    if (this.#intact) {
      this.counted = (loss?.reached ?? this.counted) + tail.length;
      this.#backlog.addTail(tail);
      if (this.isHandshake) this.#leftovers.words = this.#backlog.takeBeyond(this.#wanted - this.#delivered);
      if (loss && this.#options.onOverrun === "continue" && !loss.hopeless) this.#backlog.addGap();
      else if (loss) this.#ending = (delivered) => overrunError(loss, delivered);
    }
    this.#running.dispose();
    this.onChange();
  }

  #timeOf(position: number | undefined): Timed {
    const times = this.#times;
    return position === undefined
      ? times.between(this.#headNotBeforeMs, times.startMs)
      : times.timeAt(position);
  }

  /** Tells the realtime thread when a whole piece of the ring has come free. */
  #release(position: number): void {
    const whole = position - (position % this.plan.releaseWords);
    if (whole <= this.#released || this.#running.disposed) return;
    this.#released = whole;
    this.#marks.reuse(whole);
    this.#session.send({ type: "release", position: whole });
  }
}
