import { DIO_CONTROL } from "../device/registers";
import { ALL_ONES, dmaFailed, FIFO_WORDS } from "../dma/s5933";
import { waitForCard } from "../dma/wait";
import { formatCount } from "../values/units";
import type { OutputEnd, OutputJob, Supply } from "./protocol";
import { Run, type RunContext } from "./run";

const { O_ACK, O_FIFO, O_REQ, O_TIME1 } = DIO_CONTROL;

const HANDSHAKE_MODE = O_FIFO | O_REQ | O_ACK;

/** A playback, on the realtime thread: it keeps the ring draining, and knows what has reached the pins. */
export class PlaybackRun extends Run {
  readonly direction = "output";
  readonly #job: OutputJob;
  #total: number;
  /** Whether the pins may show all ones with no fault: a word has them, or the pins did before the first word. */
  #mayShowAllOnes: boolean;
  #clockRunning = false;
  /** Words that were fetched before O_UND was last seen clear, and so go out on time. */
  #onTime = 0;
  #sent = 0;
  /** When the last word will have had its whole period on the pins. */
  #lastWordEndsMs: number | undefined;
  #reportedFetched = -1;
  #reportedSent = 0;

  constructor(context: RunContext, job: OutputJob) {
    super(context, context.bridge.output, job, job.supply.written);
    this.#job = job;
    this.#total = job.supply.total;
    this.#mayShowAllOnes = job.supply.hasAllOnes || context.control.readOutputs() === ALL_ONES;
  }

  /** Words that had reached the pins at the last `check`. */
  get sent(): number {
    return Math.min(this.#sent, this.#total);
  }

  protected get wordsToGo(): number {
    // Once every word is known to be on time, the thread need not be awake for the last one.
    return this.#onTime >= this.#total ? Number.POSITIVE_INFINITY : this.#total - this.pump.position;
  }

  override get sleepMs(): number {
    const waiting = !this.#clockRunning || this.pump.position >= this.#total;
    return Math.min(super.sleepMs, waiting ? this.pollMs : Number.POSITIVE_INFINITY);
  }

  /** Starts DMA. The clock follows once the FIFO is full, so that its first tick finds a word. */
  start(): void {
    const { control, interrupts } = this.context;
    // A handshake's last request may still be up. Another handshake queues behind it; a paced playback withdraws it.
    const handshaking = this.#job.clock === "handshake" && control.outputMode === HANDSHAKE_MODE;
    if (!handshaking) control.setOutputMode(0);
    if (this.timer) control.startTimer(this.timer);
    this.engine.flushFifo();
    this.engine.start(interrupts.live);
    this.#clockRunning = handshaking;
    this.check();
  }

  supply({ written, total, hasAllOnes }: Supply): void {
    this.#mayShowAllOnes ||= hasAllOnes;
    this.#total = total;
    this.pump.allow(written);
  }

  check(): void {
    this.follow();
    if (!this.#clockRunning) {
      this.#startClock();
      return;
    }
    const { position } = this.pump;
    if (this.#onTime < this.#total && !this.#vouchFor(position)) return;
    this.#sent = Math.max(this.#sent, position - FIFO_WORDS);
    if (this.pump.wordsLeft === 0 && this.context.bridge.outputFifoIsEmpty()) this.#sent = position;
    if (this.#sent >= this.#total && this.#mayLeaveLastWord()) this.#complete();
  }

  stop(): void {
    this.check();
    if (this.end) return;
    this.context.control.setOutputMode(0);
    if (this.#clockRunning && this.#onTime < this.#total && !this.#vouchFor(this.pump.position)) return;
    this.#end(this.#countSent(), undefined);
  }

  /** An IOMMU answers a read that it refuses with all ones, and the card counts those words as sent. */
  override publish(): void {
    if (!this.#mayShowAllOnes && this.context.control.readOutputs() === ALL_ONES) {
      throw dmaFailed("The card's DMA no longer reaches memory, and has driven every output line high.");
    }
    super.publish();
  }

  /** Puts the idle word on the pins, if there is one. No output mode may be on. */
  restPins(): void {
    if (this.#job.idle !== undefined) this.context.control.setOutputs(this.#job.idle);
  }

  protected reportProgress(): void {
    const fetched = this.pump.position;
    const { sent } = this;
    if (fetched === this.#reportedFetched && sent === this.#reportedSent) return;
    this.#reportedFetched = fetched;
    this.#reportedSent = sent;
    this.context.report({ type: "output", fetched, sent, ...this.takeTally() });
  }

  /** The idle word must not cut the last word short. */
  #mayLeaveLastWord(): boolean {
    if (this.#job.idle === undefined || this.timer === undefined) return true;
    const nowMs = this.context.clock.now();
    this.#lastWordEndsMs ??= nowMs + 1000 / this.timer.rate;
    return nowMs >= this.#lastWordEndsMs;
  }

  #startClock(): void {
    const { control, bridge, clock } = this.context;
    const allFetched = this.pump.wordsLeft === 0;
    if (this.timer && !allFetched && !this.engine.fifoSettled()) return;
    bridge.checkSeal();
    control.clear("O_UND");
    const strobe = this.#job.strobe ? O_REQ : 0;
    control.setOutputMode(this.timer ? O_FIFO | O_TIME1 | strobe : HANDSHAKE_MODE); // manual §3.4
    this.#clockRunning = true;
    this.#onTime = this.pump.position;
    this.motion.movedAtMs = clock.now();
  }

  /** Reads O_UND. If it is clear, the words up to `position` are on time. If it is set, the run ends and this returns false. */
  #vouchFor(position: number): boolean {
    const { control, report } = this.context;
    if (!this.timer || !this.isFlagged("O_UND")) {
      this.#onTime = position;
      this.pump.forgetPause();
      return true;
    }
    control.setOutputMode(0);
    const underrun = { onTime: this.#onTime, cause: this.explainLoss() };
    const sent = this.#countSent();
    if (sent >= this.#total) {
      const message =
        `All the words went out, but the card cannot tell whether the last ` +
        `${formatCount(this.#total - this.#onTime, "word")} kept time: it flags the end of a pattern as it flags a delay.`;
      report({ type: "output-notice", notice: { code: "TIMING_UNVERIFIED", message } });
    }
    this.#end(sent, sent < this.#total ? underrun : undefined);
    return false;
  }

  /**
   * The last word is on the pins. After a handshake the mode stays on, since the card does not say when that
   * word is acknowledged, and turning the mode off would withdraw its request.
   */
  #complete(): void {
    if (this.timer) this.context.control.setOutputMode(0);
    this.#end(this.#total, undefined);
  }

  /**
   * Works out exactly how many words were sent, once the clock has stopped. The FIFO does not show how full it is,
   * so DMA is allowed to fill it. All but eight of the fetched words have then been sent. The words that fill the
   * FIFO never reach the pins.
   */
  #countSent(): number {
    const { clock, aborts, keepUp } = this.context;
    this.pump.allow(Number.POSITIVE_INFINITY);
    const watch = (): void => {
      aborts.check();
      keepUp();
    };
    if (this.#clockRunning && !waitForCard(clock, () => this.engine.fifoSettled(), watch)) {
      throw dmaFailed("The card has words to fetch, but its DMA stands still.");
    }
    this.pump.allow(0);
    this.pump.poll();
    return this.#clockRunning ? this.pump.position - FIFO_WORDS : 0;
  }

  #end(sent: number, underrun: OutputEnd["underrun"]): void {
    const { control, bridge } = this.context;
    this.#sent = sent;
    this.publish();
    this.restPins();
    this.engine.stop();
    this.engine.flushFifo();
    if (this.timer) control.stopTimer(this.timer);
    // The pins hold the idle word, or the last word, only if the card is still there and has not been reset.
    bridge.checkSeal();
    this.end = { type: "output-end", sent: this.sent, underrun };
  }
}
