import { Control } from "../device/control";
import { openBars } from "../device/trace";
import { AbortWatch } from "../dma/aborts";
import type { Pump } from "../dma/pump";
import { raceToReload, rehearse } from "../dma/race";
import { type DmaEngine, S5933 } from "../dma/s5933";
import type { Failure } from "../errors";
import type { DeviceLink } from "../pci";
import { CaptureRun } from "./capture-run";
import { asFault, Condition, faultIn } from "./condition";
import { EventWatch } from "./event-watch";
import { Interrupts } from "./interrupts";
import { Pairing } from "./pairing";
import { PlaybackRun } from "./playback-run";
import { runProbe } from "./probes";
import type { Command, InputJob, OutputJob, ProbeJob, Report, Slot, ThreadSettings } from "./protocol";
import type { Run, RunContext } from "./run";
import { BLOCK_MS, LEAD_MS } from "./schedule";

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
 * The realtime thread's work, one turn at a time. While the thread lives, no other writes the registers that
 * input, output and events share, so those registers need no locks.
 */
export class Loop {
  closed = false;
  readonly #link: DeviceLink;
  readonly #mailbox: Mailbox;
  readonly #context: RunContext;
  readonly #condition: Condition;
  readonly #events: EventWatch;
  readonly #warmUpDevice: () => void;
  #runs: Run[] = [];
  #pairing: Pairing | undefined;
  #probing = false;
  #choresAtMs = 0;
  #inspectedAtMs = 0;
  /** When the card must next be looked at, unless it interrupts sooner. */
  #dueAtMs = 0;
  #warm = false;

  /** `warmUpDevice` is for a device that has code of its own to get compiled, as the simulator has. */
  constructor(link: DeviceLink, settings: ThreadSettings, mailbox: Mailbox, warmUpDevice = (): void => {}) {
    const bars = openBars(link, "reload");
    const bridge = new S5933(bars.bridge);
    this.#link = link;
    this.#mailbox = mailbox;
    this.#warmUpDevice = warmUpDevice;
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
        for (const run of this.#runs) if (!run.end) run.pump.poll();
      },
    };
    this.#condition = new Condition(this.#context, link.config);
    this.#events = new EventWatch(this.#context);
  }

  /** The time until the next reload or last word that the thread must be awake for. */
  get msToDeadline(): number {
    return this.#runs.reduce(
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
      this.#checkRuns();
      const pauseMs = this.#standGuard();
      if (pauseMs !== undefined) return pauseMs;
      const acknowledged = this.#doChores();
      // A count that ended since the runs were checked has had its interrupt acknowledged too, so they get another look.
      this.#dueAtMs = this.#link.now() + (acknowledged && this.#runs.length > 0 ? 0 : IDLE_MS);
      return this.#obeyCommands();
    } catch (error) {
      this.abandon(asFault(error));
      return 0;
    }
  }

  /**
   * Ends every transfer and event stream at once, and puts the idle word on the pins. `starting` names the work of the
   * command that failed, if one did.
   */
  abandon(failure: Failure, starting: readonly Slot[] = []): void {
    const runs = this.#runs.splice(0);
    this.#pairing = undefined;
    // What a run has seen since its last report is good only if the card can still be believed.
    for (const run of runs) faultIn(() => run.publish());
    // A card that is gone or was reset fails in many ways, and that is the true cause of each.
    const diagnosis = this.#condition.diagnose();
    this.#condition.rest(diagnosis);
    for (const run of runs) if (run instanceof PlaybackRun) run.restPins();
    const ended = [...starting, ...runs.map((run) => run.direction), ...this.#events.abandon()];
    this.#letGoOfWhatIsIdle();
    this.#dueAtMs = 0;
    this.#mailbox.report({ type: "fault", failure: diagnosis ?? failure, ended });
  }

  readonly #checkRuns = (): void => {
    for (const run of this.#runs) run.check();
    this.#dropEnded();
  };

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
    for (const run of this.#runs) {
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
    for (const run of this.#runs) run.tend();
    // An abort stops an engine, so while every engine moves there is seldom a need to look for one.
    const inspectionMs = this.#runs.some((run) => run.standsStill) ? BLOCK_MS : INSPECTION_MS;
    if (this.#busy && nowMs - this.#inspectedAtMs >= inspectionMs) {
      this.#inspectedAtMs = nowMs;
      interrupts.inspect(aborts.check());
    }
    // The board's flags must be cleared before the bridge's. During a storm of events the line stays masked.
    if (!(this.#events.collect() && interrupts.masked)) return false;
    interrupts.rearm(aborts.check());
    this.#events.checkEnables();
    return true;
  }

  /** Carries out the commands that have come, and returns the time until the card must next be looked at. */
  #obeyCommands(): number {
    this.#mailbox.drain(this.#obey);
    const nowMs = this.#link.now();
    let sleepMs = Math.min(this.#dueAtMs - nowMs, this.#events.sleepMs);
    for (const run of this.#runs) sleepMs = Math.min(sleepMs, run.sleepMs);
    this.#dueAtMs = nowMs + sleepMs;
    return Math.max(0, sleepMs);
  }

  get #busy(): boolean {
    return this.#runs.length > 0 || this.#events.active;
  }

  /** The card is bus master only while it has DMA to do, and has the IRQ only while it has any work. */
  #letGoOfWhatIsIdle(): void {
    if (this.#runs.length === 0 && !this.#probing) this.#condition.allowDma(false);
    if (!this.#busy) this.#context.interrupts.release();
  }

  readonly #obey = (command: Command): void => {
    const starting = slotsStartedBy(command);
    try {
      if (starting.length > 0) this.#prepare();
      this.#carryOut(command);
      this.#dropEnded();
      this.#letGoOfWhatIsIdle();
    } catch (error) {
      this.abandon(asFault(error), starting);
    }
  };

  /** New work rewrites the shared registers, which would set going again whatever a reset had stopped. */
  #prepare(): void {
    if (this.#busy) this.#context.bridge.checkSeal();
    else this.#condition.revive();
  }

  #carryOut(command: Command): void {
    const context = this.#context;
    const input = this.#runs.find((run) => run instanceof CaptureRun);
    const output = this.#runs.find((run) => run instanceof PlaybackRun);
    switch (command.type) {
      case "probe":
        this.#probe(command.job);
        break;
      case "start-input":
        this.#startInput(command.job, false);
        break;
      case "release":
        input?.release(command.position);
        break;
      case "stop-input":
        input?.stop();
        break;
      case "start-output":
        this.#startOutput(command.job);
        break;
      case "supply":
        output?.supply(command.supply);
        break;
      case "stop-output":
        output?.stop();
        break;
      case "start-exchange":
        // The capture starts first, so that it misses no strobe.
        this.#pairing = new Pairing(
          this.#startInput(command.input, true),
          this.#startOutput(command.output),
          context.clock,
        );
        break;
      case "end-output-mode":
        context.control.setOutputMode(0);
        break;
      case "set-trigger":
        context.control.setTriggerOutput(command.high);
        break;
      case "start-events":
        context.interrupts.acquire();
        this.#events.add(command.job);
        break;
      case "stop-events":
        this.#events.remove(command.id);
        break;
      case "close":
        this.closed = true;
        break;
    }
  }

  /** A probe takes some milliseconds, in which the other direction may need a reload or come to its end. */
  #probe(job: ProbeJob): void {
    this.#condition.allowDma(true);
    this.#probing = true;
    try {
      const findings = runProbe({ ...this.#context, keepUp: this.#checkRuns }, job);
      this.#context.aborts.check();
      this.#mailbox.report({ type: "probe-end", findings });
    } finally {
      this.#probing = false;
    }
  }

  #startInput(job: InputJob, paired: boolean): CaptureRun {
    this.#warmUpFor(job, this.#context.bridge.input);
    return this.#launch(new CaptureRun(this.#context, job, paired));
  }

  #startOutput(job: OutputJob): PlaybackRun {
    this.#warmUpFor(job, this.#context.bridge.output);
    return this.#launch(new PlaybackRun(this.#context, job));
  }

  /**
   * Has the reload's code compiled before the first transfer that must be quick to reload. A handshake waits for its
   * reloads. `engine` is the job's own, and so is stopped.
   */
  #warmUpFor({ clock, reloads }: InputJob | OutputJob, engine: DmaEngine): void {
    if (this.#warm || clock === "handshake" || !reloads) return;
    this.#warmUpDevice();
    rehearse(engine, this.#link);
    this.#warm = true;
  }

  #launch<Started extends Run>(run: Started): Started {
    this.#runs.push(run);
    this.#context.interrupts.acquire();
    this.#condition.allowDma(true);
    run.start();
    return run;
  }

  /** The caller's thread unmaps a run's memory as soon as it hears of the end, so the card leaves the bus first. */
  #dropEnded(): void {
    if (this.#pairing?.keepInStep() === false) this.#pairing = undefined;
    if (!this.#runs.some(hasEnded)) return;
    const ended = this.#runs.filter(hasEnded);
    this.#runs = this.#runs.filter((run) => !hasEnded(run));
    this.#letGoOfWhatIsIdle();
    for (const { end } of ended) if (end) this.#mailbox.report(end);
  }
}

function hasEnded(run: Run): boolean {
  return run.end !== undefined;
}

function slotsStartedBy(command: Command): Slot[] {
  switch (command.type) {
    case "start-input":
      return ["input"];
    case "start-output":
      return ["output"];
    case "start-exchange":
      return ["input", "output"];
    case "start-events":
      return [command.job.id];
    case "probe":
    case "set-trigger":
    case "end-output-mode":
      return ["errand"];
    default:
      return [];
  }
}
