import { INPUT_FIFO_WORDS } from "../device/registers";
import { BRIDGE_REGISTER, dmaFailed, INTCSR } from "../dma/s5933";
import { formatCount } from "../values/units";
import { Bench } from "./bench";
import { failed, type Outcome, ok, type Subject, skipped } from "./subject";

/** With its guards, the transfer crosses a page boundary. */
const WORDS = 1024;
const GUARD_WORDS = 16;
/** More than either model's FIFO holds. */
const DRAIN_WORDS = 4096;

/** Samples into a buffer of random marks: every mark inside the transfer must go, and every one outside stay. */
export async function checkInputDma(subject: Subject): Promise<Outcome> {
  const { session, observe } = subject;
  using bench = new Bench(subject);
  const { control, bridge } = bench;
  const { words, busAddress } = bench.allocate(WORDS + 2 * GUARD_WORDS, "from-device");
  const marks = crypto.getRandomValues(words).slice();
  const start = busAddress + GUARD_WORDS * 4;

  bridge.input.load(start, WORDS);
  bridge.input.start(false);
  bench.startSampling();
  const flagged = control.isSet("I_OVR");
  const wasRunning = bridge.input.wordsLeft() > 0;
  if (!(await bench.until(() => bridge.input.wordsLeft() === 0))) {
    if (bridge.input.fifoSettled()) return failed("The pacer takes no samples.", "Reseat the card.");
    throw dmaFailed("The card has samples to move, but is never granted the bus.");
  }

  const inside = (index: number): boolean => index >= GUARD_WORDS && index < GUARD_WORDS + WORDS;
  const missed = marks.filter((mark, index) => inside(index) && words[index] === mark).length;
  const strayed = marks.filter((mark, index) => !inside(index) && words[index] !== mark).length;
  if (missed > 0)
    throw dmaFailed(
      `The card counts its DMA as done, but ${formatCount(missed, "word")} never reached memory.`,
    );
  if (strayed > 0) throw dmaFailed(`The card wrote ${formatCount(strayed, "word")} outside its transfer.`);

  if (!flagged || wasRunning) observe("clean-start", !flagged);
  observe("address-advances", session.bars.bridge.read32(BRIDGE_REGISTER.MWAR) === start + WORDS * 4);
  observe("done-latches", (bridge.checkSeal() & INTCSR.MWTC_DONE) !== 0);
  if (!(await bench.until(() => control.isSet("I_OVR")))) {
    return failed(
      "I_OVR stays clear although the FIFO overflows, so a loss would go unreported.",
      "Use only the handshake.",
    );
  }
  const depth = bench.drain(DRAIN_WORDS).length;
  observe("input-fifo-words", depth);
  observe("input-fifo-as-model", depth === INPUT_FIFO_WORDS[session.model]);
  return ok(
    `${formatCount(WORDS, "word")} landed in a marked buffer, and none outside it. An overrun sets I_OVR.`,
  );
}

/**
 * Fills the output FIFO with no output mode on, and with the word that is on the pins in any case. The fetched words
 * cannot be read back, so only input DMA can show that the card reaches our memory.
 */
export async function checkOutputDma(subject: Subject, reachesMemory: boolean): Promise<Outcome> {
  const { card, observe } = subject;
  using bench = new Bench(subject);
  const { output } = bench.bridge;
  const { words, busAddress } = bench.allocate(WORDS, "to-device");
  words.fill(card.readOutputs());
  output.load(busAddress, WORDS);
  output.start(false);
  if (!(await bench.until(() => output.fifoSettled()))) {
    throw dmaFailed("The card has words to fetch, but is never granted the bus.");
  }
  const depth = WORDS - output.wordsLeft();
  observe("output-fifo-words", depth);
  if (!reachesMemory)
    return skipped("The card counts words as fetched, but without input DMA they may not be ours.");
  return ok(`The card fetched ${formatCount(depth, "word")} into its FIFO.`);
}
