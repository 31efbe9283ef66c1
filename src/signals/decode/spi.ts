/** SPI moves one bit each way on one edge of the clock, for as long as the chip is selected. */

import { findChange } from "../../samples/lines";
import type { LineRef } from "../../samples/names";
import { checkChoice, checkWhole } from "../../values/arguments";
import { type Decoder, masksOf, requireLine, type Span, type Wires } from "./decoder";

export interface SpiDecoding<Bits extends number = number> {
  readonly protocol: "spi";
  readonly sck: LineRef;
  /** Give either data line, or both. */
  readonly mosi?: LineRef | undefined;
  readonly miso?: LineRef | undefined;
  /** The chip select. Without one, the first clock edge begins a word. */
  readonly cs?: LineRef | undefined;
  /** The chip is selected while `cs` is high. */
  readonly csActiveHigh?: boolean | undefined;
  /** Twice the clock's polarity, plus its phase. The default is 0. */
  readonly mode?: 0 | 1 | 2 | 3 | undefined;
  /** Bits in a word. The default is 8. A word of more than 53 bits is a bigint. */
  readonly bits?: Bits | undefined;
  /** The least significant bit of each word comes first. */
  readonly lsbFirst?: boolean | undefined;
}

export interface SpiFrame<Word = number | bigint>
  extends Span<"start" | "data" | "stop", "cut" | "unaligned"> {
  /** Undefined for a line that is not given, and in a word that was cut. */
  readonly mosi?: Word | undefined;
  readonly miso?: Word | undefined;
  /** How many bits a cut word had. */
  readonly bits?: number;
}

interface State {
  /** The levels of the clock and the chip select, as a masked word. */
  levels: number;
  /** Set from a gap until the chip select changes. Nothing else shows where words begin. */
  unaligned: boolean;
  /** The sample of the word's first bit, and how many bits it has so far. */
  start: number;
  count: number;
  mosi: number;
  miso: number;
}

export const SPI_OPTIONS = ["sck", "mosi", "miso", "cs", "csActiveHigh", "mode", "bits", "lsbFirst"];
export const MAX_SPI_BITS = 4096;
/** A number holds no more bits than this exactly. */
const NUMBER_BITS = 53;

export function spiDecoder(options: SpiDecoding, wires: Wires): Decoder<SpiFrame, State> {
  const { csActiveHigh = false, mode = 0, bits = 8, lsbFirst = false } = options;
  requireLine("SPI", { sck: options.sck });
  requireLine("SPI", { mosi: options.mosi, miso: options.miso });
  checkChoice("csActiveHigh", csActiveHigh, [true, false]);
  checkChoice("mode", mode, [0, 1, 2, 3]);
  checkWhole("bits", bits, 1, MAX_SPI_BITS);
  checkChoice("lsbFirst", lsbFirst, [true, false]);
  // A three-wire bus has one line for both directions.
  const { sck, cs, mosi } = masksOf(wires, { sck: options.sck, cs: options.cs, mosi: options.mosi });
  const { miso } = masksOf(wires, { sck: options.sck, cs: options.cs, miso: options.miso });
  const selected = csActiveHigh ? cs : 0;
  const sckAtBit = mode === 0 || mode === 3 ? sck : 0;
  // Words are only ever added up, which works alike for numbers and for bigints.
  const wordOf = (bits > NUMBER_BITS ? BigInt : Number) as (value: bigint) => number;
  const weights = Array.from({ length: bits }, (_, n) => wordOf(1n << BigInt(lsbFirst ? n : bits - 1 - n)));
  const zero = wordOf(0n);

  function takeBit(state: State, word: number, index: number, frames: SpiFrame[]): void {
    if (state.count === 0) {
      state.start = index;
      state.mosi = state.miso = zero;
    }
    const weight = weights[state.count++] as number;
    if (word & mosi) state.mosi += weight;
    if (word & miso) state.miso += weight;
    if (state.count < bits) return;
    state.count = 0;
    frames.push({
      type: "data",
      index: state.start,
      endIndex: index + 1,
      mosi: mosi ? state.mosi : undefined,
      miso: miso ? state.miso : undefined,
      error: state.unaligned ? "unaligned" : undefined,
    });
  }

  function cut(state: State, endIndex: number, frames: SpiFrame[]): void {
    const { start, count } = state;
    if (count > 0) frames.push({ type: "data", index: start, endIndex, bits: count, error: "cut" });
    state.count = 0;
    state.unaligned = false;
  }

  return {
    begin(word, _index, unaligned) {
      return { levels: word & (sck | cs), unaligned, start: 0, count: 0, mosi: zero, miso: zero };
    },
    read(state, words, first, frames) {
      for (let position = 0; ; position++) {
        position = findChange(words, position, sck | cs, state.levels);
        if (position === words.length) return;
        const word = words[position] as number;
        const index = first + position;
        const changed = word ^ state.levels;
        const isSelected = (word & cs) === selected;
        state.levels = word & (sck | cs);
        if (changed & cs) {
          cut(state, index, frames);
          frames.push({ type: isSelected ? "start" : "stop", index, endIndex: index + 1 });
        }
        if (isSelected && changed & sck && (word & sck) === sckAtBit) takeBit(state, word, index, frames);
      }
    },
    cut,
  };
}
