/** The realtime thread's entry. After its first message it never returns to its event loop, so no other task can delay it. */
import { receiveMessageOnPort } from "node:worker_threads";
import type { DeviceLink } from "../pci";
import { SimulatorLink } from "../sim/link";
import { warmUpModel } from "../sim/warm-up";
import { VfioLink } from "../vfio/link";
import { type Briefing, CELL, type Message } from "./channel";
import { collectGarbage } from "./garbage";
import { Loop, type Mailbox } from "./loop";
import { tryRealTime } from "./priority";
import { LONGEST_SLEEP_MS, SignalWatch } from "./signal-watch";

declare const self: Worker;

function openMailbox({ port, cells }: Briefing): Mailbox & { report(message: Message): void } {
  return {
    drain(obey) {
      while (Atomics.load(cells, CELL.done) !== Atomics.load(cells, CELL.sent)) {
        obey(receiveMessageOnPort(port)?.message);
        Atomics.add(cells, CELL.done, 1);
        Atomics.notify(cells, CELL.done);
      }
    },
    report(message) {
      port.postMessage(message);
      if (Atomics.exchange(cells, CELL.rung, 1) === 0) self.postMessage(null);
    },
  };
}

/** The kernel cannot be trusted to end a shorter sleep than this in time. */
const SHORTEST_SLEEP_MS = 0.2;

/** Lets time pass, and returns true if an interrupt came. A short pause spins on the clock, and leaves the card alone. */
function pause(link: DeviceLink, ms: number): boolean {
  if (ms >= SHORTEST_SLEEP_MS) return link.wait(ms);
  for (const untilMs = link.now() + ms; link.now() < untilMs; );
  return false;
}

self.onmessage = ({ data }: MessageEvent<Briefing>): void => {
  const { ticket, settings, cells, trapMemory } = data;
  const mailbox = openMailbox(data);
  self.onmessage = null;
  try {
    tryRealTime();
    const link =
      ticket.kind === "vfio" ? new VfioLink(ticket) : new SimulatorLink(ticket.setup, ticket.memory);
    const loop = new Loop(link, settings, mailbox, () => {
      if (ticket.kind === "sim") warmUpModel(ticket.setup);
    });
    const signals = new SignalWatch(trapMemory, link, (failure) => loop.abandon(failure));
    for (let sleepMs = loop.step(false); !loop.closed; ) {
      if (sleepMs > 0 && collectGarbage(loop.msToDeadline)) sleepMs = 0;
      signals.look();
      sleepMs = loop.step(pause(link, Math.min(sleepMs, LONGEST_SLEEP_MS)));
    }
  } catch (error) {
    mailbox.report({ type: "crash", why: String(error) });
    Atomics.store(cells, CELL.crashed, 1);
  }
};
