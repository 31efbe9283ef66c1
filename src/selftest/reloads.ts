import { MAX_RATE } from "../device/pacer";
import { FIFO_WORDS } from "../dma/s5933";
import { Pci7200Error } from "../errors";
import { formatCount, formatDuration, formatRate } from "../values/units";
import { until } from "./clock";
import { dropBlocks, type Outcome, ok, type Subject } from "./subject";

/** How long this host takes to reload the DMA engine, and what follows from that. */
export interface ReloadFigures {
  readonly count: number;
  readonly medianUs: number;
  readonly worstUs: number;
  /** The highest rate, in hertz, for an endless capture under the pacer or a strobe. */
  readonly safeInputRate: number;
  /** The same for a paced playback, whose FIFO is eight words on both models. */
  readonly safeOutputRate: number;
}

const RATE = 10_000;
/** 25 ms: time for the thread to fall asleep between reloads, as it does in earnest. */
const HALF_WORDS = 250;
const RELOADS = 60;
/** The worst of a short trial is not the worst there is. */
const MARGIN = 2;
/** Manual chapter 7: the most that it promises under a clock that will not wait. */
const PROMISED_RATE = 250_000;

/** Runs a paced capture in small halves. A late reload is a figure here, and no failure. */
export async function measureReloads({ card, clock }: Subject): Promise<ReloadFigures> {
  const timesUs: number[] = [];
  using stream = card.stream({
    rate: RATE,
    bufferBytes: 2 * HALF_WORDS * 4,
    onOverrun: "continue",
    onReload: (microseconds) => timesUs.push(microseconds),
  });
  await until(clock, () => {
    dropBlocks(stream);
    return timesUs.length >= RELOADS;
  });
  if (timesUs.length > 0) return summarise(timesUs, card.info.inputFifoWords);
  throw new Pci7200Error("TIMEOUT", "No transfer came to its end.", "Run selftest again on a quieter host.");
}

export function summarise(timesUs: readonly number[], inputFifoWords: number): ReloadFigures {
  const sorted = timesUs.toSorted((first, second) => first - second);
  const worstUs = sorted.at(-1) as number;
  return {
    count: sorted.length,
    medianUs: sorted[sorted.length >> 1] as number,
    worstUs,
    safeInputRate: safeRate(inputFifoWords, worstUs),
    safeOutputRate: safeRate(FIFO_WORDS, worstUs),
  };
}

/** The rate at which the FIFO outlasts a reload with the margin to spare, rounded down to two digits. */
function safeRate(fifoWords: number, reloadUs: number): number {
  const rate = Math.min(MAX_RATE, (fifoWords * 1e6) / (MARGIN * reloadUs));
  const step = 10 ** (Math.floor(Math.log10(rate)) - 1);
  return Math.floor(rate / step) * step;
}

export function describeReloads(figures: ReloadFigures, simulated: boolean): Outcome {
  const { count, medianUs, worstUs, safeInputRate, safeOutputRate } = figures;
  const [median, worst] = [medianUs, worstUs].map((us) => formatDuration(us / 1000));
  const sentences = [
    `Of ${formatCount(count, "reload")}, the median took at most ${median} and the worst ${worst}.`,
    `Under this load an endless clocked capture is safe up to ${formatRate(safeInputRate)}, and a playback up to ${formatRate(safeOutputRate)}.`,
    safeInputRate > PROMISED_RATE && `Above ${formatRate(PROMISED_RATE)} the PCI bus may be the limit.`,
    simulated && "These are a simulated card's figures, not a real card's.",
  ];
  return ok(sentences.filter(Boolean).join(" "));
}
