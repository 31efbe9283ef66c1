import { Control } from "../device/control";
import { openBars } from "../device/trace";
import { AbortWatch } from "../dma/aborts";
import type { Pump } from "../dma/pump";
import { raceToReload } from "../dma/race";
import { S5933 } from "../dma/s5933";
import type { Failure } from "../errors";
import type { DeviceLink } from "../pci";
import { asFault } from "./condition";
import { Interrupts } from "./interrupts";
import type { Command, Report, ThreadSettings } from "./protocol";
import type { RunContext } from "./run";
import { BLOCK_MS, LEAD_MS } from "./schedule";
import { Work } from "./work";

/** The realtime thread's end of the channel to the caller's thread. */
export interface Mailbox {
  /** Carries out each command that has come. */
  drain(obey: (command: Command) => void): void;
  report(report: Report): void;
}

/** Once a reload is less than this away, the thread reads no register but the DMA count. */
const RACE_MS = 0.25;
/** Before that, the thread leaves the bus to DMA for this long between its looks. */
const RUN_UP_PAUSE_MS = 0.1;
/** How often the thread looks for an abort or a lost interrupt while every engine moves. */
const INSPECTION_MS = 250;
const IDLE_MS = 60_000;

/**
 * The realtime thread, one turn at a time: when to look at the card, and when to sleep. While the thread lives, no other
 * writes the registers that input, output and events share, so those registers need no locks.
 */
export class Loop {
  readonly #link: DeviceLink;
  readonly #mailbox: Mailbox;
  readonly #context: RunContext;
  readonly #work: Work;
  #choresAtMs = 0;
  #inspectedAtMs = 0;
  /** When the card must next be looked at, unless it interrupts sooner. */
  #dueAtMs = 0;

  /** `warmUpDevice` is for a device that has code of its own to get compiled, as the simulator has. */
  constructor(link: DeviceLink, settings: ThreadSettings, mailbox: Mailbox, warmUpDevice = (): void => {}) {
    const bars = openBars(link, "reload");
    const bridge = new S5933(bars.bridge);
    this.#link = link;
    this.#mailbox = mailbox;
    const report = (message: Report): void => mailbox.report(message);
    this.#context = {
      model: settings.model,
      control: new Control(bars.board),
      bridge,
      interrupts: new Interrupts(link, bridge, settings.interrupts, report),
      aborts: new AbortWatch(bridge, link.config),
      clock: link,
      report,
      keepUp: () => {
        for (const run of this.#work.runs) if (!run.end) run.pump.poll();
      },
    };
    this.#work = new Work(this.#context, link.config, warmUpDevice);
  }

  get closed(): boolean {
    return this.#work.closed;
  }

  /** Ends all work at once, with this failure. */
  abandon(failure: Failure): void {
    this.#work.abandon(failure);
    this.#dueAtMs = 0;
  }

  /** The time until the next reload or last word that the thread must be awake for. */
  get msToDeadline(): number {
    return this.#work.runs.reduce(
      (ms, run) => Math.min(ms, run.msToReload, run.msToGoal),
      Number.POSITIVE_INFINITY,
    );
  }

  /**
   * One turn of the thread's loop. Returns how long it may sleep before the next.
   *
   * Each register access keeps the card's DMA off the bus for a moment. So a turn that a command has brought forward
   * only carries out the command.
   */
  step(interrupted: boolean): number {
    try {
      if (interrupted) this.#context.interrupts.arrived();
      else if (this.#link.now() < this.#dueAtMs) return this.#obeyCommands();
      this.#work.checkRuns();
      const pauseMs = this.#standGuard();
      if (pauseMs !== undefined) return pauseMs;
      const acknowledged = this.#doChores();
      // A count that ended since the runs were checked has had its interrupt acknowledged too, so they get another look.
      this.#dueAtMs = this.#link.now() + (acknowledged && this.#work.runs.length > 0 ? 0 : IDLE_MS);
      return this.#obeyCommands();
    } catch (error) {
      this.abandon(asFault(error));
      return 0;
    }
  }

  /**
   * Watches for a reload or a last word that is under `LEAD_MS` away. Commands and reports must then wait, though never
   * for much longer than one block. Returns the pause before the next turn if they must, and undefined if not.
   */
  #standGuard(): number | undefined {
    const nowMs = this.#link.now();
    let reloadMs = Number.POSITIVE_INFINITY;
    let goalMs = Number.POSITIVE_INFINITY;
    let soonestMs = Number.POSITIVE_INFINITY;
    const racing: Pump[] = [];
    for (const run of this.#work.runs) {
      const { msToReload, msToGoal } = run;
      if (msToReload < LEAD_MS) racing.push(run.pump);
      reloadMs = Math.min(reloadMs, msToReload);
      goalMs = Math.min(goalMs, msToGoal);
      soonestMs = Math.min(soonestMs, run.leastMsToDeadline);
    }
    if (racing.length > 0) {
      // Cold code would take longer than the FIFO lasts. So until the real race begins, each turn keeps the code
      // warm: it rewrites MCSR unchanged, and reads the count once.
      const runUp = reloadMs >= RACE_MS;
      if (runUp) this.#context.bridge.command(0);
      raceToReload(racing, this.#link, nowMs + (runUp ? 0 : 2) * RACE_MS);
    }
    this.#dueAtMs = 0;
    if (Math.min(reloadMs, goalMs) >= LEAD_MS || nowMs - this.#choresAtMs >= BLOCK_MS + 2 * LEAD_MS)
      return undefined;
    return Math.max(0, Math.min(RUN_UP_PAUSE_MS, soonestMs - RACE_MS));
  }

  /** Returns whether it acknowledged an interrupt. */
  #doChores(): boolean {
    const { interrupts, aborts } = this.#context;
    const nowMs = this.#link.now();
    this.#choresAtMs = nowMs;
    for (const run of this.#work.runs) run.tend();
    // An abort stops an engine, so while every engine moves there is seldom a need to look for one.
    const inspectionMs = this.#work.runs.some((run) => run.standsStill) ? BLOCK_MS : INSPECTION_MS;
    if (this.#work.busy && nowMs - this.#inspectedAtMs >= inspectionMs) {
      this.#inspectedAtMs = nowMs;
      interrupts.inspect(aborts.check());
    }
    // The board's flags must be cleared before the bridge's. During a storm of events the line stays masked.
    if (!(this.#work.events.collect() && interrupts.masked)) return false;
    interrupts.rearm(aborts.check());
    this.#work.events.checkEnables();
    return true;
  }

  /** Carries out the commands that have come, and returns the time until the card must next be looked at. */
  #obeyCommands(): number {
    this.#mailbox.drain(this.#work.obey);
    const nowMs = this.#link.now();
    let sleepMs = Math.min(this.#dueAtMs - nowMs, this.#work.events.sleepMs);
    for (const run of this.#work.runs) sleepMs = Math.min(sleepMs, run.sleepMs);
    this.#dueAtMs = nowMs + sleepMs;
    return Math.max(0, sleepMs);
  }
}
