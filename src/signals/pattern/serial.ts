/** The parts of a pattern that send data a bit at a time: UART and SPI. */

import { invalidArgument } from "../../errors";
import type { LineRef, Names } from "../../samples/names";
import { checkChoice, checkHertz, checkOptionNames, checkWhole } from "../../values/arguments";
import { formatRate } from "../../values/units";
import type { Part } from "./part";
import { nearestSample, positionOf, seriesThrough, widthOf } from "./series";
import { checkValues } from "./shapes";

/** Text, which is sent as UTF-8, or a number for each frame. */
export type SerialData = string | ArrayLike<number>;

export interface UartOptions {
  /** The time of the first start bit, in seconds. The line is high before it. */
  readonly at: number;
  readonly baud: number;
  /** Data bits in a frame, from 5 to 9. The default is 8. */
  readonly bits?: number | undefined;
  /** The default is `"none"`. */
  readonly parity?: "none" | "even" | "odd" | undefined;
  /** The default is 1. */
  readonly stopBits?: 1 | 2 | undefined;
}

export interface SpiLines {
  readonly sck: LineRef;
  readonly mosi: LineRef;
  /** The chip select, which is low during the transfer. */
  readonly cs?: LineRef | undefined;
}

export interface SpiOptions {
  /** The time at which `cs` falls, in seconds. The first edge of `sck` comes half a period later. */
  readonly at: number;
  /** The frequency of `sck`. */
  readonly frequency: number;
  /** Twice the clock's polarity, plus its phase. The default is 0. */
  readonly mode?: 0 | 1 | 2 | 3 | undefined;
  /** Bits in a frame, from 1 to 32. The default is 8. */
  readonly bits?: number | undefined;
  /** Sends the least significant bit of each frame first. */
  readonly lsbFirst?: boolean | undefined;
}

export function uartPart(rate: number, line: number, data: SerialData, options: UartOptions): Part {
  checkOptionNames(options, ["at", "baud", "bits", "parity", "stopBits"]);
  const { at, baud, bits = 8, parity = "none", stopBits = 1 } = options;
  checkChoice("parity", parity, ["none", "even", "odd"]);
  checkChoice("stopBits", stopBits, [1, 2]);
  const mask = 1 << line;
  const first = positionOf("at", at, rate);
  const step = uartBitWidth(checkHertz("baud", baud), rate);
  const frames = framesOf(data, checkWhole("bits", bits, 5, 9));

  const frameLength = 1 + bits + (parity === "none" ? 0 : 1) + stopBits;
  // The stop bits are high, so they need no more than this fill.
  const words = new Int32Array(frames.length * frameLength).fill(mask);
  for (const [frame, value] of frames.entries()) {
    let slot = frame * frameLength;
    let parityBit = parity === "odd" ? 1 : 0;
    words[slot++] = 0;
    for (let bit = 0; bit < bits; bit++) {
      const level = (value >>> bit) & 1;
      words[slot++] = level << line;
      parityBit ^= level;
    }
    if (parity !== "none") words[slot] = parityBit << line;
  }
  return {
    name: "UART data",
    mask,
    start: nearestSample(first),
    end: nearestSample(first + words.length * step),
    before: mask,
    after: mask,
    series: [seriesThrough(words, mask, first, step)],
  };
}

/** A receiver reads each bit at its middle. Rounding can move a bit by a sample, relative to the start bit. */
function uartBitWidth(baud: number, rate: number): number {
  const samples = widthOf("A UART bit", 1 / baud, rate);
  if (samples >= 2 || samples === 1) return samples;
  throw invalidArgument(
    `At ${formatRate(rate)}, rounding would make the bits of ${baud} baud too uneven to read.`,
    "Make the pattern's rate at least twice the baud rate.",
  );
}

export function spiPart(
  rate: number,
  names: Names,
  lines: SpiLines,
  data: SerialData,
  options: SpiOptions,
): Part {
  checkOptionNames(lines, ["sck", "mosi", "cs"]);
  checkOptionNames(options, ["at", "frequency", "mode", "bits", "lsbFirst"]);
  const { at, frequency, mode = 0, bits = 8, lsbFirst = false } = options;
  checkChoice("mode", mode, [0, 1, 2, 3]);
  checkChoice("lsbFirst", lsbFirst, [true, false]);
  const used = [names.line(lines.sck, "sck"), names.line(lines.mosi, "mosi")];
  if (lines.cs !== undefined) used.push(names.line(lines.cs, "cs"));
  const [sck = 0, mosi = 0, cs = 0] = names.list(used).map((line) => 1 << line);
  const first = positionOf("at", at, rate);
  const step = widthOf("Half a period of sck", 0.5 / checkHertz("frequency", frequency), rate);
  const frames = framesOf(data, checkWhole("bits", bits, 1, 32));

  // There is a word for each half period. sck is away from its resting level in the odd ones.
  const sckAtRest = mode & 2 ? sck : 0;
  const words = new Int32Array(frames.length * bits * 2 + 2).map(
    (_, half) => sckAtRest ^ (half & 1 ? sck : 0),
  );
  // A bit lasts two half periods, and is read between them. Phase 1 sends it half a period later than phase 0.
  let half = mode & 1;
  for (const value of frames) {
    for (let sent = 0; sent < bits; sent++, half += 2) {
      if (((value >>> (lsbFirst ? sent : bits - 1 - sent)) & 1) === 0) continue;
      (words[half] as number) |= mosi;
      (words[half + 1] as number) |= mosi;
    }
  }
  const rest = sckAtRest | cs;
  words[words.length - 1] = rest;
  return {
    name: "SPI transfer",
    mask: sck | mosi | cs,
    start: nearestSample(first),
    end: nearestSample(first + (words.length - 1) * step) + 1,
    before: rest,
    after: rest,
    series: [seriesThrough(words, rest, first, step)],
  };
}

function framesOf(data: SerialData, bits: number): Uint32Array {
  return checkValues(typeof data === "string" ? new TextEncoder().encode(data) : data, bits);
}
