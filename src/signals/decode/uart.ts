/** A UART rests high. A frame is a low start bit, the data bits, perhaps a parity bit, and high stop bits. */

import { invalidArgument } from "../../errors";
import { findChange } from "../../samples/lines";
import type { LineRef } from "../../samples/names";
import { checkChoice, checkHertz, checkWhole } from "../../values/arguments";
import { formatRate } from "../../values/units";
import { type Decoder, masksOf, requireLine, type Span, type Wires } from "./decoder";
import { type Alignment, followReadings, unknownAlignment } from "./uart-alignment";

export interface UartDecoding {
  readonly protocol: "uart";
  /** Give either line, or both. */
  readonly rx?: LineRef | undefined;
  readonly tx?: LineRef | undefined;
  readonly baud: number;
  /** Data bits in a frame, from 5 to 9. The default is 8. */
  readonly bits?: number | undefined;
  /** The default is `"none"`. With `"zero"` or `"one"`, the parity bit always has that level. `"ignore"` takes any. */
  readonly parity?: "none" | "even" | "odd" | "zero" | "one" | "ignore" | undefined;
  /** The default is 1. */
  readonly stopBits?: 1 | 2 | undefined;
  /** The lines rest low, and every bit has the opposite level. */
  readonly inverted?: boolean | undefined;
  /** The most significant bit comes first, which is unusual. */
  readonly msbFirst?: boolean | undefined;
}

export interface UartFrame extends Span<"data", "parity" | "framing" | "cut" | "unaligned"> {
  readonly channel: "rx" | "tx";
  /** Undefined if the start bit was too short, or the frame was cut before its last data bit. */
  readonly value: number | undefined;
}

interface State {
  /** The line's level at the last sample that was read, as a masked word. */
  level: number;
  /** The first sample of the start bit, or -1 between frames. */
  start: number;
  /** How many bits of the frame have been read, and their levels with the start bit lowest. */
  count: number;
  levels: number;
  /** Set after a gap. */
  alignment: Alignment | undefined;
}

export const UART_OPTIONS = ["rx", "tx", "baud", "bits", "parity", "stopBits", "inverted", "msbFirst"];
export const PARITIES = ["none", "even", "odd", "zero", "one", "ignore"] as const;

/** A bit is read up to a sample from its middle. With three samples, the sender's baud rate may still be 1.5% off. */
const MIN_SAMPLES_PER_BIT = 3;
/**
 * On average, an edge comes half a sample before the sample that shows it. With few samples to a bit, that half
 * matters. With more it does not, and leaving it out makes even a garbled frame read as it does in sigrok.
 */
const FEW_SAMPLES_PER_BIT = 10;

export function uartDecoders(options: UartDecoding, wires: Wires): Decoder<UartFrame, State>[] {
  const { rx, tx } = options;
  requireLine("A UART", { rx, tx });
  const masks = masksOf(wires, { rx, tx });
  const channels = (["rx", "tx"] as const).filter((channel) => masks[channel] !== 0);
  return channels.map((channel) =>
    receiver(options, samplesPerBit(options.baud, wires.rate), channel, masks[channel]),
  );
}

function receiver(
  { bits = 8, parity = "none", stopBits = 1, inverted = false, msbFirst = false }: UartDecoding,
  width: number,
  channel: UartFrame["channel"],
  mask: number,
): Decoder<UartFrame, State> {
  checkWhole("bits", bits, 5, 9);
  checkChoice("parity", parity, PARITIES);
  checkChoice("stopBits", stopBits, [1, 2]);
  checkChoice("inverted", inverted, [true, false]);
  checkChoice("msbFirst", msbFirst, [true, false]);
  const rest = inverted ? 0 : mask;
  const firstStop = 1 + bits + (parity === "none" ? 0 : 1);
  const length = firstStop + stopBits;
  const nearest = width < FEW_SAMPLES_PER_BIT ? Math.floor : (place: number) => Math.ceil(place - 0.5);
  // Each bit is read at its middle. A second stop bit is read sooner, since a fast sender has gained most by then.
  const offsets = Array.from({ length }, (_, bit) => nearest((bit + (bit > firstStop ? 0.25 : 0.5)) * width));
  const framing = { mask, rest, length: offsets[firstStop] as number };

  function errorOf({ start, count, levels, alignment }: State): UartFrame["error"] {
    if (levels & 1) return "framing";
    if (count < length) return "cut";
    if (levels >> firstStop !== (1 << stopBits) - 1) return "framing";
    if (!hasParity(parity, (levels >> 1) & ((1 << bits) - 1), (levels >> (1 + bits)) & 1)) return "parity";
    return alignment && start < alignment.certainFrom ? "unaligned" : undefined;
  }

  function frameOf(state: State, endIndex: number): UartFrame {
    const data = (state.levels >> 1) & ((1 << bits) - 1);
    const value = state.count <= bits ? undefined : msbFirst ? reversed(data, bits) : data;
    return { type: "data", index: state.start, endIndex, channel, value, error: errorOf(state) };
  }

  /** The next word to look at. The edge of a start bit may come before a second stop bit is due. */
  function nextPosition(
    { start, count, level }: State,
    words: Int32Array,
    from: number,
    first: number,
  ): number {
    if (start < 0) return findChange(words, from, mask, level);
    const due = start + (offsets[count] as number) - first;
    return count > firstStop ? Math.min(due, findChange(words, from, mask, level)) : due;
  }

  return {
    begin(word, index, afterGap) {
      const alignment = afterGap ? unknownAlignment(framing, word, index) : undefined;
      return { level: word & mask, start: -1, count: 0, levels: 0, alignment };
    },
    read(state, words, first, frames) {
      state.alignment &&= followReadings(state.alignment, framing, words, first);
      for (let position = 0; ; ) {
        position = nextPosition(state, words, position, first);
        if (position >= words.length) return;
        const level = (words[position] as number) & mask;
        const isStartBit =
          (state.start < 0 || state.count > firstStop) && state.level === rest && level !== rest;
        state.level = level;
        if (state.start >= 0) {
          state.levels |= Number(level === rest) << state.count++;
          // A start bit that is over before its middle ends the frame at once, so that the next edge can begin another.
          if (state.count < length && (state.levels & 1) === 0) continue;
          frames.push(frameOf(state, first + position + 1));
        }
        state.start = isStartBit ? first + position : -1;
        state.count = state.levels = 0;
      }
    },
    cut(state, end, frames) {
      if (state.start >= 0) frames.push(frameOf(state, end));
    },
  };
}

function hasParity(parity: UartDecoding["parity"], data: number, bit: number): boolean {
  if (parity === "zero" || parity === "one") return bit === Number(parity === "one");
  if (parity !== "odd" && parity !== "even") return true;
  let ones = bit;
  for (let left = data; left !== 0; left &= left - 1) ones++;
  return ones % 2 === Number(parity === "odd");
}

function reversed(data: number, bits: number): number {
  let value = 0;
  for (let bit = 0; bit < bits; bit++) value = (value << 1) | ((data >> bit) & 1);
  return value;
}

function samplesPerBit(baud: number, rate: number | undefined): number {
  const needed = checkHertz("baud", baud) * MIN_SAMPLES_PER_BIT;
  if (rate === undefined) {
    throw invalidArgument(
      "A UART's bits are timed, but the samples have no rate.",
      "Take the samples on the pacer, or give them a rate (--rate).",
    );
  }
  if (rate >= needed) return rate / baud;
  throw invalidArgument(
    `${formatRate(rate)} gives fewer than ${MIN_SAMPLES_PER_BIT} samples to each bit of ${baud} baud.`,
    `Sample at ${formatRate(needed)} or more, or use a lower baud rate.`,
  );
}
