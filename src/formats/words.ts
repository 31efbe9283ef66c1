import { maskOf } from "../samples/lines";
import type { ChosenLine } from "./read/map-lines/choose-lines";

/** The length of the blocks that readers give: 1 MiB of words. */
export const BLOCK_SAMPLES = 2 ** 18;

export const WORD_BYTES = 4;

/** The words' own memory, which is little-endian on every platform that Bun runs on. */
export function bytesOf(words: Uint32Array): Uint8Array {
  return new Uint8Array(words.buffer, words.byteOffset, words.byteLength);
}

/** Copies `source` to `target`, which may be the same array, keeping only the bits of `mask`. */
export function copyMasked(source: Uint32Array, target: Uint32Array, mask: number): Uint32Array {
  for (let i = 0; i < source.length; i++) target[i] = (source[i] as number) & mask;
  return target.subarray(0, source.length);
}

/**
 * Makes words of a stream of little-endian samples, `unitBytes` each, which it may change in place.
 * With no `selection`, a word is the low 32 bits as stored. A last sample that is incomplete is left out.
 */
export async function* wordsOf(
  pieces: AsyncIterable<Uint8Array>,
  unitBytes: number,
  selection: readonly ChosenLine[] | undefined,
): AsyncGenerator<Uint32Array> {
  let rest: Uint8Array = new Uint8Array(0);
  for await (const piece of pieces) {
    const bytes = rest.length > 0 ? Buffer.concat([rest, piece]) : piece;
    const whole = bytes.length - (bytes.length % unitBytes);
    rest = new Uint8Array(bytes.subarray(whole));
    if (whole === 0) continue;
    const units = bytes.subarray(0, whole);
    if (selection?.some(({ bit, from }) => bit !== from)) {
      yield gather(units, unitBytes, selection);
    } else {
      const words = widen(units, unitBytes);
      yield selection ? copyMasked(words, words, maskOf(selection)) : words;
    }
  }
}

function widen(bytes: Uint8Array, unitBytes: number): Uint32Array {
  const count = bytes.length / unitBytes;
  if (unitBytes === 1) return new Uint32Array(bytes);
  if (unitBytes === WORD_BYTES && bytes.byteOffset % WORD_BYTES === 0) {
    return new Uint32Array(bytes.buffer, bytes.byteOffset, count);
  }
  const words = new Uint32Array(count);
  const wide = bytesOf(words);
  for (let byte = 0; byte < Math.min(unitBytes, WORD_BYTES); byte++) {
    for (let i = 0; i < count; i++) wide[i * WORD_BYTES + byte] = bytes[i * unitBytes + byte] as number;
  }
  return words;
}

function gather(bytes: Uint8Array, unitBytes: number, lines: readonly ChosenLine[]): Uint32Array {
  const words = new Uint32Array(bytes.length / unitBytes);
  for (const { bit, from } of lines) {
    for (let i = 0, at = from >> 3; i < words.length; i++, at += unitBytes) {
      words[i] = (words[i] as number) | ((((bytes[at] as number) >> (from & 7)) & 1) << bit);
    }
  }
  return words;
}
