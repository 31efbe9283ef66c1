import type { Control } from "../device/control";
import { MAX_OUTSIDE_RATE, type TimerLoad } from "../device/pacer";
import type { Model } from "../device/registers";
import type { AbortWatch } from "../dma/aborts";
import { openPump } from "../dma/open-pump";
import type { Clock, Pump, Ring } from "../dma/pump";
import { type DmaEngine, FIFO_WORDS, type S5933 } from "../dma/s5933";
import type { Interrupts } from "./interrupts";
import { Motion } from "./motion";
import type { Direction, InputEnd, LossCause, OutputEnd, Report, Tally } from "./protocol";
import { BLOCK_MS, LEAD_MS, POLL_MS, Schedule } from "./schedule";

/** The registers, clock and channel that the loop shares with its runs and its event watch. */
export interface RunContext {
  readonly model: Model;
  readonly control: Control;
  readonly bridge: S5933;
  readonly interrupts: Interrupts;
  readonly aborts: AbortWatch;
  readonly clock: Clock;
  report(report: Report): void;
  /** Follows the DMA of every run. A long wait must keep calling it, or the other direction would miss a reload. */
  keepUp(): void;
}

/** What the jobs of both directions have in common. */
interface RunJob {
  readonly ring: Ring;
  readonly clock: string | TimerLoad;
  readonly blockMs?: number | undefined;
}

/** If the engine can run on for this long after the last word, the thread need not be awake for that word. */
const AMPLE_SLACK_MS = 100;

/**
 * A transfer in one direction, as the realtime thread sees it.
 *
 * A run acts at once on the counts that it reads, so that nothing delays a reload. But it tells the caller's thread of
 * them only through `publish`, which first checks that they can be believed.
 */
export abstract class Run {
  readonly pump: Pump;
  /** Set once the run is over. The loop sends this report after it has taken the card off the bus. */
  end: InputEnd | OutputEnd | undefined;
  protected readonly context: RunContext;
  protected readonly engine: DmaEngine;
  protected readonly motion: Motion;
  protected readonly timer: TimerLoad | undefined;
  /** Undefined in a handshake, which waits for the driver and so has no deadlines. */
  protected readonly schedule: Schedule | undefined;
  readonly #interruptsBefore: number;
  readonly #blockMs: number;
  #reloadTimesUs: number[] | undefined;
  #reloads = 0;
  #reported = { atMs: 0, reloads: 0 };

  /** Loads the engine, but does not enable it. */
  constructor(context: RunContext, engine: DmaEngine, job: RunJob, limit: number) {
    const { clock } = context;
    this.context = context;
    this.engine = engine;
    this.timer = typeof job.clock === "string" ? undefined : job.clock;
    this.pump = openPump(engine, job.ring, clock, limit);
    this.motion = new Motion(this.pump, engine, clock);
    this.schedule =
      job.clock === "handshake" ? undefined : new Schedule(this.pump, this.motion, clock, this.timer?.rate);
    this.#blockMs = job.blockMs ?? BLOCK_MS;
    this.#interruptsBefore = context.interrupts.count;
  }

  abstract readonly direction: Direction;
  abstract start(): void;
  /** Polls the pump, and then reads the loss flag. Ends the run if it is over. */
  abstract check(): void;
  /** Ends the run at the caller's wish. */
  abstract stop(): void;
  /** Tells the caller's thread how far the run has got. `publish` calls it. */
  protected abstract reportProgress(): void;
  /** Words until the position at which the run is complete. */
  protected abstract readonly wordsToGo: number;

  /** Reports the run's progress. Throws instead if the card's counts cannot be believed. */
  publish(): void {
    this.context.bridge.checkSeal();
    this.reportProgress();
  }

  /** Milliseconds until the count ends, if a reload must follow and the clock will not wait for it. */
  get msToReload(): number {
    const { pump, schedule } = this;
    return schedule && pump.awaitsReload ? schedule.msUntil(pump.wordsLeft) : Number.POSITIVE_INFINITY;
  }

  /**
   * Milliseconds until the last word, if the count ends soon after it. The clock then sets the loss flag, so the
   * thread must see the flag clear in between.
   */
  get msToGoal(): number {
    const { pump, schedule, wordsToGo } = this;
    const slackMs = ((pump.wordsLeft - wordsToGo) / (this.timer?.rate ?? MAX_OUTSIDE_RATE)) * 1000;
    const urgent = schedule && slackMs >= 0 && slackMs < AMPLE_SLACK_MS;
    return urgent ? schedule.msUntil(wordsToGo) : Number.POSITIVE_INFINITY;
  }

  /** The soonest that a reload or the last word can come, should a strobe speed up to the top rate. */
  get leastMsToDeadline(): number {
    if (this.schedule === undefined) return Number.POSITIVE_INFINITY;
    const words = Math.min(this.pump.wordsLeft, this.wordsToGo);
    return (words / (this.timer?.rate ?? MAX_OUTSIDE_RATE)) * 1000;
  }

  /** How long the thread may sleep. Zero asks it to spin, which it does only for a reload or an urgent last word. */
  get sleepMs(): number {
    const { pump, schedule } = this;
    const { clock, interrupts } = this.context;
    if (pump.wordsLeft === 0 && pump.awaitsReload) return 0;
    const nextBlockMs = Math.max(POLL_MS, this.#reported.atMs + this.#blockMs - clock.now());
    if (schedule === undefined) return interrupts.live ? nextBlockMs : POLL_MS;
    if (pump.wordsLeft === 0) return POLL_MS;

    const lookMs = Math.min(
      Math.max(POLL_MS, this.#msToCountEnd(schedule)),
      Math.max(this.pollMs, schedule.msUntil(this.wordsToGo)),
    );
    const deadlineMs = Math.min(this.msToReload, this.msToGoal);
    return Math.max(0, Math.min(nextBlockMs, lookMs, deadlineMs - LEAD_MS));
  }

  /** How long to sleep while the run's end is near. A short transfer would otherwise spend most of its time in that sleep. */
  protected get pollMs(): number {
    if (!(this.timer && this.schedule)) return POLL_MS;
    return Math.min(POLL_MS, this.schedule.msUntil(FIFO_WORDS));
  }

  /** Whether the last `check` found the engine where the one before had. */
  get standsStill(): boolean {
    return this.motion.still;
  }

  /** Reports progress about once a block, and checks that DMA still moves. The loop calls it while no reload is near. */
  tend(): void {
    const { pump } = this;
    const nowMs = this.context.clock.now();
    const turned = pump.reloads !== this.#reported.reloads || pump.wordsLeft === 0;
    if (!turned && nowMs - this.#reported.atMs < this.#blockMs) return;
    this.#reported = { atMs: nowMs, reloads: pump.reloads };
    this.publish();
    this.motion.checkAlive();
  }

  /** How long the thread may sleep before it looks at the count again. A burst of strobes may end the count early. */
  #msToCountEnd(schedule: Schedule): number {
    const { wordsLeft } = this.pump;
    const expectedMs = schedule.msUntil(wordsLeft) - LEAD_MS;
    if (this.timer) return expectedMs;
    const soonestMs = (wordsLeft / MAX_OUTSIDE_RATE) * 1000 - LEAD_MS;
    // With no interrupt to end the sleep, a burst could run the count out unseen.
    return this.context.interrupts.live ? Math.min(expectedMs, Math.max(soonestMs, BLOCK_MS)) : soonestMs;
  }

  /** Polls the pump, and times any reload since the last call. */
  protected follow(): void {
    this.motion.follow();
    this.schedule?.measure();
    const { reloads, lastReload } = this.pump;
    if (this.#reloads === reloads) return;
    this.#reloads = reloads;
    if (!(this.timer && this.schedule && lastReload)) return;
    this.#reloadTimesUs ??= [];
    this.#reloadTimesUs.push(this.schedule.reloadUs(lastReload));
  }

  protected isFlagged(flag: "I_OVR" | "O_UND"): boolean {
    if (!this.context.control.isSet(flag)) return false;
    this.context.aborts.check();
    return true;
  }

  /** Why the loss flag is set. The pump is polled again, since the engine may have paused after the last poll. */
  protected explainLoss(): LossCause {
    this.pump.poll();
    return this.pump.pause ?? "bus";
  }

  protected takeTally(): Tally {
    const reloadTimesUs = this.#reloadTimesUs;
    this.#reloadTimesUs = undefined;
    const interrupts = this.context.interrupts.count - this.#interruptsBefore;
    return { reloads: this.#reloads, interrupts, reloadTimesUs };
  }
}
