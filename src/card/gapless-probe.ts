/** The caller's side of the probe that must pass before a direction's first gapless transfer. */
import { BOARD_REGISTER } from "../device/registers";
import { PROBE_AREA_WORDS, PROBE_FIRST_OFFSET, type ProbeFindings } from "../dma/probe";
import type { GaplessLayout, Ring } from "../dma/pump";
import { dmaNotArriving } from "../dma/s5933";
import { Pci7200Error, StateError } from "../errors";
import type { Direction, ProbeJob } from "../realtime/protocol";
import { formatCount } from "../values/units";
import { awaitProbe, mark, probeTimer } from "./probing";
import type { Session } from "./session";

/** With fewer rounds than this, the host stalled too often for the probe to show anything. */
const FEWEST_ROUNDS = 32;

/** What the probe found, for each open card and direction. */
const verdicts = new WeakMap<Session, Partial<Record<Direction, ProbeFindings>>>();

/**
 * Throws GAPLESS_UNSUPPORTED unless the direction's engine takes live writes. The first call for a direction probes
 * the engine, in the first words of the ring. Returns the number of times that the probe made each write.
 */
export function proveGapless(
  session: Session,
  direction: Direction,
  ring: Ring<GaplessLayout>,
  words: Uint32Array,
): number {
  const known = verdicts.getOrInsertComputed(session, () => ({}));
  const area = words.subarray(0, PROBE_AREA_WORDS);
  known[direction] ??=
    direction === "input" ? probeInput(session, ring, area) : probeOutput(session, ring, area);
  const findings = known[direction];
  if (findings.passed) return findings.rounds;
  throw new Pci7200Error(
    "GAPLESS_UNSUPPORTED",
    `This card's ${direction} DMA failed the probe for the gapless mode. ${findings.seen}`,
    "Leave out gapless (--gapless): the ordinary mode does not need what failed. " +
      "Please send the report of pci7200 selftest to the project.",
  );
}

/** Samples into marked memory. Every mark that the engine passed must be gone, and every other must remain. */
function probeInput(session: Session, ring: Ring<GaplessLayout>, area: Uint32Array): ProbeFindings {
  if (!session.timers.isFree(0)) {
    throw new StateError(
      "PACER_CONFLICT",
      "The probe before a card's first gapless capture needs timer 0, which an event stream is using.",
      "Start that capture before the event stream.",
    );
  }
  const isMarked = mark(area);
  const findings = runProbe(session, { direction: "input", ring, timer: probeTimer(session) });
  if (!findings.passed) return findings;

  const end = PROBE_FIRST_OFFSET + findings.wordsMoved;
  let [holes, strays, arrivedUpTo] = [0, 0, PROBE_FIRST_OFFSET];
  for (let offset = 0; offset < area.length; offset++) {
    const passed = offset >= PROBE_FIRST_OFFSET && offset < end;
    const marked = isMarked(offset);
    if (passed && marked) holes++;
    if (passed && !marked) arrivedUpTo = offset + 1;
    if (!passed && !marked) strays++;
  }
  if (holes + strays === 0) return findings;
  // A live write that goes wrong costs a word here and there. DMA that has stopped arriving costs every later word.
  if (strays === 0 && arrivedUpTo + holes === end) throw dmaNotArriving();
  const seen =
    `Of ${formatCount(findings.wordsMoved, "word")} that it counted while its address and count were rewritten, ` +
    `${holes} never reached memory, and ${strays} more landed outside the transfer.`;
  return { passed: false, seen };
}

/** The engine fetches the word that is on the pins already, in case a card lets a word out with no output mode on. */
function probeOutput(session: Session, ring: Ring<GaplessLayout>, area: Uint32Array): ProbeFindings {
  area.fill(session.bars.board.read32(BOARD_REGISTER.DO));
  return runProbe(session, { direction: "output", ring });
}

function runProbe(session: Session, job: ProbeJob): ProbeFindings {
  const findings = awaitProbe(session, job) as ProbeFindings;
  if (!findings.passed || findings.rounds >= FEWEST_ROUNDS) return findings;
  throw new Pci7200Error(
    "TIMEOUT",
    "The host stalled so often that the probe for the gapless mode could not finish.",
    "Try again when the machine is less busy.",
  );
}
