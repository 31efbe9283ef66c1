/** Runs the decoder that some options ask for, and keeps its state from one stretch of samples to the next. */

import { invalidArgument } from "../../errors";
import { signedWords } from "../../samples/lines";
import { checkOptionNames, show } from "../../values/arguments";
import type { Decoder, Wires } from "./decoder";
import { I2C_OPTIONS, type I2cDecoding, type I2cFrame, i2cDecoder } from "./i2c";
import {
  QUADRATURE_OPTIONS,
  type QuadratureDecoding,
  type QuadratureFrame,
  quadratureDecoder,
} from "./quadrature";
import { SPI_OPTIONS, type SpiDecoding, type SpiFrame, spiDecoder } from "./spi";
import { UART_OPTIONS, type UartDecoding, type UartFrame, uartDecoders } from "./uart";

export type Decoding = UartDecoding | SpiDecoding | I2cDecoding | QuadratureDecoding;

/** A frame of any bus, before it is given its time. */
export type BusFrame = UartFrame | SpiFrame | I2cFrame | QuadratureFrame;

const OPTIONS = new Map([
  ["uart", UART_OPTIONS],
  ["spi", SPI_OPTIONS],
  ["i2c", I2C_OPTIONS],
  ["quadrature", QUADRATURE_OPTIONS],
]);

/** Refuses an unknown protocol, and an option that neither it nor the caller takes. */
export function checkDecoding(options: Decoding, otherOptions: readonly string[]): void {
  const own = OPTIONS.get(options?.protocol);
  if (own === undefined) {
    const choices = [...OPTIONS.keys()].map(show).join(", ");
    throw invalidArgument(`protocol cannot be ${show(options?.protocol)}.`, `Choose from ${choices}.`);
  }
  checkOptionNames(options, ["protocol", ...own, ...otherOptions]);
}

/** There is one decoder for each direction of a UART, and one for any other bus. */
function decodersFor(options: Decoding, wires: Wires): Decoder<BusFrame>[] {
  switch (options.protocol) {
    case "uart":
      return uartDecoders(options, wires);
    case "spi":
      return [spiDecoder(options, wires)];
    case "i2c":
      return [i2cDecoder(options, wires)];
    case "quadrature":
      return [quadratureDecoder(options, wires)];
  }
}

/** Frames come in the order in which they end. */
export class FrameFinder {
  readonly #decoders: readonly Decoder<BusFrame>[];
  /** One for each decoder, or none before the first sample and after a gap. */
  #states: object[] = [];
  #afterGap = false;
  #end = 0;

  private constructor(decoders: readonly Decoder<BusFrame>[]) {
    this.#decoders = decoders;
  }

  static for(options: Decoding, wires: Wires): FrameFinder {
    return new FrameFinder(decodersFor(options, wires));
  }

  /** The frames that end in these samples, which follow the last ones with no loss. */
  read(samples: Uint32Array, first: number): BusFrame[] {
    const words = signedWords(samples);
    const [word] = words;
    if (word === undefined) return [];
    if (this.#states.length === 0)
      this.#states = this.#decoders.map((it) => it.begin(word, first, this.#afterGap));
    this.#end = first + words.length;
    return this.#collect((decoder, state, frames) => decoder.read(state, words, first, frames));
  }

  /** The frames that a gap, or the end of the samples, leaves unfinished. Any later samples are decoded afresh. */
  cut(): BusFrame[] {
    const unfinished = this.#collect((decoder, state, frames) => decoder.cut(state, this.#end, frames));
    this.#states = [];
    this.#afterGap = true;
    return unfinished;
  }

  /** A finder that goes on from the same sample, and leaves this one as it is. */
  copy(): FrameFinder {
    const copy = new FrameFinder(this.#decoders);
    copy.#states = this.#states.map((state) => ({ ...state }));
    copy.#afterGap = this.#afterGap;
    copy.#end = this.#end;
    return copy;
  }

  #collect(step: (decoder: Decoder<BusFrame>, state: object, frames: BusFrame[]) => void): BusFrame[] {
    const frames: BusFrame[] = [];
    for (const [place, state] of this.#states.entries())
      step(this.#decoders[place] as Decoder<BusFrame>, state, frames);
    return this.#states.length > 1 ? frames.sort((a, b) => a.endIndex - b.endIndex) : frames;
  }
}
