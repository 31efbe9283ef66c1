/** Readers of the values that commands take. Each throws a ScpiError for a value that does not fit. */
import { checkRate } from "../../device/pacer";
import { ScpiError } from "./errors";

/** A parameter's text, or the bytes of a block. */
export type Parameter = string | Uint8Array;
export type Reader<Value> = (parameter: Parameter | undefined) => Value;

/** Suffixes, as powers of ten. A bare M is left out: it is milli in SCPI, but many people mean mega by it. */
type Suffixes = Readonly<Record<string, number>>;
const COUNT_SUFFIXES: Suffixes = { K: 3, MA: 6 };
const RATE_SUFFIXES: Suffixes = { HZ: 0, KHZ: 3, MHZ: 6, MAHZ: 6, ...COUNT_SUFFIXES };

const DECIMAL = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:E([+-]?\d{1,3}))?[ \t]*([A-Z]*)$/;
const RADIX_PREFIXES: Readonly<Record<string, string>> = { "#H": "0x", "#Q": "0o", "#B": "0b" };

/** Whether `text` is the long form of a mnemonic like `OUTPut`, or its short form, which is its capitals. */
function isMnemonic(text: string, mnemonic: string): boolean {
  const upper = text.toUpperCase();
  return upper === mnemonic.toUpperCase() || upper === shortForm(mnemonic);
}

export function shortForm(mnemonic: string): string {
  return mnemonic.replace(/[a-z]/g, "");
}

/** A fraction is refused and not rounded, since a rounded value could move the wrong pin. */
export function whole(min: number, max: number, suffixes: Suffixes = {}): Reader<number> {
  return (parameter) => {
    const value = numberOf(parameter, suffixes);
    // Adding 0 turns "-0" into 0.
    if (Number.isInteger(value) && value >= min && value <= max) return value + 0;
    throw new ScpiError("Data out of range", `${parameter} is not a whole number from ${min} to ${max}.`);
  };
}

export const word: Reader<number> = whole(0, 0xffff_ffff);
export const byte: Reader<number> = whole(0, 0xff);

/** SCPI's registers have 16 bits, of which the highest is always 0. */
export const registerMask: Reader<number> = (parameter) => whole(0, 0xffff)(parameter) & 0x7fff;

export type Bound = "MINimum" | "MAXimum";
const BOUNDS: readonly Bound[] = ["MINimum", "MAXimum"];

export const bound: Reader<Bound> = choice(BOUNDS);

export function orBound<Value>(read: Reader<Value>): Reader<Value | Bound> {
  return (parameter) => BOUNDS.find((name) => isMnemonic(textOf(parameter), name)) ?? read(parameter);
}

/** The watchdog's trip can be cleared, but not set. */
export const off: Reader<false> = (parameter) => {
  if (!level(parameter)) return false;
  throw new ScpiError("Illegal parameter value", "A trip can only be cleared. Give 0 or OFF.");
};

/** A line's number, or its name in quotation marks. */
export const line: Reader<number | string> = (parameter) =>
  /^["']/.test(textOf(parameter)) ? quoted(parameter) : whole(0, 31)(parameter);

export function count(min: number): Reader<number> {
  return whole(min, Number.MAX_SAFE_INTEGER, COUNT_SUFFIXES);
}

/** SCPI's number for infinity. */
export const INFINITY = "9.9E37";

export const repeats: Reader<number | "forever"> = (parameter) => {
  const text = textOf(parameter);
  return isMnemonic(text, "INFinity") || Number(text) === Number(INFINITY) ? "forever" : count(1)(text);
};

export const rate: Reader<number> = (parameter) => {
  const hertz = numberOf(parameter, RATE_SUFFIXES);
  try {
    return checkRate(hertz);
  } catch (error) {
    throw new ScpiError("Data out of range", (error as Error).message);
  }
};

export const level: Reader<boolean> = (parameter) => {
  const text = textOf(parameter);
  return /^[A-Z]/i.test(text) ? choice(["ON", "OFF"])(text) === "ON" : whole(0, 1)(text) === 1;
};

export function choice<Mnemonic extends string>(mnemonics: readonly Mnemonic[]): Reader<Mnemonic> {
  return (parameter) => {
    const text = textOf(parameter);
    const chosen = mnemonics.find((mnemonic) => isMnemonic(text, mnemonic));
    if (chosen !== undefined) return chosen;
    throw new ScpiError("Illegal parameter value", `Choose from ${mnemonics.join(", ")}, not ${text}.`);
  };
}

export const quoted: Reader<string> = (parameter) => {
  const text = textOf(parameter);
  const quote = text.charAt(0);
  if (/^(?:"(?:[^"]|"")*"|'(?:[^']|'')*')$/.test(text))
    return text.slice(1, -1).replaceAll(quote + quote, quote);
  throw new ScpiError("Data type error", `Put ${text} in quotation marks.`);
};

export const words: Reader<Uint32Array> = (parameter) => {
  if (!(parameter instanceof Uint8Array)) {
    throw new ScpiError("Data type error", `Give a block like #14abcd, not ${textOf(parameter)}.`);
  }
  if (parameter.length > 0 && parameter.length % 4 === 0) return new Uint32Array(parameter.buffer);
  throw new ScpiError(
    "Invalid block data",
    `Send 4 bytes a word, little-endian, not ${parameter.length} bytes.`,
  );
};

export function optional<Value>(read: Reader<Value>, fallback: Value): Reader<Value> {
  return (parameter) => (parameter === undefined ? fallback : read(parameter));
}

function textOf(parameter: Parameter | undefined): string {
  if (parameter === undefined) throw new ScpiError("Missing parameter", "The command needs another value.");
  if (typeof parameter === "string") return parameter;
  throw new ScpiError("Data type error", "The command takes no block.");
}

function numberOf(parameter: Parameter | undefined, suffixes: Suffixes): number {
  const text = textOf(parameter).toUpperCase();
  if (/^#(?:H[\dA-F]+|Q[0-7]+|B[01]+)$/.test(text))
    return Number(RADIX_PREFIXES[text.slice(0, 2)] + text.slice(2));
  const [, digits, exponent = "0", suffix = ""] = DECIMAL.exec(text) ?? [];
  if (digits === undefined) {
    throw new ScpiError("Data type error", `Give a number like 165, #HA5 or #B101, not ${parameter}.`);
  }
  const power = suffix === "" ? 0 : suffixes[suffix];
  if (power !== undefined) return Number(`${digits}e${Number(exponent) + power}`);
  throw new ScpiError(
    "Invalid suffix",
    `This value takes ${Object.keys(suffixes).join(", ") || "no suffix"}, not ${suffix}.`,
  );
}
