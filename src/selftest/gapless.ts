/** Whether the card takes the live writes of the gapless mode: by the probe, and word for word through the cable. */
import { proveGapless } from "../card/gapless-probe";
import { type MappedRing, mapGaplessRing } from "../card/ring";
import { DIO_CONTROL } from "../device/registers";
import { GaplessRing } from "../dma/gapless-ring";
import type { GaplessLayout } from "../dma/pump";
import { SLOT_WORDS } from "../dma/s5933";
import { Pci7200Error } from "../errors";
import { hex } from "../values/hex";
import { formatCount } from "../values/units";
import { Bench } from "./bench";
import { PATIENCE_MS } from "./clock";
import { rewindRepeatedly } from "./rewinds";
import { failed, type Outcome, ok, type Subject } from "./subject";

const { I_FIFO, I_REQ, O_FIFO, O_REQ, O_TIME1 } = DIO_CONTROL;

/** Both directions together stay within what the manual promises of the bus. */
const RATE = 100_000;
const WORDS = RATE;
/** Each engine's limit is kept this far ahead of its position. A limit that keeps moving calls for a top-up at most polls. */
const AHEAD_WORDS = 2 * RATE;
const FEWEST_TOP_UPS = 20;
/** If one rewind in fifty costs an underrun, this many show it 99 times in 100. */
const OUTPUT_REWINDS = 256;
const REWINDS_PER_POLL = 16;
/** The words before the first rewind. They show that the bus keeps up when the address is left alone. */
const CALM_WORDS = WORDS / 2;
const LAYOUT: GaplessLayout = { gapless: true, ringWords: SLOT_WORDS, firstOffset: SLOT_WORDS - CALM_WORDS };

/** Runs the probe that a gapless transfer would. A card that fails it is still sound for the ordinary mode. */
export function checkGaplessProbe({ session, observe }: Subject): Promise<Outcome> {
  return ifMemoryAllows(() => {
    try {
      const rounds = (["input", "output"] as const).map((direction) => {
        using memory = new DisposableStack();
        const { ring, buffer } = memory.adopt(mapGaplessRing(session, direction, LAYOUT), discard);
        return proveGapless(session, direction, ring, buffer.words);
      });
      observe("live-writes", true);
      return ok(
        `Each running engine took ${Math.min(...rounds)} new counts and addresses. ` +
          "Only --loopback can show whether a word is dropped or doubled at one.",
      );
    } catch (error) {
      if (!(error instanceof Pci7200Error && error.code === "GAPLESS_UNSUPPORTED")) throw error;
      observe("live-writes", false);
      return { status: "warning", code: error.code, detail: error.problem, cure: error.cure };
    }
  });
}

/** Sends random words through the cable with both directions gapless, and compares every one. */
export function checkGaplessWords(subject: Subject): Promise<Outcome> {
  return ifMemoryAllows(async () => {
    using memory = new DisposableStack();
    const input = memory.adopt(mapGaplessRing(subject.session, "input", LAYOUT), discard);
    const output = memory.adopt(mapGaplessRing(subject.session, "output", LAYOUT), discard);
    const offsetOf = (position: number): number => (LAYOUT.firstOffset + position) % LAYOUT.ringWords;
    const sent = crypto.getRandomValues(new Uint32Array(WORDS + AHEAD_WORDS));
    for (const [position, word] of sent.entries()) output.buffer.words[offsetOf(position)] = word;

    const { arrived, loss, topUps, rewinds } = await sendThroughCable(subject, input, output);
    if (loss === "at-rewind") {
      subject.observe("rewinds-underrun", true);
      return underrunAtRewind(rewinds);
    }
    const isWhole = arrived >= WORDS && rewinds === OUTPUT_REWINDS;
    if (loss || (isWhole && topUps < FEWEST_TOP_UPS)) {
      const detail = "The host or the bus stalled during the test, so it shows nothing.";
      return { status: "warning", detail, cure: "Run selftest again on a quieter host." };
    }
    const received = (position: number): number => input.buffer.words[offsetOf(position)] as number;
    const wrong = sent.subarray(0, arrived).findIndex((word, position) => received(position) !== word);
    subject.observe("live-writes-exact", wrong < 0 && isWhole);
    if (wrong < 0 && isWhole) {
      subject.observe("rewinds-underrun", false);
      return ok(
        `${formatCount(WORDS, "random word")} came back exact, over ${topUps} or more top-ups in each direction, a rewind on input and ${rewinds} on output.`,
      );
    }
    const seen =
      wrong < 0
        ? `Only ${arrived} of ${formatCount(WORDS, "word")} came back`
        : `Word ${wrong} went out as ${hex(sent[wrong] as number)}, and came back as ${hex(received(wrong))}`;
    return failed(
      `${seen}, with no loss flagged. This card's DMA is disturbed by writes while it runs.`,
      "Never use gapless (--gapless) with this card: its probe cannot see this. Please send this report to the project.",
    );
  });
}

/** The loss is flagged and touches only the gapless mode, so the card is still sound. */
function underrunAtRewind(rewinds: number): Outcome {
  return {
    status: "warning",
    code: "UNDERRUN",
    detail:
      `The output kept up for ${formatCount(CALM_WORDS, "word")} with no rewind, and then ran dry within ${rewinds} rewinds. ` +
      "The likely cause is a PCIe-to-PCI bridge: a rewind fell between the retries of a delayed read.",
    cure: "Run selftest again. If this comes back, play without gapless (--gapless), or use a slot behind another bridge.",
  };
}

interface Trial {
  /** How many words reached the input's memory. */
  readonly arrived: number;
  /** Set if the card flagged an overrun or an underrun. "at-rewind" is an underrun that came while rewinding. */
  readonly loss: "at-rewind" | "elsewhere" | undefined;
  /** The output's rewinds, beyond the one that its ring makes. */
  readonly rewinds: number;
  /** The top-ups of the direction that had fewer. */
  readonly topUps: number;
}

async function sendThroughCable(
  subject: Subject,
  input: MappedRing<GaplessLayout>,
  output: MappedRing<GaplessLayout>,
): Promise<Trial> {
  const { session, clock } = subject;
  using bench = new Bench(subject);
  const { control, bridge } = bench;
  const receiver = new GaplessRing(bridge.input, input.ring, session.device, AHEAD_WORDS / 2);
  const sender = new GaplessRing(bridge.output, output.ring, session.device, AHEAD_WORDS / 2);
  bench.allowDma();
  bench.startInput(I_FIFO | I_REQ, false);
  bridge.input.start(false);
  bridge.output.start(false);
  await bench.until(() => bridge.output.fifoSettled());
  control.startTimer(session.timers.choose(1, RATE));
  control.setOutputMode(O_FIFO | O_TIME1 | O_REQ);

  const isFlagged = (): boolean => control.isSet("I_OVR") || control.isSet("O_UND");
  let rewinds = 0;
  let ranDryAtRewind = false;
  await bench.until(() => {
    if (isFlagged()) return true;
    for (const pump of [receiver, sender]) {
      pump.allow(Math.min(pump.position, WORDS) + AHEAD_WORDS);
      pump.poll();
    }
    if (sender.position < CALM_WORDS) return false;
    if (rewinds === OUTPUT_REWINDS) return receiver.position >= WORDS;
    rewindRepeatedly(bridge.output, output.ring, REWINDS_PER_POLL, clock);
    rewinds += REWINDS_PER_POLL;
    // A count that has run out means a stall of the host.
    ranDryAtRewind = control.isSet("O_UND") && bridge.output.wordsLeft() > 0;
    return false;
  }, PATIENCE_MS);
  return {
    arrived: receiver.position,
    loss: ranDryAtRewind ? "at-rewind" : isFlagged() ? "elsewhere" : undefined,
    rewinds,
    topUps: Math.min(receiver.topUps, sender.topUps),
  };
}

function discard({ buffer }: MappedRing): void {
  buffer.discard();
}

/** Too little lockable memory is no fault of the card, so it skips the check. */
async function ifMemoryAllows(check: () => Outcome | Promise<Outcome>): Promise<Outcome> {
  try {
    return await check();
  } catch (error) {
    if (!(error instanceof Pci7200Error && error.code === "MEMLOCK_LIMIT")) throw error;
    return { status: "skipped", code: error.code, detail: error.problem, cure: error.cure };
  }
}
