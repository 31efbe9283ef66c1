/**
 * Proves that the card's DMA reaches our memory, before a playback relies on that.
 *
 * An IOMMU that refuses the card's reads answers them with all ones, and may tell the card nothing. A playback would
 * then drive every line high, and count its words as sent. The words that the card fetches cannot be read back, so
 * the proof goes the other way: a few samples must land in marked memory.
 */
import { dmaFailed } from "../dma/s5933";
import { errorOf, type Failure, Pci7200Error } from "../errors";
import { awaitProbe, mark, probeTimer } from "./probing";
import type { Session } from "./session";

const WORDS = 4;

/**
 * Makes the proof, unless it has passed and DMA has not failed since. It needs the input's engine and timer 0, so it
 * comes before a card's first job of any kind, in case a playback follows. A failure is kept for that playback: a
 * capture checks its own memory, and events use no DMA.
 */
export function attemptDmaProof(session: Session): void {
  if (session.dmaProof === "proven") return;
  if (session.running("input") === undefined && session.timers.isFree(0)) attempt(session);
}

/** Throws unless the card's DMA has been seen to reach memory. */
export function requireDmaProof(session: Session): void {
  const proof = session.dmaProof as "proven" | Failure;
  if (proof !== "proven") throw proof instanceof Error ? proof : errorOf(proof);
}

function attempt(session: Session): void {
  try {
    using memory = new DisposableStack();
    const { words, busAddress } = memory.adopt(session.allocate(WORDS, "from-device"), (used) =>
      used.discard(),
    );
    const isMarked = mark(words);
    awaitProbe(session, { direction: "input", busAddress, words: WORDS, timer: probeTimer(session) });
    if (words.some((_, offset) => isMarked(offset))) {
      throw dmaFailed(
        "The card's DMA does not reach memory, so a playback would send wrong words. No pin has moved.",
      );
    }
    session.dmaProof = "proven";
  } catch (error) {
    if (!(error instanceof Pci7200Error)) throw error;
    session.dmaProof = error;
  }
}
