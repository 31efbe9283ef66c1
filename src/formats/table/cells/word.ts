/** One word of a list, or one value of a bus. */

import { quote } from "../../../values/arguments";
import { badFile, option } from "../../problems";
import { fitsRadix, isMangled, isMarkedWord, isValue, type Radix, splitWord } from "./values";

const RADIXES = {
  2: { name: "binary", prefix: "0b", highestDigit: "1" },
  8: { name: "octal", prefix: "0o", highestDigit: "7" },
  10: { name: "decimal", prefix: "", highestDigit: undefined },
  16: { name: "hex", prefix: "0x", highestDigit: "f" },
} as const;

export interface Spelling {
  readonly width: number;
  /** The base of a word that has no mark of its own. */
  readonly radix: Radix;
  readonly signed?: boolean;
  readonly unknownAs: 0 | 1 | undefined;
}

/** The value of a cell. `place` is asked only for the message of a fault. */
export function parseWord(cell: string, spelling: Spelling, place: () => string): bigint {
  const { width, signed } = spelling;
  if (signed && /^-\d+$/.test(cell) && BigInt.asIntN(width, BigInt(cell)) === BigInt(cell)) {
    return BigInt.asUintN(width, BigInt(cell));
  }
  const text = withoutRemark(cell);
  const known = withLevels(text, spelling);
  const { digits, radix = spelling.radix } = splitWord(known, spelling.radix);
  if (!fitsRadix(digits, radix)) throw badFile(place(), ...diagnose(cell, radix));
  const value = BigInt(RADIXES[radix].prefix + digits);
  // An x in the top digit stands for only as many bits as the bus has there.
  if (value >> BigInt(width) === 0n || (known !== text && /^(?:0x)?[xz]/i.test(text) && width % 4 !== 0))
    return value;
  const problem = `${quote(cell)}, read as ${RADIXES[radix].name}, needs more than ${width} bits.`;
  throw badFile(place(), problem, `Correct the cell, or set the base with ${option("radix")}.`);
}

/** `0x01 reset` is 0x01. Only a marked word may have a remark with no `#`, and no value may begin the remark. */
function withoutRemark(cell: string): string {
  if (!cell.includes(" ") && !cell.includes("\t")) return cell;
  const [word = "", ...remark] = cell.split(/\s+/);
  const isRemark = /^\p{L}/u.test(remark[0] ?? "") && !isValue(remark[0] ?? "") && !remark.some(isMarkedWord);
  return isMarkedWord(word) && isRemark ? word : cell;
}

/** Puts the caller's level in place of each x and z. */
function withLevels(text: string, { radix, unknownAs }: Spelling): string {
  const [, prefix = "", digits = "", suffix = ""] =
    /^(0x(?=.)|0b(?=[01xz]+$))?([\da-f_]*[xz][\da-fxz_]*)(h?)$/i.exec(text) ?? [];
  if (unknownAs === undefined || digits === "" || isMarkedWord(text)) return text;
  const base = /^0x|h$/i.test(text) ? 16 : prefix === "" ? radix : 2;
  const digit = unknownAs === 0 ? "0" : RADIXES[base].highestDigit;
  return digit === undefined ? text : prefix + digits.replace(/[xz]/gi, digit) + suffix;
}

function diagnose(cell: string, radix: Radix): [problem: string, cure: string] {
  if (cell === "") return ["the cell is empty.", "Fill it in, or delete the row."];
  if (isMangled(cell)) {
    return [
      `${quote(cell)} looks like a word that a spreadsheet has turned into a number, a date or an error.`,
      "Format the column as text and enter it again, or write the words with 0x.",
    ];
  }
  if (/^(0[xb]|&[hb])?[\da-f]*[xz][\da-fxz]*h?$/i.test(cell) && !/^0x[\da-f]*$/i.test(cell)) {
    const cure = `Give every bit a level, or give x and z one with ${option("unknownAs")}.`;
    return [`${quote(cell)} has an x or a z, and a pin needs 0 or 1.`, cure];
  }
  if (/\s/.test(cell))
    return [`${quote(cell)} is not one word.`, "Give one word a row, and put # before a remark."];
  return [
    `${quote(cell)} is not a ${fitsRadix(cell, 16) ? `${RADIXES[radix].name} ` : ""}word.`,
    `Correct the cell, or set the base with ${option("radix")}.`,
  ];
}
