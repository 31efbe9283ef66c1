import { quote } from "../../../values/arguments";
import { badFile, option } from "../../problems";
import { fitsRadix, type Radix, splitWord } from "./values";

/** No decimal or hex word is longer. */
const LONGEST_DECIMAL = 10;

/** One pass over a column of words, which settles the base of those that have no prefix. */
export class RadixSurvey {
  /** Once this is set, no later word can change the outcome. */
  provesHex = false;
  readonly #width: number;
  readonly #mayBeDecimal: boolean;
  #provesBinary = false;
  #doubt: { readonly cell: string; readonly line: number } | undefined;

  /** `width` is that of a bus. Verilog's word lists are never decimal. */
  constructor({ width = 32, mayBeDecimal = true } = {}) {
    this.#width = width;
    this.#mayBeDecimal = mayBeDecimal;
  }

  add(cell: string, line: number): void {
    const { digits, radix } = splitWord(cell, undefined);
    if (radix !== undefined || !fitsRadix(digits, 16)) return;
    const isBinary = fitsRadix(digits, 2);
    // 1E5 proves nothing: it may be 100000.
    if (this.#mayBeDecimal ? !/^\d+(e\d+)?$/i.test(digits) : !isBinary) this.provesHex = true;
    else if (
      isBinary &&
      (digits.length > Math.max(LONGEST_DECIMAL, Math.ceil(this.#width * Math.log10(2))) ||
        digits.length === this.#width)
    ) {
      this.#provesBinary = true;
    } else if (!/^0*\d$/.test(digits)) this.#doubt ??= { cell, line };
  }

  /** The base. Where every word means the same in all bases, any will do. */
  conclude(path: string): Radix {
    if (this.provesHex) return 16;
    if (this.#provesBinary) return 2;
    if (!this.#doubt) return this.#mayBeDecimal ? 10 : 16;
    const { cell, line } = this.#doubt;
    const bases = [fitsRadix(cell, 2) && "binary", this.#mayBeDecimal && "decimal"]
      .filter(Boolean)
      .join(", ");
    throw badFile(
      `${path}, line ${line}`,
      `${quote(cell)} could be ${bases} or hex.`,
      `Set ${option("radix")} to 2, 10 or 16, or write the words with 0x or 0b.`,
    );
  }
}
