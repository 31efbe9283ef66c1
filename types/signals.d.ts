// Written by scripts/declarations.ts.
/// <reference lib="esnext.disposable" />
import { BusValueOptions, Gap, Line, LineNames, LineRef, Lines, Notice, SampleSource, SourceOptions, Words } from "./shared-source.js";
import { RangeOptions } from "./shared-range.js";
interface BusValuesOptions extends BusValueOptions {
  /** Names for lines and buses, as in `{ ADC: "8-19" }`, on top of those that the samples have. */
  readonly lineNames?: LineNames | undefined;
}
/** Samples that are all in memory: the result of `acquire` or `exchange`, one block, or an array of words. */
type SamplesInMemory = Words | {
  readonly samples: Uint32Array;
  readonly lines?: readonly Line[] | undefined;
};
/** The number that a bus carries in each sample. */
export declare function busValues(source: SamplesInMemory, bus: Lines, options: BusValuesOptions & {
  signed: true;
}): Int32Array;
export declare function busValues(source: SamplesInMemory, bus: Lines, options?: BusValuesOptions & {
  signed?: false | undefined;
}): Uint32Array;
export declare function busValues(source: SamplesInMemory, bus: Lines, options?: BusValuesOptions): Int32Array | Uint32Array;
/** Where and when something happened in the samples. */
interface Moment {
  readonly index: number;
  /** Seconds since sample 0, counting the samples estimated lost. Undefined with no rate, or a gap with no estimate. */
  readonly time: number | undefined;
  /** The wall-clock time, counted from the time of the sample's own block or file. Undefined if the source has none. */
  readonly at: Date | undefined;
}
/** Samples were lost. `index`, `time` and `at` are those of the next sample. */
interface GapMoment extends Moment {
  readonly gap: Gap;
}
/** A stream, the result of `acquire` or `exchange`, a recording, a `Pattern`, an array of words, or any blocks of words. */
type SignalSource = SampleSource;
/** Taken by `changes` and `measure`. */
interface SignalOptions extends SourceOptions {
  /** The lines to look at, as in `"0-3,CLK"` or `[0, 7]`. The default is a recording's own lines, or all 32. */
  readonly lines?: Lines | undefined;
}
interface DebounceOptions {
  /** A new level counts only once it has lasted this many seconds. Shorter pulses are ignored. */
  readonly debounce?: number | undefined;
}
/** One line took a new level. `index` is the first sample at that level. */
interface Change extends Moment {
  readonly line: number;
  /** The line's name, or else D0 to D31. */
  readonly name: string;
  readonly level: 0 | 1;
  /** Set if the line came out of a gap at the new level, so that the change itself was not seen. */
  readonly duringGap?: true;
  readonly gap?: undefined;
}
/** Samples were lost, and any number of changes with them. `index`, `time` and `at` are those of the next sample. */
interface GapInChanges extends GapMoment {
  readonly line?: undefined;
  readonly name?: undefined;
  readonly level?: undefined;
  readonly duringGap?: undefined;
}
interface ChangesOptions extends SignalOptions, DebounceOptions {
  /** Starts by giving each line's level at the first sample. */
  readonly initial?: boolean | undefined;
}
/** Gives each change of the chosen lines, and each gap, in order. Leaving the loop stops a stream. */
export declare function changes(source: SignalSource, options?: ChangesOptions): AsyncIterableIterator<Change | GapInChanges> & {
  readonly notices: readonly Notice[];
};
/** What every decoder says of a frame. */
interface Span<Type extends string, Fault extends string = never> {
  readonly type: Type;
  /** The frame's first sample. */
  readonly index: number;
  /** The sample after the last one that the frame was read from. */
  readonly endIndex: number;
  /** Set if the frame breaks the rules of its bus. */
  readonly error?: Fault | undefined;
}
interface I2cDecoding {
  readonly protocol: "i2c";
  readonly scl: LineRef;
  readonly sda: LineRef;
}
interface I2cFrame extends Span<"start" | "address" | "data" | "stop", "cut"> {
  /** Whether a start came with no stop since the start before it. */
  readonly repeated?: boolean;
  /** The seven bits of an address, or a byte of data. Undefined if it was cut before its eighth bit. */
  readonly value?: number | undefined;
  /** The controller reads from the device. */
  readonly read?: boolean | undefined;
  /** Whether the byte was acknowledged. Undefined if it was cut. */
  readonly ack?: boolean | undefined;
}
interface QuadratureDecoding {
  readonly protocol: "quadrature";
  readonly a: LineRef;
  readonly b: LineRef;
}
interface QuadratureFrame extends Span<"step", "skipped"> {
  /** Steps forwards less steps backwards, since the first sample or the last gap. A whole cycle is four steps. */
  readonly position: number;
}
interface SpiDecoding<Bits extends number = number> {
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
interface SpiFrame<Word = number | bigint> extends Span<"start" | "data" | "stop", "cut" | "unaligned"> {
  /** Undefined for a line that is not given, and in a word that was cut. */
  readonly mosi?: Word | undefined;
  readonly miso?: Word | undefined;
  /** How many bits a cut word had. */
  readonly bits?: number;
}
interface UartDecoding {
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
interface UartFrame extends Span<"data", "parity" | "framing" | "cut" | "unaligned"> {
  readonly channel: "rx" | "tx";
  /** Undefined if the start bit was too short, or the frame was cut before its last data bit. */
  readonly value: number | undefined;
}
type Decoding = UartDecoding | SpiDecoding | I2cDecoding | QuadratureDecoding;
type DecodeOptions = Decoding & SourceOptions;
/** The numbers from 0 to `Last`. */
type UpTo<Last extends number, Seen extends number[] = []> = Seen["length"] extends Last ? Seen[number] | Last : UpTo<Last, [...Seen, Seen["length"]]>;
type SpiWord<Options> = "bits" extends keyof Options ? Options["bits"] extends UpTo<53> | undefined ? number : number | bigint : number;
type BusFrameOf<Options extends DecodeOptions> = {
  uart: UartFrame;
  spi: SpiFrame<SpiWord<Options>>;
  i2c: I2cFrame;
  quadrature: QuadratureFrame;
}[Options["protocol"]];
/** A gap has none of a frame's own fields, so that a loop can take any item apart without first asking which it is. */
type GapAmong<Found> = GapMoment & {
  readonly type: "gap";
  readonly endIndex: number;
} & { readonly [Field in Exclude<keyof Found, keyof Moment | "type" | "endIndex">]?: undefined; };
/** What `decode` gives for some options: a frame of their bus, or a gap. */
type Frame<Options extends DecodeOptions = DecodeOptions> = Options extends unknown ? (BusFrameOf<Options> & Moment & {
  readonly gap?: undefined;
}) | GapAmong<BusFrameOf<Options>> : never;
/** Gives each frame of a UART, SPI, I2C or an encoder, and each gap, in order. Leaving the loop stops a stream. */
export declare function decode<const Options extends DecodeOptions>(source: SignalSource, options: Options): AsyncIterableIterator<Frame<Options>> & {
  readonly notices: readonly Notice[];
};
interface MeasureOptions extends SignalOptions, RangeOptions, DebounceOptions {}
/** What one line did. Times are in seconds. A figure is undefined if it was not seen whole, or needs a missing rate. */
interface LineMeasurement {
  readonly line: number;
  /** The line's name, or else D0 to D31. */
  readonly name: string;
  /** How many rising edges the line had. */
  readonly rising: number;
  readonly falling: number;
  /** In hertz, over all whole periods. A period runs from one rising edge to the next. */
  readonly frequency: number | undefined;
  /** The share of those periods for which the line was high, from 0 to 1. A line that never changed has 0 or 1. */
  readonly duty: number | undefined;
  readonly shortestHigh: number | undefined;
  readonly longestHigh: number | undefined;
  readonly shortestLow: number | undefined;
  readonly longestLow: number | undefined;
}
interface Measurement {
  /** How many samples were measured. */
  readonly samples: number;
  readonly rate: number | undefined;
  /** No edge, pulse or period is measured across these. */
  readonly gaps: readonly Gap[];
  /** The chosen lines, in rising order. */
  readonly lines: readonly LineMeasurement[];
  readonly notices: readonly Notice[];
}
/** Reads a source or a range of it, and gives the edges, frequency, duty and extreme pulse widths of each chosen line. */
export declare function measure(source: SignalSource, options?: MeasureOptions): Promise<Measurement>;
/** Text, which is sent as UTF-8, or a number for each frame. */
type SerialData = string | ArrayLike<number>;
interface UartOptions {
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
interface SpiLines {
  readonly sck: LineRef;
  readonly mosi: LineRef;
  /** The chip select, which is low during the transfer. */
  readonly cs?: LineRef | undefined;
}
interface SpiOptions {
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
type Level = boolean | 0 | 1;
interface SetOptions {
  /** In seconds from the pattern's start. The default is 0. */
  readonly at?: number | undefined;
}
interface BusOptions extends SetOptions {
  /** How many seconds each value lasts. Several values need it. */
  readonly interval?: number | undefined;
}
interface PulseOptions {
  /** The time of the pulse's first edge, in seconds. */
  readonly at: number;
  readonly width: number;
  /** The level during the pulse. The default is high. */
  readonly level?: Level | undefined;
}
interface ClockOptions extends SetOptions {
  readonly frequency: number;
  /** The share of each period for which the line is high. The default is 0.5. */
  readonly duty?: number | undefined;
  /** The time at which the clock ends. Only whole periods are sent. The default is the pattern's `duration`. */
  readonly until?: number | undefined;
  /** How many periods to send, in place of `until`. */
  readonly cycles?: number | undefined;
}
interface PatternOptions {
  /** Samples a second. The pattern is played at this rate. */
  readonly rate: number;
  /** In seconds. By default the pattern ends with the last thing on it. */
  readonly duration?: number | undefined;
  /** Names for lines and buses, as in `{ STEP: 0, ADDR: "8-15" }`. */
  readonly lineNames?: LineNames | undefined;
}
/**
 * Words for the outputs, described in seconds and hertz. Each loop over a pattern makes its words afresh, a block at
 * a time, so a long pattern takes no more memory than a short one. Lines that nothing drives are low.
 */
export declare class Pattern implements Iterable<Uint32Array> {
  #private;
  readonly rate: number;
  constructor(options: PatternOptions);
  /** How many words the pattern has. */
  get length(): number;
  /** All 32 lines, with their names. */
  get lines(): readonly Line[];
  /** Where rounding has changed a signal by much. Whatever takes the pattern passes these on. */
  get notices(): readonly Notice[];
  /** In seconds. */
  get duration(): number;
  /** No edge is further than this many seconds from its exact time. It is at most half a sample. */
  get roundingError(): number;
  /** Gives a line a level, which it then keeps. */
  set(line: LineRef, level: Level, options?: SetOptions): this;
  /** Puts a value, or several in turn, on some lines. The first line is the least significant bit. */
  bus(lines: Lines, values: number | ArrayLike<number>, options?: BusOptions): this;
  /** Sends one pulse. The line has the other level before and after it. */
  pulse(line: LineRef, options: PulseOptions): this;
  /** Sends a clock, or PWM if given a `duty`. Each period starts with its rising edge. */
  clock(line: LineRef, options: ClockOptions): this;
  /** Sends UART frames with no pause between them. The line rests high. */
  uart(line: LineRef, data: SerialData, options: UartOptions): this;
  /** Sends one SPI transfer, as its controller. */
  spi(lines: SpiLines, data: SerialData, options: SpiOptions): this;
  /** The blocks are the caller's to keep. What is added to the pattern during a loop shows only in later loops. */
  [Symbol.iterator](): IterableIterator<Uint32Array>;
}
/** The samples round one trigger. It is a source, like the result of `acquire`. */
interface SampleWindow {
  /** The array is never reused, so the caller may keep it. */
  readonly samples: Uint32Array;
  readonly rate: number | undefined;
  readonly lines: readonly Line[];
  /** The losses among the samples or just before them. Their indices count from the window's first sample. */
  readonly gaps: readonly Gap[];
  /** The index of the first sample in the whole capture. */
  readonly firstIndex: number;
  /** The sample that matched is `samples[triggerIndex]`. */
  readonly triggerIndex: number;
  /** The trigger's time, in seconds since the source's sample 0. Undefined with no rate, or after a gap with no estimate. */
  readonly time: number | undefined;
  /** The trigger's wall-clock time, if the source has one. */
  readonly at: Date | undefined;
  /** The wall-clock time of the first sample, if the source has one. */
  readonly startedAt: Date | undefined;
  readonly startedAtUncertaintyMs: number | undefined;
  /** How many more triggers came before the window's end. They start no window of their own. */
  readonly triggersInside: number;
  /** True if the source ended or failed before the window was full. */
  readonly cutShort: boolean;
  /** Has `GAP_BEFORE_TRIGGER` if samples were lost between the window before and this window's trigger. */
  readonly notices: readonly Notice[];
}
interface WindowSettings {
  /** A window is cut round each sample at which this condition comes true, as in `"READY=r"` or `"3=1<2us"`. */
  readonly trigger: string;
  /** The length of each window, the pre-trigger included. */
  readonly samples: number;
  /** Up to this many samples from before the trigger. They may also be in the window before. */
  readonly preTrigger?: number | undefined;
  /** Ends after this many windows. By default it goes on until the source ends. */
  readonly count?: number | undefined;
}
interface WindowsOptions extends WindowSettings, SourceOptions {}
/** Gives a window of samples round each trigger, with no dead time. Leaving the loop or reaching `count` stops a stream. */
export declare function windows(source: SignalSource, options: WindowsOptions): AsyncIterableIterator<SampleWindow> & {
  readonly rate: number | undefined;
  readonly lines: readonly Line[];
  /** The source's, and `GAP_BEFORE_TRIGGER` once samples have been lost outside a window. */
  readonly notices: readonly Notice[];
};
export type { BusValuesOptions, Change, ChangesOptions, DecodeOptions, Frame, GapInChanges, LineMeasurement, MeasureOptions, Measurement, SampleWindow, SignalOptions, SignalSource, WindowsOptions };