/** The messages between the caller's thread and the realtime thread. A position counts words from a transfer's start. */

import type { TimerLoad } from "../device/pacer";
import type { Model } from "../device/registers";
import type { ProbeFindings } from "../dma/probe";
import type { GaplessLayout, Pause, Ring } from "../dma/pump";
import type { Failure, Notice } from "../errors";
import type { BusAddress } from "../pci";

export interface ThreadSettings {
  readonly model: Model;
  /** `optional` falls back to polling if the interrupt never comes. */
  readonly interrupts: "required" | "optional" | "off";
}

export type Direction = "input" | "output";
/**
 * What a command or a fault concerns: the transfer in one direction, the event stream with this number, or an errand.
 * An errand is a command that is over once it has been carried out, such as a probe.
 */
export type Slot = Direction | number | "errand";

export type InputClock = "strobe-rising" | "strobe-falling" | "handshake";
export type Edge = "rising" | "falling";

export interface InputJob {
  readonly ring: Ring;
  /** Whether the plan has any reload. */
  readonly reloads: boolean;
  readonly clock: InputClock | TimerLoad;
  readonly startOn: Edge | undefined;
  readonly samples: number;
  /** How often to report progress, if not at the default period. */
  readonly blockMs: number | undefined;
  readonly continueAfterOverrun: boolean;
  /** The last run was a handshake that ended cleanly, and this one carries on from it. */
  readonly resumes: boolean;
}

export interface OutputJob {
  readonly ring: Ring;
  /** Whether the plan has any reload. */
  readonly reloads: boolean;
  readonly clock: "handshake" | TimerLoad;
  readonly strobe: boolean;
  /** The word for the pins once the playback is over. Without it they keep the last word sent. */
  readonly idle: number | undefined;
  readonly supply: Supply;
}

export interface Supply {
  /** How far the ring is filled, padding included. */
  readonly written: number;
  /** The pattern's length; Infinity until its source ends. */
  readonly total: number;
  /** Whether any word so far sets all 32 lines. If none does, all ones on the pins is a fault. */
  readonly hasAllOnes: boolean;
}

export interface EventJob {
  readonly id: number;
  /** Enable bits of Base+1C. */
  readonly enables: number;
  readonly timers: readonly TimerLoad[];
}

/** A short trial of DMA before a transfer. Input needs the pacer, to have words to move. */
export type ProbeJob =
  /** Takes a few samples into memory. */
  | {
      readonly direction: "input";
      readonly timer: TimerLoad;
      readonly busAddress: BusAddress;
      readonly words: number;
    }
  /** These two ask whether an engine is fit for the gapless mode. */
  | { readonly direction: "input"; readonly timer: TimerLoad; readonly ring: Ring<GaplessLayout> }
  | { readonly direction: "output"; readonly ring: Ring<GaplessLayout> };

export type Command =
  | { readonly type: "probe"; readonly job: ProbeJob }
  | { readonly type: "start-input"; readonly job: InputJob }
  | { readonly type: "release"; readonly position: number }
  | { readonly type: "stop-input" }
  | { readonly type: "start-output"; readonly job: OutputJob }
  | { readonly type: "supply"; readonly supply: Supply }
  | { readonly type: "stop-output" }
  /** The capture takes its samples on the playback's strobes, and the two end together. */
  | { readonly type: "start-exchange"; readonly input: InputJob; readonly output: OutputJob }
  | { readonly type: "end-output-mode" }
  | { readonly type: "set-trigger"; readonly high: boolean }
  | { readonly type: "start-events"; readonly job: EventJob }
  | { readonly type: "stop-events"; readonly id: number }
  | { readonly type: "close" };

export interface Tally {
  readonly reloads: number;
  readonly interrupts: number;
  /**
   * The longest that each paced reload since the last report can have taken. It is undefined if there was
   * none, because Bun copies a message between threads faster if it holds no array.
   */
  readonly reloadTimesUs: readonly number[] | undefined;
}

/** The ring is filled up to `upTo`. Unless `good` is set, the new samples lie beside a loss and must be passed over. */
export interface InputProgress extends Tally {
  readonly type: "input";
  readonly upTo: number;
  readonly good: boolean;
  /** The size of a gap. Only a paced capture has it, on the last report before good samples resume. */
  readonly estimatedLost: number | undefined;
  /** The new samples were taken between these two times, on the device's clock. */
  readonly notBeforeMs: number;
  readonly byMs: number;
  /** A time at which the sample at `upTo` had not yet been taken. Undefined if it may have been waiting in the FIFO. */
  readonly caughtUpMs: number | undefined;
}

/** Why words were lost. If the engine never had to pause, it must have been kept off the bus. */
export type LossCause = Pause | "bus";

export interface Loss {
  readonly cause: LossCause;
  readonly within: number;
  readonly certain: boolean;
  /** The position that DMA had reached, with the samples that are not known to be good. */
  readonly reached: number;
  /** Set if a capture that was to go on after losses has given up, because they leave no good sample. */
  readonly hopeless: boolean;
}

export interface InputEnd {
  readonly type: "input-end";
  /** Good samples drained from the FIFO. They follow those in the ring. */
  readonly tail: Uint32Array;
  readonly loss: Loss | undefined;
}

export interface OutputProgress extends Tally {
  readonly type: "output";
  /** The ring is free up to here. */
  readonly fetched: number;
  readonly sent: number;
}

export interface OutputEnd {
  readonly type: "output-end";
  readonly sent: number;
  /** Set if the card flagged an underrun. `onTime` counts the words that are known to have gone out before it. */
  readonly underrun: { readonly onTime: number; readonly cause: LossCause } | undefined;
}

export type Report =
  | InputProgress
  | InputEnd
  | OutputProgress
  | OutputEnd
  | { readonly type: "probe-end"; readonly findings: ProbeFindings | undefined }
  /** The host gave the IRQ or refused it, as work began; or it has turned out never to deliver the interrupt. */
  | { readonly type: "irq"; readonly state: "held" | "refused" | "dead"; readonly notice: Notice | undefined }
  /** The card had been reset, and has been set up again. */
  | { readonly type: "reset" }
  | { readonly type: "input-notice" | "output-notice"; readonly notice: Notice }
  | {
      readonly type: "events";
      readonly latched: number;
      readonly atMs: number;
      readonly interrupts: number;
      readonly listeners: readonly number[];
    }
  /** A fault has stopped the card. `ended` lists what was running then, and so leaves out anything started since. */
  | { readonly type: "fault"; readonly failure: Failure; readonly ended: readonly Slot[] };

/** The caller's handle on the realtime thread. */
export interface RealtimeThread {
  send(command: Command): void;
  /** Sends a command, blocks until it has been carried out, and then does `receive`. */
  call(command: Command): void;
  /** Hands over the reports that have come, without waiting for the event loop. */
  receive(): void;
  /** Whether the thread keeps the process running. At first it does not. */
  keepAlive(on: boolean): void;
  close(): void;
}

export interface ThreadListener {
  onReport(report: Report): void;
  /** The thread will touch the card no more. */
  onDeath(why: string): void;
}

export type StartThread = (settings: ThreadSettings, listener: ThreadListener) => RealtimeThread;
