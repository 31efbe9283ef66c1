/** A UART rests high. A frame is a low start bit, the data bits, perhaps a parity bit, and high stop bits. */

import { invalidArgument } from "../../errors";
import type { LineRef } from "../../samples/names";
import { checkChoice, checkHertz, checkWhole } from "../../values/arguments";
import { formatRate } from "../../values/units";
import { findChange } from "../signal";
import { type Decoder, masksOf, requireLine, type Span, type Wires } from "./decoder";

export interface UartDecoding {
  readonly protocol: "uart";
  /** Give either line, or both. */
  readonly rx?: LineRef | undefined;
  readonly tx?: LineRef | undefined;
  readonly baud: number;
  /** Data bits in a frame, from 5 to 9. The default is 8. */
  readonly bits?: number | undefined;
  /** The default is `"none"`. With `"zero"` or `"one"`, the parity bit always has that level. */
  readonly parity?: "none" | "even" | "odd" | "zero" | "one" | undefined;
  /** The default is 1. */
  readonly stopBits?: 1 | 2 | undefined;
  /** The lines rest low, and every bit has the opposite level. */
  readonly inverted?: boolean | undefined;
}

export interface UartFrame extends Span<"data", "parity" | "framing" | "cut"> {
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
}

export const UART_OPTIONS = ["rx", "tx", "baud", "bits", "parity", "stopBits", "inverted"];
export const PARITIES = ["none", "even", "odd", "zero", "one"] as const;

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
  { bits = 8, parity = "none", stopBits = 1, inverted = false }: UartDecoding,
  width: number,
  channel: UartFrame["channel"],
  mask: number,
): Decoder<UartFrame, State> {
  checkWhole("bits", bits, 5, 9);
  checkChoice("parity", parity, PARITIES);
  checkChoice("stopBits", stopBits, [1, 2]);
  checkChoice("inverted", inverted, [true, false]);
  const rest = inverted ? 0 : mask;
  const firstStop = 1 + bits + (parity === "none" ? 0 : 1);
  const length = firstStop + stopBits;
  const nearest = width < FEW_SAMPLES_PER_BIT ? Math.floor : (place: number) => Math.ceil(place - 0.5);
  // Each bit is read at its middle. A second stop bit is read sooner, since a fast sender has gained most by then.
  const offsets = Array.from({ length }, (_, bit) => nearest((bit + (bit > firstStop ? 0.25 : 0.5)) * width));

  function frameOf({ start, count, levels }: State, endIndex: number): UartFrame {
    const value = count > bits ? (levels >> 1) & ((1 << bits) - 1) : undefined;
    let error: UartFrame["error"];
    if (levels & 1) error = "framing";
    else if (count < length) error = "cut";
    else if (levels >> firstStop !== (1 << stopBits) - 1) error = "framing";
    else if (parity !== "none" && ((levels >> (1 + bits)) & 1) !== parityBit(parity, value as number))
      error = "parity";
    return { type: "data", index: start, endIndex, channel, value, error };
  }

  return {
    begin: (word) => ({ level: word & mask, start: -1, count: 0, levels: 0 }),
    read(state, words, first, frames) {
      for (let position = 0; ; ) {
        const awaitsStart = state.start < 0;
        position = awaitsStart
          ? findChange(words, position, mask, state.level)
          : state.start + (offsets[state.count] as number) - first;
        if (position >= words.length) return;
        state.level = (words[position] as number) & mask;
        if (awaitsStart) {
          if (state.level !== rest) state.start = first + position;
          continue;
        }
        state.levels |= Number(state.level === rest) << state.count++;
        // A start bit that is over before its middle ends the frame at once, so that the next edge can begin another.
        if (state.count < length && (state.levels & 1) === 0) continue;
        frames.push(frameOf(state, first + position + 1));
        state.start = -1;
        state.count = state.levels = 0;
      }
    },
    cut(state, end, frames) {
      if (state.start >= 0) frames.push(frameOf(state, end));
    },
  };
}

function parityBit(parity: UartDecoding["parity"], value: number): number {
  let bit = parity === "odd" || parity === "one" ? 1 : 0;
  if (parity === "odd" || parity === "even") for (let ones = value; ones !== 0; ones &= ones - 1) bit ^= 1;
  return bit;
}

function samplesPerBit(baud: number, rate: number | undefined): number {
  const needed = checkHertz("baud", baud) * MIN_SAMPLES_PER_BIT;
  if (rate === undefined) {
    throw invalidArgument(
      "A UART's bits are timed, but the samples have no rate.",
      "Give rate (--rate) too.",
    );
  }
  if (rate >= needed) return rate / baud;
  throw invalidArgument(
    `${formatRate(rate)} gives fewer than ${MIN_SAMPLES_PER_BIT} samples to each bit of ${baud} baud.`,
    `Sample at ${formatRate(needed)} or more.`,
  );
}
