/** The smallest gapless ring: one slot, which lasts 2.1 s at 2 MHz. */
export const SLOT_BYTES = 2 ** 24;
export const SLOT_WORDS = SLOT_BYTES / 4;

export const FOREVER = Number.POSITIVE_INFINITY;

/** Holds the words that reach the pins against a repeating pattern, which is followed by copies of its last word. */
export function watchPins(bench, pattern, total = FOREVER) {
  const seen = { words: 0, firstWrong: -1 };
  let phase = 0;
  bench.onPlayed = (words) => {
    for (let at = 0; at < words.length; at++) {
      const padding = seen.words + at >= total;
      if (words[at] !== pattern[padding ? pattern.length - 1 : phase] && seen.firstWrong < 0) {
        seen.firstWrong = seen.words + at;
      }
      if (++phase === pattern.length) phase = 0;
    }
    seen.words += words.length;
  };
  return seen;
}

/** Lets time pass while a playback's ring is refilled, as a turning event loop would have it. */
export function playFor(bench, playback, ms) {
  for (const endMs = bench.nowMs + ms; bench.nowMs < endMs && playback.status.running; ) bench.run(16);
}
