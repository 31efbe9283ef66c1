/** What the caller's thread does for any probe of the card's DMA. */
import type { TimerLoad } from "../device/pacer";
import type { ProbeFindings } from "../dma/probe";
import type { ProbeJob } from "../realtime/protocol";
import type { Session } from "./session";

/** Well within what the manual promises of any bus, and fast enough for a probe to end in milliseconds. */
const PROBE_RATE = 100_000;

export function probeTimer(session: Session): TimerLoad {
  return session.timers.choose(0, PROBE_RATE);
}

/** Fills memory with random marks. Returns a test of whether the mark at an offset is still there. */
export function mark(words: Uint32Array): (offset: number) => boolean {
  const [seed = 0] = crypto.getRandomValues(new Uint32Array(1));
  const markAt = (offset: number): number => (seed + Math.imul(offset, 0x9e37_79b1)) >>> 0;
  for (let offset = 0; offset < words.length; offset++) words[offset] = markAt(offset);
  return (offset) => words[offset] === markAt(offset);
}

/** Has the realtime thread run a probe, and waits for it. A fault of the card or the bus is thrown. */
export function awaitProbe(session: Session, job: ProbeJob): ProbeFindings | undefined {
  let findings: ProbeFindings | undefined;
  session.runErrand({ type: "probe", job }, (report) => {
    if (report.type === "probe-end") findings = report.findings;
  });
  return findings;
}
