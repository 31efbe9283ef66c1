import { cardReset } from "../dma/s5933";
import type { EventJob } from "./protocol";
import type { RunContext } from "./run";
import { BLOCK_MS, POLL_MS } from "./schedule";

/** After an event the card is left alone this long, so that a storm costs at most 1,000 looks a second. */
const HOLD_OFF_MS = 1;

/** The board's five interrupt sources, on the realtime thread. */
export class EventWatch {
  readonly #context: RunContext;
  readonly #jobs = new Map<number, EventJob>();
  #heldUntilMs = 0;

  constructor(context: RunContext) {
    this.#context = context;
  }

  get active(): boolean {
    return this.#jobs.size > 0;
  }

  /**
   * The thread looks for events after each hold-off, and once a block besides. The interrupt alone is not enough:
   * an event that comes after the board's flags are cleared, and before the bridge's are, raises none.
   */
  get sleepMs(): number {
    if (!this.active) return Number.POSITIVE_INFINITY;
    const heldMs = this.#heldUntilMs - this.#context.clock.now();
    if (heldMs > 0) return heldMs;
    return this.#context.interrupts.live ? BLOCK_MS : POLL_MS;
  }

  add(job: EventJob): void {
    const { control, bridge, interrupts } = this.#context;
    this.#take();
    // While polling, events latch on the board but have no way through the bridge to the interrupt line.
    bridge.setBoardInterrupt(interrupts.live);
    for (const timer of job.timers) control.startTimer(timer);
    this.#jobs.set(job.id, job);
    this.#enable();
  }

  remove(id: number): void {
    const { control, bridge } = this.#context;
    this.#take();
    bridge.checkSeal();
    const timers = this.#jobs.get(id)?.timers ?? [];
    this.#jobs.delete(id);
    this.#enable();
    for (const timer of timers) control.stopTimer(timer);
    if (!this.active) bridge.setBoardInterrupt(false);
  }

  /** Forgets every event stream, after a fault has reset the card. Returns the streams' numbers. */
  abandon(): number[] {
    const ids = [...this.#jobs.keys()];
    this.#jobs.clear();
    return ids;
  }

  /** Reports the events that have latched. False during a hold-off, when the interrupt must stay masked. */
  collect(): boolean {
    if (this.active && this.#context.clock.now() < this.#heldUntilMs) return false;
    this.#take();
    return true;
  }

  /** Called after a write of INTCSR. With no DMA enabled, only the board can show a reset that came just before it. */
  checkEnables(): void {
    if (this.active && !this.#context.control.holdsEventEnables()) throw cardReset();
  }

  #take(): void {
    if (!this.active) return;
    const { control, bridge, clock, interrupts, report } = this.#context;
    const latched = control.takeEvents();
    if (latched === 0) return;
    const atMs = clock.now();
    bridge.checkSeal();
    this.#heldUntilMs = atMs + HOLD_OFF_MS;
    report({
      type: "events",
      latched,
      atMs,
      interrupts: interrupts.count,
      listeners: [...this.#jobs.keys()],
    });
  }

  #enable(): void {
    this.#context.control.enableEvents(this.#jobs.values().reduce((all, job) => all | job.enables, 0));
  }
}
