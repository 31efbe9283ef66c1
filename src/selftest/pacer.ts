import { CRYSTAL_HZ, MAX_DIVISOR } from "../device/pacer";
import { BOARD_REGISTER } from "../device/registers";
import { S5933 } from "../dma/s5933";
import { formatRate } from "../values/units";
import { Bench } from "./bench";
import { type Clock, PATIENCE_MS } from "./clock";
import { dropBlocks, failed, type Outcome, ok, type Subject } from "./subject";

const RATE = 20_000;
/** One transfer, longer than any measurement, so that the count only falls. */
const SAMPLES = (RATE * PATIENCE_MS) / 1000;
const SPAN_MS = 250;
/** Far more than two crystals differ by, with NTP slewing one of them. */
const TOLERANCE = 0.005;

/** Times the DMA count against the host's clock, with the pacer alone and behind counter 2. */
export async function checkPacer(subject: Subject): Promise<Outcome> {
  const { card, session, clock } = subject;
  const { input } = new S5933(session.bars.bridge);
  const found: string[] = [];
  for (const prescaler of [undefined, 10]) {
    using stream = card.stream({ rate: RATE, prescaler, samples: SAMPLES, bufferBytes: SAMPLES * 4 });
    const { rate, doubt } = await measure(clock, () => input.wordsLeft());
    dropBlocks(stream);
    const error = rate / RATE - 1;
    const figure = `${(error * 100).toFixed(2)}% ± ${(doubt * 100).toFixed(2)}% ${prescaler ? "cascaded" : "alone"}`;
    if (Math.abs(error) > TOLERANCE + doubt) {
      return failed(
        `The pacer runs ${error < 0 ? "slow" : "fast"}: ${formatRate(Math.round(rate))} for ${formatRate(RATE)} (${figure}).`,
        "If the host's clock is right, the card's 4 MHz oscillator or its 82C54 is faulty.",
      );
    }
    found.push(figure);
  }
  await observeBothCascades(subject);
  return ok(`Against the host's clock, ${formatRate(RATE)} is off by ${found.join(", and ")}.`);
}

/** Counter 1 moves no pin while the output modes are off. */
async function observeBothCascades(subject: Subject): Promise<void> {
  const { session, clock, observe } = subject;
  using bench = new Bench(subject);
  const { board } = session.bars;
  const prescaler = 1000;
  const ticks = CRYSTAL_HZ / prescaler;
  const counters = [0, 1] as const;
  for (const counter of counters) {
    bench.control.startTimer(session.timers.choose(counter, ticks / MAX_DIVISOR, prescaler));
  }
  await clock.sleep(2); // an 82C54 takes up a new count at its next clock
  const readCount = (counter: 0 | 1): number => {
    const port = BOARD_REGISTER[`COUNTER${counter}`];
    board.write32(BOARD_REGISTER.TIMER_CONTROL, counter << 6); // latches the count
    return (board.read32(port) & 0xff) | ((board.read32(port) & 0xff) << 8);
  };
  const rates = await Promise.all(counters.map((counter) => measure(clock, () => readCount(counter))));
  observe(
    "both-cascades",
    rates.every(({ rate, doubt }) => Math.abs(rate / ticks - 1) < 0.1 + doubt),
  );
}

/** How fast a count falls, and the share of that by which the figure may be wrong. */
async function measure(clock: Clock, readCount: () => number): Promise<{ rate: number; doubt: number }> {
  const first = sight(clock, readCount);
  await clock.sleep(SPAN_MS);
  const last = sight(clock, readCount);
  const [counted, ms] = [first.count - last.count, last.atMs - first.atMs];
  const doubt = (first.doubtMs + last.doubtMs) / ms + (counted > 0 ? 1 / counted : 0);
  return { rate: (counted / ms) * 1000, doubt };
}

/** The best of several reads, since the host may put this thread aside during any one. */
function sight(clock: Clock, readCount: () => number): { count: number; atMs: number; doubtMs: number } {
  const tries = Array.from({ length: 20 }, () => {
    const beforeMs = clock.now();
    const count = readCount();
    const doubtMs = (clock.now() - beforeMs) / 2;
    return { count, atMs: beforeMs + doubtMs, doubtMs };
  });
  return tries.reduce((best, next) => (next.doubtMs < best.doubtMs ? next : best));
}
