/** How messages travel between the caller's thread and the realtime thread. Both threads import this file. */
import type { MessagePort } from "node:worker_threads";
import type { SimulatorTicket } from "../sim/link";
import type { VfioTicket } from "../vfio/link";
import type { Report, ThreadSettings } from "./protocol";

/** The index of each counter and flag in the memory that the two threads share. */
export const CELL = {
  /** Commands sent, so that the thread need not ask the port when there are none. */
  sent: 0,
  /** Commands carried out. */
  done: 1,
  /** Set while the event loop has been woken for reports and has not yet taken them. */
  rung: 2,
  /** Set once the thread has reported a crash. */
  crashed: 3,
} as const;

export const CELL_COUNT = 4;

/** The first message to the realtime thread. Every later one goes through `port`. */
export interface Briefing {
  readonly ticket: VfioTicket | SimulatorTicket;
  readonly settings: ThreadSettings;
  readonly port: MessagePort;
  readonly cells: Int32Array;
  /** The memory of the process's `SignalTrap`. */
  readonly trapMemory: SharedArrayBuffer;
}

export type Message = Report | { readonly type: "crash"; readonly why: string };
