export function counting(length, first = 0) {
  return Uint32Array.from({ length }, (_, index) => first + index);
}

/** The same words for the same seed. */
export function randomWords(length, seed = 1) {
  let state = seed;
  return Uint32Array.from({ length }, () => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return state ^ (state >>> 15);
  });
}

/** The index of the first word that breaks the count, or -1. */
export function firstMiscount(samples, first = 0) {
  for (let index = 0; index < samples.length; index++) {
    if (samples[index] !== (first + index) >>> 0) return index;
  }
  return -1;
}

export function repeated(pattern, length) {
  return Uint32Array.from({ length }, (_, index) => pattern[index % pattern.length]);
}

/** The error that a call throws or rejects with. */
export async function failureOf(call) {
  try {
    await call();
  } catch (error) {
    return error;
  }
  throw new Error("It did not fail.");
}
