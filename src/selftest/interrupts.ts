import type { Card } from "../card/card";
import { PATIENCE_MS, until } from "./clock";
import { dropBlocks, failed, type Outcome, ok, type Subject, skipped } from "./subject";

const POLL_CURE = "Poll instead (--irq off), or try another slot.";
/** Three seconds' worth. The driver finds events without the interrupt too. */
const MAX_EVENTS = 300;

/** Has the end of a transfer interrupt the host, and then a timer, which takes another way through the bridge. */
export async function checkInterrupts(subject: Subject): Promise<Outcome> {
  const { card } = subject;
  if (!card.info.interrupts) {
    const refusal = card.notices.find(({ code }) => code === "IRQ_UNAVAILABLE");
    if (refusal === undefined) return skipped("The driver was told to poll.");
    return { status: "warning", code: "IRQ_UNAVAILABLE", detail: refusal.message };
  }
  if (!(await transferInterrupts(subject))) return missing("The interrupt at the end of a transfer");
  if (!(await timerInterrupts(card))) return missing("Timer 0's interrupt");
  return ok("The end of a transfer and timer 0 each interrupted the host.");
}

function missing(what: string): Outcome {
  return { ...failed(`${what} never reached the host.`, POLL_CURE), code: "IRQ_MISSING" };
}

async function transferInterrupts({ card, clock }: Subject): Promise<boolean> {
  using stream = card.stream({ rate: 1000, bufferBytes: 256, onOverrun: "continue" });
  await until(clock, () => {
    dropBlocks(stream);
    return stream.status.interrupts > 0 || !card.info.interrupts;
  });
  return stream.status.interrupts > 0;
}

async function timerInterrupts(card: Card): Promise<boolean> {
  using events = card.events({ timer0: 100, timeoutMs: PATIENCE_MS });
  await events.next();
  const before = events.interrupts;
  for (let count = 0; count < MAX_EVENTS && events.interrupts === before; count++) await events.next();
  return events.interrupts > before;
}
