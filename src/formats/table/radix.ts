import { badFile, option, quote } from "../problems";
import { fitsRadix, parseLevel, type Radix, splitWord } from "./cells";

/** No decimal or hex word is longer. */
const LONGEST_DECIMAL = 10;

/** The base that a column's title states, as in "Word (hex)". */
export function radixInTitle(title: string): Radix | undefined {
  const stated = /(?:^|[^a-z])(hex(?:adecimal)?|bin(?:ary)?|dec(?:imal)?)(?:$|[^a-z])/i.exec(title)?.[1];
  return stated === undefined
    ? undefined
    : ({ h: 16, b: 2, d: 10 } as const)[stated[0]?.toLowerCase() as "h"];
}

/** One pass over a column of words, which settles the base of those that have no prefix. */
export class RadixSurvey {
  /** Whether every cell is a logic level, so that the column is one line rather than words. */
  onlyLevels = true;
  #provesHex = false;
  #provesBinary = false;
  #doubt: { readonly cell: string; readonly line: number } | undefined;

  add(cell: string, line: number): void {
    this.onlyLevels &&= parseLevel(cell) !== undefined || /^[xz]$/i.test(cell);
    if (this.#provesHex) return;
    const { digits, radix } = splitWord(cell, undefined);
    if (radix !== undefined || !fitsRadix(digits, 16)) return;
    // 1E5 proves nothing: it may be 100000.
    if (!/^\d+(e\d+)?$/i.test(digits)) this.#provesHex = true;
    else if (digits.length > LONGEST_DECIMAL && fitsRadix(digits, 2)) this.#provesBinary = true;
    else if (!/^0*\d$/.test(digits)) this.#doubt ??= { cell, line };
  }

  /** The base. Where every word means the same in all bases, any will do. */
  conclude(path: string): Radix {
    if (this.#provesHex) return 16;
    if (this.#provesBinary) return 2;
    if (!this.#doubt) return 10;
    const { cell, line } = this.#doubt;
    throw badFile(
      `${path}, line ${line}`,
      `${quote(cell)} could be ${fitsRadix(cell, 2) ? "binary, " : ""}decimal or hex.`,
      `Set ${option("radix")} to 2, 10 or 16, or write the words with 0x or 0b.`,
    );
  }
}
