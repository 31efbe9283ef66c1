/** Reads a decoder as sigrok-cli spells it, such as `uart:rx=RX:baudrate=9600`, for the command line and the server. */

import { invalidArgument } from "../../errors";
import { quote } from "../../values/arguments";
import { parseRate } from "../../values/units";
import type { Decoding } from "./frame-finder";
import { MAX_SPI_BITS } from "./spi";
import { PARITIES, type UartDecoding } from "./uart";

const VALUE_FORMATS = ["hex", "ascii", "dec", "oct", "bin"] as const;

/** What to decode, and how to write the values. */
export interface DecoderSpec {
  readonly decoding: Decoding;
  readonly format?: (typeof VALUE_FORMATS)[number];
  /** An I2C address is written as the whole byte, with its read bit. */
  readonly unshifted?: boolean;
}

interface Spelling {
  readonly example: string;
  /** The lines and options that may be given. */
  readonly keys: readonly string[];
  read(given: Settings): DecoderSpec;
}

const SPELLINGS: Readonly<Record<string, Spelling>> = {
  uart: {
    example: "uart:rx=0:baudrate=115200",
    keys: [
      "rx",
      "tx",
      "baudrate",
      "data_bits",
      "parity",
      "stop_bits",
      "bit_order",
      "invert_rx",
      "invert_tx",
      "format",
    ],
    read(given) {
      const { rx, tx } = given.lines("rx", "tx");
      const inverts = (key: string): boolean => given.choice(key, ["no", "yes"]) === "yes";
      const [invertRx, invertTx] = [inverts("invert_rx"), inverts("invert_tx")];
      if (rx !== undefined && tx !== undefined && invertRx !== invertTx) {
        throw invalidArgument("Only one of rx and tx is inverted.", "Decode each line on its own.");
      }
      const decoding: UartDecoding = {
        protocol: "uart",
        rx,
        tx,
        baud: given.baud("baudrate"),
        bits: given.whole("data_bits", 5, 9),
        parity: given.choice("parity", PARITIES),
        // Half a stop bit has no middle of its own to be read at.
        stopBits: given.choice("stop_bits", ["1", "1.5", "2"]) === "2" ? 2 : 1,
        inverted: rx === undefined ? invertTx : invertRx,
        msbFirst: given.choice("bit_order", ["lsb-first", "msb-first"]) === "msb-first",
      };
      return { decoding, format: given.choice("format", VALUE_FORMATS) };
    },
  },
  spi: {
    example: "spi:clk=0:mosi=1:miso=2:cs=3",
    keys: ["clk", "mosi", "miso", "cs", "cs_polarity", "cpol", "cpha", "bitorder", "wordsize"],
    read: (given) => ({
      decoding: {
        protocol: "spi",
        sck: given.line("clk"),
        ...given.lines("mosi", "miso"),
        cs: given.optionalLine("cs"),
        csActiveHigh: given.choice("cs_polarity", ["active-low", "active-high"]) === "active-high",
        mode: (2 * (given.whole("cpol", 0, 1) ?? 0) + (given.whole("cpha", 0, 1) ?? 0)) as 0 | 1 | 2 | 3,
        bits: given.whole("wordsize", 1, MAX_SPI_BITS),
        lsbFirst: given.choice("bitorder", ["msb-first", "lsb-first"]) === "lsb-first",
      },
    }),
  },
  i2c: {
    example: "i2c:scl=0:sda=1",
    keys: ["scl", "sda", "address_format"],
    read: (given) => ({
      decoding: { protocol: "i2c", scl: given.line("scl"), sda: given.line("sda") },
      unshifted: given.choice("address_format", ["shifted", "unshifted"]) === "unshifted",
    }),
  },
  quadrature: {
    example: "quadrature:a=0:b=1",
    keys: ["a", "b"],
    read: (given) => ({ decoding: { protocol: "quadrature", a: given.line("a"), b: given.line("b") } }),
  },
  // sigrok reads an encoder as a Gray code of two lines.
  graycode: {
    example: "graycode:d0=0:d1=1",
    keys: ["d0", "d1"],
    read: (given) => ({ decoding: { protocol: "quadrature", a: given.line("d0"), b: given.line("d1") } }),
  },
};

/** sigrok's default. */
const DEFAULT_BAUD = 115_200;

/** `lineOf` may turn the text of a line into its number. */
export function parseDecoder(text: string, lineOf = (line: string): string | number => line): DecoderSpec {
  const [name = "", ...items] = text.split(":").map((part) => part.trim());
  const spelling = Object.hasOwn(SPELLINGS, name.toLowerCase()) ? SPELLINGS[name.toLowerCase()] : undefined;
  if (spelling === undefined || /,\s*\w+\s*(:|$)/.test(text)) {
    const examples = Object.values(SPELLINGS).map(({ example }) => example);
    throw invalidArgument(
      `${quote(text)} is not one of our decoders.`,
      `Write one like ${examples.join(" or ")}. For other buses and for stacked decoders, give the samples to sigrok-cli.`,
    );
  }
  return spelling.read(new Settings(items, spelling, lineOf));
}

/** The `key=value` items of one decoder. */
class Settings {
  readonly #values = new Map<string, string>();
  readonly #example: string;
  readonly #lineOf: (line: string) => string | number;

  constructor(
    items: readonly string[],
    { keys, example }: Spelling,
    lineOf: (line: string) => string | number,
  ) {
    this.#example = `Write it like ${example}.`;
    this.#lineOf = lineOf;
    for (const item of items) {
      const [, name, value] = /^(\w+)\s*=\s*(.+)$/.exec(item) ?? [];
      const key = name?.toLowerCase();
      if (key === undefined || value === undefined)
        throw invalidArgument(`${quote(item)} gives no value.`, this.#example);
      if (!keys.includes(key))
        throw invalidArgument(`The decoder has no setting ${quote(key)}.`, `It has ${keys.join(", ")}.`);
      if (this.#values.has(key)) throw invalidArgument(`${key} is given twice.`, "Give it once.");
      this.#values.set(key, value);
    }
  }

  optionalLine(key: string): string | number | undefined {
    const text = this.#values.get(key);
    return text === undefined ? undefined : this.#lineOf(text);
  }

  line(key: string): string | number {
    return this.lines(key)[key] as string | number;
  }

  /** At least one of the lines must be given. */
  lines<Key extends string>(...keys: Key[]): Record<Key, string | number | undefined> {
    if (!keys.some((key) => this.#values.has(key))) {
      throw invalidArgument(`The decoder needs a line for ${keys.join(" or ")}.`, this.#example);
    }
    const lines = keys.map((key) => [key, this.optionalLine(key)]);
    return Object.fromEntries(lines);
  }

  /** `1.0` passes for `1`, as sigrok-cli writes its numbers that way. */
  choice<Choice extends string>(key: string, choices: readonly Choice[]): Choice | undefined {
    const text = this.#values.get(key);
    const chosen = choices.find((choice) => choice === text?.toLowerCase().replace(/\.0+$/, ""));
    if (text === undefined || chosen !== undefined) return chosen;
    throw invalidArgument(`${key} cannot be ${quote(text)}.`, `Choose from ${choices.join(", ")}.`);
  }

  whole(key: string, least: number, most: number): number | undefined {
    const text = this.#values.get(key);
    if (text === undefined) return undefined;
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw invalidArgument(
      `${key} cannot be ${quote(text)}.`,
      `Give a whole number from ${least} to ${most}.`,
    );
  }

  baud(key: string): number {
    const text = this.#values.get(key);
    return text === undefined ? DEFAULT_BAUD : parseRate(text);
  }
}
