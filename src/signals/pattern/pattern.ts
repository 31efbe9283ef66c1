import { invalidArgument, type Notice } from "../../errors";
import type { Line } from "../../samples/lines";
import { type LineNames, type LineRef, type Lines, Names } from "../../samples/names";
import { DETAILS, type Details } from "../../samples/source";
import { checkHertz, checkOptionNames, checkSeconds } from "../../values/arguments";
import { formatCount } from "../../values/units";
import { type Part, Parts } from "./part";
import { render } from "./render";
import {
  type SerialData,
  type SpiLines,
  type SpiOptions,
  spiPart,
  type UartOptions,
  uartPart,
} from "./serial";
import { nearestSample, roundingOf, widthOf } from "./series";
import {
  type BusOptions,
  busPart,
  type ClockOptions,
  clockPart,
  type Level,
  levelPart,
  type PulseOptions,
  pulsePart,
  type SetOptions,
} from "./shapes";

export interface PatternOptions {
  /** Samples a second. The pattern is played at this rate. */
  readonly rate: number;
  /** In seconds. By default the pattern ends with the last thing on it. */
  readonly duration?: number | undefined;
  /** Names for lines and buses, as in `{ STEP: 0, ADDR: "8-15" }`. */
  readonly lineNames?: LineNames | undefined;
}

/** Up to this many samples, floating point places an edge to within a thousandth of a sample. */
const MAX_LENGTH = 2 ** 42;

/**
 * Words for the outputs, described in seconds and hertz. Each loop over a pattern makes its words afresh, a block at
 * a time, so a long pattern takes no more memory than a short one. Lines that nothing drives are low.
 */
export class Pattern implements Iterable<Uint32Array> {
  readonly rate: number;
  readonly #duration: number | undefined;
  readonly #parts: Parts;
  readonly #names: Names;
  readonly #notices: Notice[] = [];
  #length = 0;
  #roundingSamples = 0;

  constructor(options: PatternOptions) {
    checkOptionNames(options, ["rate", "duration", "lineNames"]);
    const { rate, duration } = options;
    this.rate = checkHertz("rate", rate);
    this.#duration = duration;
    this.#names = Names.of(options.lineNames);
    this.#parts = new Parts(rate);
    if (duration === undefined) return;
    const samples = widthOf("The pattern", checkSeconds("duration", duration), rate);
    this.#length = checkLength(nearestSample(samples));
    this.#roundingSamples = Math.abs(this.#length - samples);
  }

  /** How many words the pattern has. */
  get length(): number {
    return this.#length;
  }

  /** All 32 lines, with their names. */
  get lines(): readonly Line[] {
    return this.#names.lines;
  }

  /** Where rounding has changed a signal by much. Whatever takes the pattern passes these on. */
  get notices(): readonly Notice[] {
    return this.#notices;
  }

  /** @internal */
  get [DETAILS](): Details {
    return { length: this.#length, notices: this.#notices };
  }

  /** In seconds. */
  get duration(): number {
    return this.#length / this.rate;
  }

  /** No edge is further than this many seconds from its exact time. It is at most half a sample. */
  get roundingError(): number {
    return this.#roundingSamples / this.rate;
  }

  /** Gives a line a level, which it then keeps. */
  set(line: LineRef, level: Level, options: SetOptions = {}): this {
    return this.#add(levelPart(this.rate, this.#names.line(line), level, options));
  }

  /** Puts a value, or several in turn, on some lines. The first line is the least significant bit. */
  bus(lines: Lines, values: number | ArrayLike<number>, options: BusOptions = {}): this {
    return this.#add(busPart(this.rate, this.#names.list(lines), values, options));
  }

  /** Sends one pulse. The line has the other level before and after it. */
  pulse(line: LineRef, options: PulseOptions): this {
    return this.#add(pulsePart(this.rate, this.#names.line(line), options));
  }

  /** Sends a clock, or PWM if given a `duty`. Each period starts with its rising edge. */
  clock(line: LineRef, options: ClockOptions): this {
    return this.#add(clockPart(this.rate, this.#names.line(line), options, this.#duration));
  }

  /** Sends UART frames with no pause between them. The line rests high. */
  uart(line: LineRef, data: SerialData, options: UartOptions): this {
    return this.#add(uartPart(this.rate, this.#names.line(line), data, options));
  }

  /** Sends one SPI transfer, as its controller. */
  spi(lines: SpiLines, data: SerialData, options: SpiOptions): this {
    return this.#add(spiPart(this.rate, this.#names, lines, data, options));
  }

  /** The blocks are the caller's to keep. What is added to the pattern during a loop shows only in later loops. */
  [Symbol.iterator](): IterableIterator<Uint32Array> {
    return render(this.#parts.score(), this.#length);
  }

  #add(part: Part): this {
    if (this.#duration !== undefined && part.end > this.#length) {
      throw invalidArgument(
        `The ${part.name} needs a pattern of ${formatCount(part.end, "sample")}, but the duration gives ${this.#length}.`,
        "Make the duration longer, or leave it out.",
      );
    }
    checkLength(part.end);
    this.#parts.add(part);
    this.#length = Math.max(this.#length, part.end);
    this.#roundingSamples = Math.max(this.#roundingSamples, ...part.series.map(roundingOf));
    this.#notices.push(...(part.notices ?? []));
    return this;
  }
}

function checkLength(samples: number): number {
  if (samples <= MAX_LENGTH) return samples;
  throw invalidArgument(
    `A pattern of ${samples} samples is too long for its edges to be placed exactly.`,
    "Check that the times are in seconds. To go on for ever, play a short pattern with repeat.",
  );
}
