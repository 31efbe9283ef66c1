import { rehearse } from "../dma/race";
import type { DmaEngine } from "../dma/s5933";
import type { Failure } from "../errors";
import type { ConfigSpace } from "../pci";
import { CaptureRun } from "./capture-run";
import { asFault, Condition, faultIn } from "./condition";
import { EventWatch } from "./event-watch";
import { Pairing } from "./pairing";
import { PlaybackRun } from "./playback-run";
import { runProbe } from "./probes";
import type { Command, InputJob, OutputJob, ProbeJob, Slot } from "./protocol";
import type { Run, RunContext } from "./run";

/** What the card is doing: its runs and its event streams. This starts them on command, and sees each to its end. */
export class Work {
  runs: Run[] = [];
  readonly events: EventWatch;
  /** Set once the caller's thread has said that no more will come. */
  closed = false;
  readonly #context: RunContext;
  readonly #condition: Condition;
  readonly #warmUpDevice: () => void;
  #pairing: Pairing | undefined;
  #probing = false;
  #warm = false;

  constructor(context: RunContext, config: ConfigSpace, warmUpDevice: () => void) {
    this.events = new EventWatch(context);
    this.#context = context;
    this.#condition = new Condition(context, config);
    this.#warmUpDevice = warmUpDevice;
  }

  get busy(): boolean {
    return this.runs.length > 0 || this.events.active;
  }

  readonly checkRuns = (): void => {
    for (const run of this.runs) run.check();
    this.#dropEnded();
  };

  /**
   * Ends every transfer and event stream at once, and puts the idle word on the pins. `starting` names the work of the
   * command that failed, if one did.
   */
  abandon(failure: Failure, starting: readonly Slot[] = []): void {
    const runs = this.runs.splice(0);
    this.#pairing = undefined;
    // What a run has seen since its last report is good only if the card can still be believed.
    for (const run of runs) faultIn(() => run.publish());
    // A card that is gone or was reset fails in many ways, and that is the true cause of each.
    const diagnosis = this.#condition.diagnose();
    this.#condition.rest(diagnosis);
    for (const run of runs) if (run instanceof PlaybackRun) run.restPins();
    const ended = [...starting, ...runs.map((run) => run.direction), ...this.events.abandon()];
    this.#letGoOfWhatIsIdle();
    this.#context.report({ type: "fault", failure: diagnosis ?? failure, ended });
  }

  /** The card is bus master only while it has DMA to do, and has the IRQ only while it has any work. */
  #letGoOfWhatIsIdle(): void {
    if (this.runs.length === 0 && !this.#probing) this.#condition.allowDma(false);
    if (!this.busy) this.#context.interrupts.release();
  }

  readonly obey = (command: Command): void => {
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
    if (this.busy) this.#context.bridge.checkSeal();
    else this.#condition.revive();
  }

  #carryOut(command: Command): void {
    const context = this.#context;
    const input = this.runs.find((run) => run instanceof CaptureRun);
    const output = this.runs.find((run) => run instanceof PlaybackRun);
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
        this.events.add(command.job);
        break;
      case "stop-events":
        this.events.remove(command.id);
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
      const findings = runProbe({ ...this.#context, keepUp: this.checkRuns }, job);
      this.#context.aborts.check();
      this.#context.report({ type: "probe-end", findings });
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
    rehearse(engine, this.#context.clock);
    this.#warm = true;
  }

  #launch<Started extends Run>(run: Started): Started {
    this.runs.push(run);
    this.#context.interrupts.acquire();
    this.#condition.allowDma(true);
    run.start();
    return run;
  }

  /** The caller's thread unmaps a run's memory as soon as it hears of the end, so the card leaves the bus first. */
  #dropEnded(): void {
    if (this.#pairing?.keepInStep() === false) this.#pairing = undefined;
    if (!this.runs.some(hasEnded)) return;
    const ended = this.runs.filter(hasEnded);
    this.runs = this.runs.filter((run) => !hasEnded(run));
    this.#letGoOfWhatIsIdle();
    for (const { end } of ended) if (end) this.#context.report(end);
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
