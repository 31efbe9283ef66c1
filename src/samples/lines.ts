/** The 32 lines of a word: their bits, and the one name that each has in a file. */

export const WORD_BITS = 32;

/** One digital line: a bit of every word, and its name. */
export interface Line {
  /** 0 to 31; 0 is the least significant. */
  readonly bit: number;
  readonly name: string;
}

/** The card's lines under their default names. */
export const ALL_LINES: readonly Line[] = Array.from({ length: WORD_BITS }, (_, bit) => unnamedLine(bit));

export function unnamedLine(bit: number): Line {
  return { bit, name: `D${bit}` };
}

export function isUnnamed({ bit, name }: Line): boolean {
  return name === unnamedLine(bit).name;
}

export function bitsOf(lines: readonly Line[]): number[] {
  return lines.map(({ bit }) => bit);
}

/** A signed word in which the bits of these lines are set. */
export function maskOf(lines: readonly (Line | number)[]): number {
  return lines.reduce<number>((mask, line) => mask | (1 << (typeof line === "number" ? line : line.bit)), 0);
}

/** The number of the lowest line whose bit is set. */
export function lowestLine(bits: number): number {
  return 31 - Math.clz32(bits & -bits);
}

/** The same memory as signed words, which stay in integer registers whatever line 31 does. */
export function signedWords(samples: Uint32Array): Int32Array {
  return new Int32Array(samples.buffer, samples.byteOffset, samples.length);
}

/** The position of the first word, from `from` on, whose masked bits differ from `levels`; or the words' length. */
export function findChange(words: Int32Array, from: number, mask: number, levels: number): number {
  let position = from;
  while (position < words.length && ((words[position] as number) & mask) === levels) position++;
  return position;
}

const MAX_NAME_CHARACTERS = 256;

/** Makes a name one short line of printable text. */
export function tidyName(name: string): string {
  return name
    .slice(0, MAX_NAME_CHARACTERS)
    .toWellFormed()
    .replace(/[\p{Cc}\u2028\u2029]+/gu, " ")
    .trim();
}
