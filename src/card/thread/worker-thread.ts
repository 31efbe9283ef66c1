import type { MessagePort } from "node:worker_threads";
import type { PciDevice } from "../../pci";
import { type Briefing, CELL, CELL_COUNT, type Message } from "../../realtime/channel";
import type { Command, RealtimeThread, ThreadListener, ThreadSettings } from "../../realtime/protocol";
import { trapMemory } from "../open-cards";

/** `call` counts slices of waiting and not the time, so that a suspended process does not take its thread for dead. */
const SLICE_MS = 100;
const MOST_SLICES = 200;

/** The realtime thread as a Worker. Reports are only ever taken from the port by `receive`, so they stay in order. */
export class WorkerThread implements RealtimeThread {
  readonly #device: PciDevice;
  readonly #listener: ThreadListener;
  readonly #worker: Worker;
  readonly #port: MessagePort;
  readonly #cells = new Int32Array(new SharedArrayBuffer(4 * CELL_COUNT));
  // Loaded late, as are the thread's sources: a program that only reads and writes needs neither.
  readonly #threads = process.getBuiltinModule("node:worker_threads");
  #alive = true;

  constructor(device: PciDevice<Briefing["ticket"]>, settings: ThreadSettings, listener: ThreadListener) {
    const { port1, port2 } = new this.#threads.MessageChannel();
    const { workerUrl } = require("./linker") as typeof import("./linker");
    this.#device = device;
    this.#listener = listener;
    this.#port = port1;
    this.#worker = new Worker(workerUrl());
    this.#worker.onmessage = () => this.receive();
    this.#worker.onerror = ({ message }) => this.#die(message.trim());
    this.#worker.addEventListener("close", () => this.#die("it was terminated"));
    const briefing: Briefing = {
      ticket: device.ticket(),
      settings,
      port: port2,
      cells: this.#cells,
      trapMemory,
    };
    this.#worker.postMessage(briefing, [port2]);
  }

  send(command: Command): void {
    if (!this.#alive) return;
    this.#port.postMessage(command);
    Atomics.add(this.#cells, CELL.sent, 1);
    this.#device.wake();
  }

  call(command: Command): void {
    this.send(command);
    const sent = Atomics.load(this.#cells, CELL.sent);
    for (let slices = 0; this.#alive; ) {
      const done = Atomics.load(this.#cells, CELL.done);
      if (done === sent) break;
      if (Atomics.wait(this.#cells, CELL.done, done, SLICE_MS) !== "timed-out") continue;
      if (Atomics.load(this.#cells, CELL.crashed)) break;
      if (++slices === MOST_SLICES) this.#die("it stopped answering");
    }
    this.receive();
  }

  receive(): void {
    Atomics.store(this.#cells, CELL.rung, 0);
    while (this.#alive) {
      const message: Message | undefined = this.#threads.receiveMessageOnPort(this.#port)?.message;
      if (message === undefined) return;
      if (message.type === "crash") this.#die(message.why);
      else this.#listener.onReport(message);
    }
  }

  keepAlive(on: boolean): void {
    if (on) this.#worker.ref();
    else this.#worker.unref();
  }

  close(): void {
    this.#alive = false;
    this.#port.close();
    this.#worker.terminate();
  }

  #die(why: string): void {
    if (!this.#alive) return;
    this.close();
    this.#listener.onDeath(why);
  }
}
