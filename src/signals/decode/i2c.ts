/**
 * On I2C, SDA may change only while SCL is low, and each rise of SCL takes a bit. SDA falling while SCL stays high is a
 * start, and rising is a stop. A byte has eight bits, most significant first, and a ninth that is low to acknowledge it.
 * Only edges count, so a device may stretch the clock for as long as it likes.
 */

import { findChange } from "../../samples/lines";
import type { LineRef } from "../../samples/names";
import { type Decoder, masksOf, requireLine, type Span, type Wires } from "./decoder";

export interface I2cDecoding {
  readonly protocol: "i2c";
  readonly scl: LineRef;
  readonly sda: LineRef;
}

export interface I2cFrame extends Span<"start" | "address" | "data" | "stop", "cut"> {
  /** Whether a start came with no stop since the start before it. */
  readonly repeated?: boolean;
  /** The seven bits of an address, or a byte of data. Undefined if it was cut before its eighth bit. */
  readonly value?: number | undefined;
  /** The controller reads from the device. */
  readonly read?: boolean | undefined;
  /** Whether the byte was acknowledged. Undefined if it was cut. */
  readonly ack?: boolean | undefined;
}

interface State {
  /** The levels of both lines, as a masked word. */
  levels: number;
  /** What the next byte is. Bits mean nothing until a start has been seen. */
  awaits: "start" | "address" | "data";
  read: boolean;
  /** The sample of the byte's first bit, how many bits it has so far, and the first eight of them. */
  start: number;
  count: number;
  byte: number;
}

export const I2C_OPTIONS = ["scl", "sda"];

export function i2cDecoder(options: I2cDecoding, wires: Wires): Decoder<I2cFrame, State> {
  requireLine("I2C", { scl: options.scl });
  requireLine("I2C", { sda: options.sda });
  const { scl, sda } = masksOf(wires, { scl: options.scl, sda: options.sda });

  function takeBit(state: State, bit: number, index: number, frames: I2cFrame[]): void {
    if (state.count === 0) state.start = index;
    if (state.count++ < 8) state.byte = ((state.byte << 1) | bit) & 0xff;
    else frames.push(endByte(state, index + 1, bit === 0));
  }

  function cut(state: State, endIndex: number, frames: I2cFrame[]): void {
    // SCL also rises once on the way to a stop or a repeated start. That rise begins no byte.
    const isLoneRise = state.count === 1 && (state.levels & scl) !== 0;
    if (state.count > 0 && !isLoneRise) frames.push(endByte(state, endIndex, undefined));
    state.count = 0;
  }

  function startOrStop(state: State, index: number, frames: I2cFrame[]): void {
    const isStop = (state.levels & sda) !== 0;
    const inTransfer = state.awaits !== "start";
    // The rise of SCL that led up to this was no bit, so it must not complete a value.
    if (state.count === 8) state.count = 7;
    cut(state, index, frames);
    if (!isStop) frames.push({ type: "start", index, endIndex: index + 1, repeated: inTransfer });
    else if (inTransfer) frames.push({ type: "stop", index, endIndex: index + 1 });
    state.awaits = isStop ? "start" : "address";
  }

  return {
    begin: (word) => ({
      levels: word & (scl | sda),
      awaits: "start",
      read: false,
      start: 0,
      count: 0,
      byte: 0,
    }),
    read(state, words, first, frames) {
      for (let position = 0; ; position++) {
        position = findChange(words, position, scl | sda, state.levels);
        if (position === words.length) return;
        const before = state.levels;
        state.levels = (words[position] as number) & (scl | sda);
        if ((state.levels & scl) === 0) continue;
        // If both lines changed in one sample, SDA changed first: a slow rate hides its set-up time.
        if (before & scl) startOrStop(state, first + position, frames);
        else if (state.awaits !== "start")
          takeBit(state, state.levels & sda ? 1 : 0, first + position, frames);
      }
    },
    cut,
  };
}

/** `ack` is undefined for a byte that was cut. */
function endByte(state: State, endIndex: number, ack: boolean | undefined): I2cFrame {
  const { awaits, start, count, byte } = state;
  const isAddress = awaits === "address";
  const isWhole = count >= 8;
  if (isAddress) state.read = (byte & 1) === 1;
  state.awaits = "data";
  state.count = 0;
  return {
    type: isAddress ? "address" : "data",
    index: start,
    endIndex,
    value: isWhole ? byte >> Number(isAddress) : undefined,
    read: isWhole || !isAddress ? state.read : undefined,
    ack,
    error: ack === undefined ? "cut" : undefined,
  };
}
