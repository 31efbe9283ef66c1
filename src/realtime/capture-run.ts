import { DIO_CONTROL, INPUT_FIFO_WORDS } from "../device/registers";
import { dmaFailed } from "../dma/s5933";
import type { InputJob, Loss } from "./protocol";
import { Run, type RunContext } from "./run";

const { I_ACK, I_FIFO, I_REQ, I_TIME0, I_TRG, TRGPOL } = DIO_CONTROL;

const NO_WORDS = new Uint32Array(0);
/** ADLINK's driver allows for four words more than the FIFO is said to hold. */
const MARGIN_WORDS = 4;
/** A capture that was to go on after losses gives up once it has had this many, over this long, with no good sample. */
const HOPELESS = { gaps: 50, ms: 1000 } as const;

/** A capture, on the realtime thread: it keeps the ring filling, and reports which of its samples are good. */
export class CaptureRun extends Run {
  readonly direction = "input";
  /** Whether this is the capture of an exchange. */
  readonly #paired: boolean;
  readonly #job: InputJob;
  /** The most words that can be on their way to memory. */
  readonly #fifoWords: number;
  /** Each sample before this position is either known to be good, or has been passed over as part of a gap. */
  #settled = 0;
  #settledAtMs = 0;
  #reported = 0;
  /** What is known of when the samples that are not yet reported were taken. See `InputProgress`. */
  #notBeforeMs = 0;
  #byMs = 0;
  #caughtUpMs: number | undefined;
  /** The position at which all the wanted samples are in. */
  #goal: number;
  /** Set after an overrun under `onOverrun: "continue"`. Good samples resume at `endsAt`. */
  #gap: { endsAt: number; estimatedLost: number | undefined } | undefined;
  /** How often samples have been passed over since the last good one. */
  #fruitlessGaps = 0;

  constructor(context: RunContext, job: InputJob, paired: boolean) {
    super(context, context.bridge.input, job, armLimit(job, 0));
    this.#paired = paired;
    this.#job = job;
    this.#fifoWords = INPUT_FIFO_WORDS[context.model] + MARGIN_WORDS;
    this.#goal = job.samples;
  }

  protected get wordsToGo(): number {
    return this.#goal - this.pump.position;
  }

  /** The capture of an exchange ends with its playback, so the thread need not be awake for its last sample. */
  override get msToGoal(): number {
    return this.#paired ? Number.POSITIVE_INFINITY : super.msToGoal;
  }

  /** Whether the card has taken no sample so far. It asks the card. */
  hasNoSample(): boolean {
    const fifoIsEmpty = this.engine.fifoSettled();
    this.follow();
    return fifoIsEmpty && this.pump.position === 0;
  }

  /** Starts DMA before the clock, so that the first sample has somewhere to go and no flag is set falsely. */
  start(): void {
    const { control, interrupts, clock } = this.context;
    if (this.timer) control.startTimer(this.timer);
    control.prepareInput(modeBits(this.#job), this.#job.clock === "strobe-falling");
    if (!this.#job.resumes) {
      control.flushBoardFifo();
      this.engine.flushFifo();
    }
    this.engine.start(interrupts.live);
    control.clear("I_OVR");
    this.#notBeforeMs = clock.now();
    control.enableInput();
    this.#settledAtMs = this.motion.movedAtMs = clock.now();
  }

  /** The consumer is done with the ring up to a position. */
  release(position: number): void {
    this.pump.allow(armLimit(this.#job, position));
  }

  /** The count is read before the flag: if the flag is then clear, every sample that was counted is good. */
  check(): void {
    const askedMs = this.context.clock.now();
    this.follow();
    this.#noteTime(askedMs);
    const { position } = this.pump;
    if (!this.#overran()) this.#settle(position);
    else if (this.#job.continueAfterOverrun && !this.#hopeless) this.#openGap();
    else this.#end();
    if (!this.end && this.#settled >= this.#goal) this.#end();
  }

  stop(): void {
    this.check();
    if (!this.end) this.#end();
  }

  protected reportProgress(): void {
    if (this.#settled === this.#reported) return;
    this.#report(this.#gap === undefined, undefined);
  }

  get #hopeless(): boolean {
    return this.#fruitlessGaps >= HOPELESS.gaps && this.motion.movedAtMs - this.#settledAtMs >= HOPELESS.ms;
  }

  /** Called after a poll that began at `askedMs`. Unless the engine has paused, every sample taken by then was counted. */
  #noteTime(askedMs: number): void {
    this.#byMs = this.context.clock.now();
    this.#caughtUpMs = this.pump.pause === undefined ? askedMs : undefined;
    if (this.pump.position === this.#reported) this.#notBeforeMs = this.#caughtUpMs ?? this.#notBeforeMs;
  }

  /** A handshake cannot overrun: the sender holds each word until I_ACK. */
  #overran(): boolean {
    return this.#job.clock !== "handshake" && this.isFlagged("I_OVR");
  }

  #settle(position: number): void {
    this.pump.forgetPause();
    const gap = this.#gap;
    if (gap !== undefined) {
      this.#passOver(Math.min(position, gap.endsAt));
      if (position <= gap.endsAt) return;
      this.#report(false, gap.estimatedLost);
      this.#gap = undefined;
      this.#fruitlessGaps = 0;
    }
    if (position > this.#settled) this.#settledAtMs = this.motion.movedAtMs;
    this.#settled = position;
  }

  /**
   * The loss lies after the position at which I_OVR was last clear, and before the newest word now in the FIFO.
   * Every sample in that stretch is passed over, so that the gap falls exactly between two blocks.
   */
  #openGap(): void {
    const { control, clock } = this.context;
    this.publish();
    control.clear("I_OVR");
    this.follow();
    // While a slow consumer keeps the ring full, nothing moves. That may last for any time, and is not counted.
    if (this.pump.position > this.#settled) this.#fruitlessGaps++;
    const elapsedSeconds = (clock.now() - this.#settledAtMs) / 1000;
    const estimatedLost = this.timer && Math.round(elapsedSeconds * this.timer.rate) + this.#fifoWords;
    this.#gap = { endsAt: this.pump.position + this.#fifoWords, estimatedLost };
    this.#passOver(this.pump.position);
  }

  #passOver(position: number): void {
    this.#goal += position - this.#settled;
    this.#settled = position;
  }

  /** Stops the clock first, then DMA, and then takes what is left in the FIFO. */
  #end(): void {
    const { control, aborts } = this.context;
    const complete = this.#settled >= this.#goal;
    control.setInputMode(0);
    this.publish();
    aborts.check();
    const cause = !complete && this.#overran() ? this.explainLoss() : undefined;
    this.engine.stop();
    if (this.timer) control.stopTimer(this.timer);
    this.pump.allow(0);
    this.pump.poll();
    const { position } = this.pump;
    // The clock has stopped, so the time of this poll does not tie the samples to the pacer.
    this.#byMs = this.context.clock.now();
    this.#caughtUpMs = undefined;

    let tail: Uint32Array = NO_WORDS;
    let loss: Loss | undefined;
    if (this.#job.clock === "handshake") {
      this.#mentionHandshakeOverrun();
      tail = this.#drain();
      this.#settle(position);
    } else if (complete) {
      // What the clock did after the last wanted sample does not matter.
    } else if (cause === undefined) {
      tail = this.#drain();
      this.#settle(position);
      if (this.#gap !== undefined) tail = tail.subarray(this.#gap.endsAt - position);
    } else {
      const within = position + this.#fifoWords - this.#settled;
      const hopeless = this.#hopeless;
      const certain = hopeless || this.#settled + within < this.#goal;
      loss = { cause, within, certain, reached: position, hopeless };
    }
    this.#report(this.#gap === undefined, this.#gap?.estimatedLost);
    this.end = { type: "input-end", tail, loss };
  }

  /** Takes what is left in the FIFO. It checks the seal last, which also vouches for the final count. */
  #drain(): Uint32Array {
    const { bridge, control, model, keepUp } = this.context;
    const words: number[] = [];
    for (let word = bridge.takeInputWord(); word !== undefined; word = bridge.takeInputWord()) {
      if (words.push(word) > this.#fifoWords) {
        throw dmaFailed(`The input FIFO holds more than a ${model}'s can, so this may be the other model.`);
      }
      keepUp();
    }
    if (model === "cPCI-7200" && !control.boardFifoIsEmpty()) {
      throw dmaFailed("The card's 2K FIFO kept samples that could not be drained.");
    }
    bridge.checkSeal();
    return Uint32Array.from(words);
  }

  /** No source says whether a request that merely waits sets I_OVR, so in a handshake the flag is no proof of a loss. */
  #mentionHandshakeOverrun(): void {
    if (!this.isFlagged("I_OVR")) return;
    const message =
      "The card flagged an overrun during a handshake. If the sender waits for I_ACK nothing was lost; " +
      "if it does not, words were.";
    this.context.report({ type: "input-notice", notice: { code: "HANDSHAKE_OVERRUN", message } });
  }

  #report(good: boolean, estimatedLost: number | undefined): void {
    this.#reported = this.#settled;
    this.context.report({
      type: "input",
      upTo: this.#settled,
      good,
      estimatedLost,
      notBeforeMs: this.#notBeforeMs,
      byMs: this.#byMs,
      caughtUpMs: this.#settled === this.pump.position ? this.#caughtUpMs : undefined,
      ...this.takeTally(),
    });
    if (this.#settled === this.pump.position) this.#notBeforeMs = this.#caughtUpMs ?? this.#notBeforeMs;
  }
}

/**
 * How far the card may write: one ring ahead of what the consumer has released. A clocked
 * run is armed past its last sample; a handshake is not, or it would acknowledge words that nobody wants.
 */
function armLimit({ ring, clock, samples }: InputJob, released: number): number {
  const limit = released + ring.ringWords;
  return clock === "handshake" ? Math.min(limit, samples) : limit;
}

/** Manual §3.4. */
function modeBits({ clock, startOn }: InputJob): number {
  const source = typeof clock !== "string" ? I_TIME0 : clock === "handshake" ? I_REQ | I_ACK : I_REQ;
  const trigger = startOn === undefined ? 0 : startOn === "rising" ? I_TRG | TRGPOL : I_TRG;
  return I_FIFO | source | trigger;
}
