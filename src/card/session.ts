import { Control, quiesce } from "../device/control";
import type { TimerLoad } from "../device/pacer";
import type { Bars, Model } from "../device/registers";
import { DmaBuffer, type Placement } from "../dma/buffer";
import { S5933 } from "../dma/s5933";
import { errorOf, type Failure, type Notice, StateError } from "../errors";
import { type DmaDirection, type PciDevice, setBusMaster } from "../pci";
import type {
  Command,
  Direction,
  RealtimeThread,
  Report,
  Slot,
  StartThread,
  ThreadSettings,
} from "../realtime/protocol";
import type { Pins } from "../samples/names";
import { type Allowance, SHARE } from "./buffer-sizes";
import { CLOSED, RESET_NOTICE, TAKEN_BACK, threadDied } from "./endings";
import { Timers } from "./timers";

/** The caller's side of a capture, a playback or an event stream. */
export interface Activity {
  /** Called with every report from the realtime thread, including those for other activities. */
  onReport(report: Report): void;
  /** A fault has stopped the card. */
  onFailure(failure: Failure): void;
  /** The card is about to close. */
  onClosing(failure: Failure): void;
}

/** How often the driver looks whether the kernel has asked for the card. */
export const WANTED_BACK_MS = 250;

/** What an open card's captures, playbacks and event streams share: the thread, the timers, and the one way to close. */
export class Session {
  readonly device: PciDevice;
  readonly bars: Bars;
  readonly pins: Pins;
  readonly timers = new Timers();
  /** The outcome of the latest proof that the card's DMA reaches memory, or a later failure of DMA. */
  dmaProof: "proven" | Failure | undefined;
  /** Called when an activity starts or ends, and when the card has been closed. */
  onChange: () => void = () => {};
  /** Called when the kernel has asked for the card: the activities have stopped, and the registers can still be reached. */
  readonly beforeRemoval = new Set<() => void>();
  /** A handshake playback may have left its last word on offer, or the card was gone when a playback was to stop. */
  outputModeMayBeOn = false;
  readonly #notices: Notice[];
  readonly #startThread: StartThread;
  readonly #activities = new Map<Slot, Activity>();
  #settings: ThreadSettings;
  #thread: RealtimeThread | undefined;
  #waiters = 0;
  #resets = 0;
  #closedBy: Failure | undefined;
  #askedHostAtMs = 0;
  /** Whether a neighbour had the IRQ when the driver last asked for it. */
  #irqRefused = false;

  constructor(
    device: PciDevice,
    bars: Bars,
    startThread: StartThread,
    settings: ThreadSettings,
    notices: Notice[],
    pins: Pins,
  ) {
    this.device = device;
    this.bars = bars;
    this.pins = pins;
    this.#notices = notices;
    this.#startThread = startThread;
    this.#settings = settings;
  }

  /** Nothing watches an idle card, so this asks the card whether it has been reset. */
  get notices(): readonly Notice[] {
    if (!(this.closed || this.active) && new S5933(this.bars.bridge).wasReset()) this.#note(RESET_NOTICE);
    return this.#notices;
  }

  /** How many resets the card has been through. Throws if the card is gone. */
  countResets(): number {
    this.receive();
    this.checkOpen();
    const bridge = new S5933(this.bars.bridge);
    bridge.status();
    // Any errand sets an idle card up again after a reset, so that the next reset shows too.
    if (!this.active && bridge.wasReset()) this.runErrand({ type: "end-output-mode" });
    return this.#resets;
  }

  get model(): Model {
    return this.#settings.model;
  }

  get polling(): boolean {
    return this.#settings.interrupts === "off" || this.#irqRefused;
  }

  get active(): boolean {
    return this.#activities.size > 0;
  }

  get closed(): boolean {
    return this.#closedBy !== undefined;
  }

  checkOpen(): void {
    if (this.#closedBy) throw errorOf(this.#closedBy);
  }

  running(direction: Direction): Activity | undefined {
    // It may have ended while the event loop was blocked, or a signal may have stopped the card.
    if (this.active) this.receive();
    return this.#activities.get(direction);
  }

  checkFree(direction: Direction): void {
    const running = this.running(direction);
    this.checkOpen();
    if (running === undefined) return;
    const what =
      direction === "input" ? "A capture is using the inputs" : "A playback is driving the outputs";
    throw new StateError("BUSY", `${what}.`, "Wait for it to end, or stop it.");
  }

  /** The pacer's setting for a transfer. A transfer in the same direction that has the pacer makes the card busy. */
  choosePacer(
    direction: Direction,
    { rate, prescaler }: { rate?: number | undefined; prescaler?: number | undefined },
  ): TimerLoad | undefined {
    if (rate === undefined) return undefined;
    const counter = direction === "input" ? 0 : 1;
    if (!this.timers.isFree(counter)) this.checkFree(direction);
    return this.timers.choose(counter, rate, prescaler);
  }

  lockableBytes(): number {
    return this.device.iommu().lockableBytes();
  }

  allowance(share: number = SHARE.alone): Allowance {
    return { lockableBytes: this.lockableBytes(), share };
  }

  allocate(words: number, direction: DmaDirection, placement?: Placement): DmaBuffer {
    return new DmaBuffer(this.device.iommu(), words, direction, placement);
  }

  /** Registers an activity, which then hears of the realtime thread's reports. */
  occupy(slot: Slot, activity: Activity): Disposable {
    this.checkOpen();
    this.#activities.set(slot, activity);
    this.onChange();
    return {
      [Symbol.dispose]: () => {
        this.#activities.delete(slot);
        this.onChange();
      },
    };
  }

  /** Waits until the realtime thread has carried out a command. The first call starts the thread. */
  call(command: Command): void {
    if (this.#thread === undefined) this.#start();
    this.#thread?.call(command);
  }

  /** As `call`, for a command that is over once it has been carried out. A fault of the card or the thread is thrown. */
  runErrand(command: Command, onReport: Activity["onReport"] = () => {}): void {
    const failures: Failure[] = [];
    using _errand = this.occupy("errand", {
      onReport,
      onFailure: (failure) => failures.push(failure),
      onClosing() {},
    });
    this.call(command);
    if (failures[0]) throw errorOf(failures[0]);
  }

  send(command: Command): void {
    this.#thread?.send(command);
  }

  /** Takes in what has happened, for a program whose event loop may not be turning. */
  receive(): void {
    this.#thread?.receive();
    if (this.device.now() - this.#askedHostAtMs >= WANTED_BACK_MS) this.closeIfWantedBack();
  }

  closeIfWantedBack(): void {
    this.#askedHostAtMs = this.device.now();
    if (this.device.wantedBack) this.close(TAKEN_BACK);
  }

  /** Calls the user back once the driver's own work is done, so that a callback that throws cannot leave that work half done. */
  tell(callback: ((value: number) => void) | undefined, values: readonly number[] = []): void {
    if (callback) for (const value of values) queueMicrotask(() => callback(value));
  }

  /** Once DMA has failed, it must be proven again before it may drive the outputs. */
  noteFailure(failure: Failure): void {
    if (failure.code === "DMA_FAILED") this.dmaProof = failure;
  }

  keepAlive(): Disposable {
    if (this.#waiters++ === 0) this.#thread?.keepAlive(true);
    return {
      [Symbol.dispose]: () => {
        if (--this.#waiters === 0) this.#thread?.keepAlive(false);
      },
    };
  }

  /**
   * The one way out, whoever asks for it. It stops each activity, which sets any idle word, quiets the interrupt and
   * unmaps the memory. The device is closed only after that. The activities, and any later call, fail with `reason`.
   */
  close(reason: Failure = CLOSED): void {
    if (this.closed) return;
    this.#closedBy = reason;
    try {
      for (const activity of [...this.#activities.values()]) activity.onClosing(reason);
      if (reason === TAKEN_BACK) for (const listener of this.beforeRemoval) listener();
      this.#thread?.call({ type: "close" });
      this.#thread?.close();
    } finally {
      this.#thread = undefined;
      this.device.close();
      this.onChange();
    }
  }

  readonly #onReport = (report: Report): void => {
    if (report.type === "fault") this.#fail(report.ended, report.failure);
    else if (report.type === "irq") this.#onIrq(report);
    else if (report.type === "reset") this.#onReset();
    else for (const activity of [...this.#activities.values()]) activity.onReport(report);
  };

  readonly #onDeath = (why: string): void => {
    this.#thread = undefined;
    quiesce(new Control(this.bars.board), new S5933(this.bars.bridge));
    setBusMaster(this.device.config, false);
    this.device.disableInterrupt();
    this.#fail([...this.#activities.keys()], threadDied(why));
  };

  #onReset(): void {
    this.#resets++;
    this.#note(RESET_NOTICE);
  }

  #onIrq({ state, notice }: Extract<Report, { type: "irq" }>): void {
    this.#irqRefused = state === "refused";
    if (state === "dead") this.#settings = { ...this.#settings, interrupts: "off" };
    if (notice) this.#note(notice);
  }

  #note(notice: Notice): void {
    if (!this.#notices.some(({ code }) => code === notice.code)) this.#notices.push(notice);
  }

  #start(): void {
    try {
      this.#thread = this.#startThread(this.#settings, { onReport: this.#onReport, onDeath: this.#onDeath });
      this.#thread.keepAlive(this.#waiters > 0);
    } catch (error) {
      this.#onDeath(`it could not start: ${error}`);
    }
  }

  #fail(slots: readonly Slot[], failure: Failure): void {
    this.noteFailure(failure);
    for (const slot of slots) this.#activities.get(slot)?.onFailure(failure);
  }
}
