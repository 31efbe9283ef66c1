/** The smallest gapless ring: one slot, which lasts 2.1 s at 2 MHz. */
export const SLOT_BYTES = 2 ** 24;
export const SLOT_WORDS = SLOT_BYTES / 4;

export const FOREVER = Number.POSITIVE_INFINITY;

const STRIP_WORDS = 2 ** 14;

/** Holds the words that reach the pins against a repeating pattern, which is followed by copies of its last word. */
export function watchPins(bench, pattern, total = FOREVER) {
  const seen = { words: 0, firstWrong: -1 };
  // Comparing long stretches of memory is many times faster than comparing word by word.
  const strip = new Uint32Array(pattern.length * Math.ceil(STRIP_WORDS / pattern.length));
  for (let at = 0; at < strip.length; at += pattern.length) strip.set(pattern, at);
  const padding = new Uint32Array(STRIP_WORDS).fill(pattern.at(-1));
  bench.onPlayed = (words) => {
    for (let at = 0; at < words.length; ) {
      const phase = seen.words % strip.length;
      const next = seen.words < total ? strip.subarray(phase, phase + total - seen.words) : padding;
      const wanted = next.subarray(0, words.length - at);
      const got = words.subarray(at, at + wanted.length);
      if (seen.firstWrong < 0 && !Bun.deepEquals(got, wanted))
        seen.firstWrong = seen.words + got.findIndex((word, offset) => word !== wanted[offset]);
      at += wanted.length;
      seen.words += wanted.length;
    }
  };
  return seen;
}

/** Lets time pass while a playback's ring is refilled, as a turning event loop would have it. */
export function playFor(bench, playback, ms) {
  for (const endMs = bench.nowMs + ms; bench.nowMs < endMs && playback.status.running; ) bench.run(16);
}
