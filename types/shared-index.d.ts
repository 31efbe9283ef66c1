// Written by scripts/declarations.ts.
/// <reference lib="esnext.disposable" />
import { BusValueOptions, Line, LineNames, LineRef, Lines, Notice, Pci7200Error, SampleSource, Timed, Words } from "./shared-source.js";
import "./shared-pci.js";
import { Simulator } from "./shared-simulator.js";
import "./shared-host.js";
export type Model = "PCI-7200" | "cPCI-7200";
/** A register and what it held. */
export interface RegisterValue {
  readonly name: string;
  readonly bar: number;
  readonly offset: number;
  readonly value: number;
  /** The names of the bits that are set. */
  readonly bits: readonly string[];
  readonly description: string;
}
type InputClock = "strobe-rising" | "strobe-falling" | "handshake";
type Edge = "rising" | "falling";
/** Samples are missing between one block and the next. */
export interface Gap {
  /** The index of the first sample after the loss. */
  readonly index: number;
  /** An estimate from the host's clock, since the card does not count them. Undefined under an outside clock. */
  readonly estimatedLost: number | undefined;
}
/** Conditions on the samples themselves, tested in software. */
interface TriggerOptions {
  /** Delivers nothing until a sample matches, as in `"CLK=r,3=1"`, `"0-7=0xA5|8=f"` or `"3=1<2us"`. */
  readonly trigger?: string | undefined;
  /** Also delivers up to this many samples from before the trigger. They count towards `samples`. */
  readonly preTrigger?: number | undefined;
  /** Ends the capture with the first sample after the trigger that matches. */
  readonly stopOn?: string | undefined;
  /** Names for lines and buses, as in `{ CLK: 0, ADC: "8-19" }`, on top of the card's `inputs`. */
  readonly lineNames?: LineNames | undefined;
}
/** Taken by every call that waits. */
export interface WaitOptions {
  /** Stops the card. What it had already taken is delivered, and then CANCELLED is thrown. */
  readonly signal?: AbortSignal | undefined;
  /** Bounds each thing that is awaited: a whole `acquire` or `play`, or the next block or event. */
  readonly timeoutMs?: number | undefined;
}
/** The card's own pacer as the clock. */
interface Paced {
  /** Words a second, from 0.00093 to 2,000,000. The nearest that the pacer can give is used. */
  readonly rate: number;
  /** Fixes counter 2's divisor, so that two slow rates can share it exactly. */
  readonly prescaler?: number | undefined;
  readonly clock?: undefined;
}
/** A clock from outside. */
interface Clocked<Clock> {
  readonly clock: Clock;
  readonly rate?: undefined;
  readonly prescaler?: undefined;
}
interface TransferOptions extends WaitOptions {
  /**
   * Runs a paced or strobed transfer with no reloads, and so with no losses at them. It relies on behaviour of the
   * card that no document states, so the card is probed first. It needs 32 MiB or more of lockable memory.
   */
  readonly gapless?: boolean | undefined;
  /** The size of the whole DMA buffer. A gapless transfer rounds it down to a multiple of 16 MiB. */
  readonly bufferBytes?: number | undefined;
  /** Called after each reload of a paced transfer, with the longest time that the reload can have taken. */
  readonly onReload?: ((microseconds: number) => void) | undefined;
}
/** What a capture or playback would do. */
export interface Plan<Rate extends number | undefined = number | undefined> {
  /** The pacer's true rate; undefined under an outside clock. */
  readonly rate: Rate;
  readonly bufferBytes: number;
  /** How often the DMA engine must be reloaded. Infinity for a transfer with no end, unless it is gapless. */
  readonly reloads: number;
  /** Warnings, such as that the rate had to change or that a loss is likely. */
  readonly notices: readonly Notice[];
}
interface CaptureSettings extends TransferOptions, TriggerOptions {
  /** How many to deliver, any before the trigger included. Without it, a stream runs until it is stopped. */
  readonly samples?: number | undefined;
  /** Takes no sample before this edge on I_TRG. */
  readonly startOn?: Edge | undefined;
  /** Whether a loss ends the capture (the default), or is marked as a gap. */
  readonly onOverrun?: "fail" | "continue" | undefined;
  /** Drops the words that the last handshake acknowledged but did not deliver, instead of starting with them. */
  readonly clearFifo?: boolean | undefined;
  /** How often blocks come: from 1 to 100 ms, and 16 by default. Each block costs CPU time, whatever its length. */
  readonly blockMs?: number | undefined;
  /** Gives views of the DMA buffer, each valid only until the next block is asked for. */
  readonly zeroCopy?: boolean | undefined;
}
export type StreamOptions = (Paced | Clocked<InputClock>) & CaptureSettings;
export type AcquireOptions = StreamOptions & {
  readonly samples: number;
  readonly zeroCopy?: undefined;
};
/** Samples with no loss among them. */
interface Block$1 extends Timed {
  /** The caller's to keep; under `zeroCopy`, valid until the next block is asked for. */
  readonly samples: Uint32Array;
  /** How many samples were delivered before this block. */
  readonly index: number;
  /** On the first block after a loss. If the capture ends in a loss, that block is empty. */
  readonly gap?: Gap;
}
export interface CaptureStatus {
  /** False once the card has stopped, although blocks may still be waiting. */
  readonly running: boolean;
  readonly delivered: number;
  readonly reloads: number;
  readonly interrupts: number;
  /** The share of the buffer that waits for the consumer, from 0 to 1. */
  readonly bufferFill: number;
}
export interface Acquisition<Rate extends number | undefined = number | undefined> extends Timed {
  /** Fewer than were asked for only if `stopOn` matched. */
  readonly samples: Uint32Array;
  /** The pacer's true rate; undefined under an outside clock. */
  readonly rate: Rate;
  /** The 32 inputs, with their names. */
  readonly lines: readonly Line[];
  /** Empty, unless `onOverrun` is `"continue"`. */
  readonly gaps: readonly Gap[];
  /** The index of the sample that matched `trigger`. */
  readonly triggerIndex?: number;
  readonly notices: readonly Notice[];
}
/** Samples with no loss among them. */
export interface Block extends Block$1 {
  /** On the block that holds the sample that matched `trigger`: its place in the capture, counted as `index` is. */
  readonly triggerIndex?: number;
  /** The 32 inputs with their names, if any line has one. */
  readonly lines?: readonly Line[];
}
/** A capture that is under way. Leaving a `for await` over it stops the card. */
export declare class InputStream<Rate extends number | undefined = number | undefined> implements AsyncIterableIterator<Block>, Disposable {
  #private;
  /** The pacer's true rate; undefined under an outside clock. */
  readonly rate: Rate;
  /** The 32 inputs, with their names. */
  readonly lines: readonly Line[];
  /** The wall-clock time of sample 0. Undefined until the first block has been delivered. */
  get startedAt(): Date | undefined;
  /** The true time of sample 0 lies within this many milliseconds of `startedAt`. */
  get startedAtUncertaintyMs(): number | undefined;
  /** Those of the plan, and any that arose since. */
  get notices(): readonly Notice[];
  get status(): CaptureStatus;
  /** Stops the card. Iteration goes on until every sample that it took is delivered, then ends normally. */
  stop(): void;
  /** `next` for a loop that never yields: undefined if no block is ready. */
  poll(): IteratorResult<Block, undefined> | undefined;
  next(): Promise<IteratorResult<Block, undefined>>;
  return(): Promise<IteratorResult<Block, undefined>>;
  [Symbol.asyncIterator](): this;
  [Symbol.dispose](): void;
}
declare const ENABLES: {
  readonly timer0: number;
  readonly timer1: number;
  readonly timer2: number;
  readonly I_REQ: number;
  readonly O_ACK: number;
};
export type EventSource = keyof typeof ENABLES;
/** A rate in hertz starts a timer. `true` only listens to a timer that is already running, such as a transfer's pacer. */
export interface EventOptions extends WaitOptions {
  readonly timer0?: number | boolean | undefined;
  readonly timer1?: number | boolean | undefined;
  readonly timer2?: number | boolean | undefined;
  readonly I_REQ?: boolean | undefined;
  readonly O_ACK?: boolean | undefined;
}
export interface CardEvent {
  readonly source: EventSource;
  /** When the driver first saw it, on the clock of `performance.now()`. */
  readonly timeMs: number;
  /** The source fired at least this often. The card latches one bit, so events under 1 ms apart count once. */
  readonly count: number;
}
/** Events from the card's five interrupt sources. Leaving a `for await` over it turns them off. */
export declare class EventStream implements AsyncIterableIterator<CardEvent>, Disposable {
  #private;
  /** The true rate of each timer that this stream started. */
  readonly rates: Partial<Record<EventSource, number>>;
  readonly notices: readonly Notice[];
  /** How many interrupts the host had delivered for this card by the latest event. Zero while polling. */
  get interrupts(): number;
  /** Turns the sources off. Iteration ends once the events that had come are delivered. */
  stop(): void;
  next(): Promise<IteratorResult<CardEvent, undefined>>;
  return(): Promise<IteratorResult<CardEvent, undefined>>;
  [Symbol.asyncIterator](): this;
  [Symbol.dispose](): void;
}
/** Plain words to play: a pattern, or blocks of one that are asked for as the card needs them. `play` takes any other source too. */
export type PlaySource = Words | AsyncIterable<Words> | Iterable<Uint32Array>;
interface PlaySettings extends TransferOptions {
  /** Pulses O_REQ with each paced word. */
  readonly strobe?: boolean | undefined;
  /** How many times to play it; Infinity for ever. A source of blocks is iterated afresh each time. */
  readonly repeat?: number | undefined;
  /** The word that the pins take when a paced playback ends, is stopped or fails. By default they keep the last word. */
  readonly idle?: number | undefined;
  /** Drives only these lines: a word, or lines such as `"STEP,4-7"`. The others keep their levels, also in `idle`. */
  readonly mask?: number | Lines | undefined;
  /** Reads a source of blocks at most this far ahead of the pins: 100 ms or more. By default it is as far as the buffer holds. */
  readonly readAheadMs?: number | undefined;
  /** Told how many words have reached the pins, about every 16 ms. */
  readonly onProgress?: ((sent: number) => void) | undefined;
}
export type PlayOptions = (Paced | Clocked<"handshake">) & PlaySettings;
/** The options of a paced playback, whose rate is by default the source's own. */
type SourcePaced = Partial<Paced> & PlaySettings;
export interface PlayResult<Rate extends number | undefined = number | undefined> {
  /** Words that reached the pins. */
  readonly sent: number;
  /** The pacer's true rate; undefined for a handshake. */
  readonly rate: Rate;
  readonly notices: readonly Notice[];
}
export interface PlaybackStatus {
  readonly running: boolean;
  /** Words known to have reached the pins. */
  readonly sent: number;
  readonly reloads: number;
  readonly interrupts: number;
  /** What the playback rejects with, for a caller that cannot await it. */
  readonly error?: unknown;
}
/** A playback that is under way. It resolves when the last word has reached the pins, which then keep it or take `idle`. */
export interface Playback<Rate extends number | undefined = number | undefined> extends Promise<PlayResult<Rate>> {
  /** The pacer's true rate; undefined for a handshake. */
  readonly rate: Rate;
  /** Up to date even in a loop that never yields. */
  readonly status: PlaybackStatus;
  /** Stops the card. The playback then resolves with the number of words that were really sent. */
  stop(): void;
}
export type ExchangeOptions = Paced & Pick<PlayOptions, "repeat" | "idle" | "mask" | "gapless" | "bufferBytes" | "readAheadMs" | "onProgress" | "signal" | "timeoutMs">;
export interface ExchangeResult extends Timed {
  /** `samples[n]` was taken on word n's strobe. */
  readonly samples: Uint32Array;
  /** The pacer's true rate. */
  readonly rate: number;
  /** The 32 inputs, with their names. */
  readonly lines: readonly Line[];
  readonly notices: readonly Notice[];
}
export interface WriteOptions {
  /** Only these lines change: a word, or lines such as `"RESET,4-7"`. */
  readonly mask?: number | Lines | undefined;
}
export interface CardInfo {
  /** A PCI address, or the simulator's name. */
  readonly name: string;
  readonly model: Model;
  readonly simulated: boolean;
  /** False while the driver polls. */
  readonly interrupts: boolean;
  readonly inputFifoWords: number;
  /** Whether the kernel resets the card as it is opened and closed, which may change its outputs. */
  readonly resetByHost: boolean;
}
/** An open PCI-7200 or cPCI-7200. */
export declare class Card implements Disposable, AsyncDisposable {
  #private;
  get info(): CardInfo;
  /** What the caller should know of this card, such as why it is polled. */
  get notices(): readonly Notice[];
  /** Words that the last handshake acknowledged but did not deliver. The next handshake starts with them. */
  get pendingSamples(): number;
  /** The 32 inputs, unsigned. Bit n is DIn. */
  read(): number;
  readLine(line: LineRef): boolean;
  /** The number that some inputs carry. `bus` is a name, or lines such as `"8-19"`, least significant first. */
  readBus(bus: Lines, options?: BusValueOptions): number;
  /** Sets the 32 outputs, or those in `mask`. */
  write(bits: number, options?: WriteOptions): void;
  writeLine(line: LineRef, level: boolean | 0 | 1): void;
  /** Puts a number on some outputs, all at one instant. A number that does not fit them is refused. */
  writeBus(bus: Lines, value: number, options?: BusValueOptions): void;
  /** What the outputs are set to. */
  readOutputs(): number;
  /** The level of the O_TRG pin. */
  readTrigger(): boolean;
  /** Sets the O_TRG pin, which transfers leave alone. */
  writeTrigger(level: boolean | 0 | 1): void;
  /** The cPCI card's four auxiliary inputs. */
  readAux(): number;
  /** Sets the cPCI card's four auxiliary outputs, or those in `mask`. */
  writeAux(bits: number, options?: WriteOptions): void;
  readAuxOutputs(): number;
  /** Every register that can be read without disturbing the card. */
  regs(): RegisterValue[];
  /** Captures a number of samples into one array. The card is running by the time this returns its promise. */
  acquire(options: AcquireOptions & Paced): Promise<Acquisition<number>>;
  acquire(options: AcquireOptions): Promise<Acquisition>;
  /** Starts a capture that delivers a block about every 16 ms, or every `blockMs`. */
  stream(options: StreamOptions & Paced): InputStream<number>;
  stream(options: StreamOptions): InputStream;
  /** Sends words to the outputs by DMA, by default at the source's own rate. */
  play(source: SampleSource, options?: SourcePaced): Playback<number>;
  play(source: SampleSource, options: PlayOptions): Playback;
  /** Plays words with O_REQ, and takes one sample on each strobe. It needs a wire from O_REQ to I_REQ. */
  exchange(source: SampleSource, options?: Partial<ExchangeOptions>): Promise<ExchangeResult>;
  /** Turns on some of the card's five interrupt sources. */
  events(options: EventOptions): EventStream;
  /** What `stream` or `acquire` would do, and whether a loss is likely. It starts nothing. */
  planCapture(options: StreamOptions & Paced): Plan<number>;
  planCapture(options: StreamOptions): Plan;
  /** What `play` would do, and whether an underrun is likely. It starts nothing. */
  planPlayback(source: SampleSource, options?: SourcePaced): Plan<number>;
  planPlayback(source: SampleSource, options: PlayOptions): Plan;
  /** Stops every transfer and event stream, and gives the card up. The driver leaves the outputs as they are. */
  close(): void;
  [Symbol.dispose](): void;
  [Symbol.asyncDispose](): Promise<void>;
}
export interface OpenOptions {
  /** `auto`, the default, uses the interrupt where the host gives it, and polls where it does not. */
  readonly irq?: "auto" | "on" | "off" | undefined;
  /** Overrides what the PCI revision says. */
  readonly model?: Model | undefined;
  /** Names for input lines and buses, as in `{ READY: 0, ADC: "8-19" }`. A name works wherever a line's number does. */
  readonly inputs?: LineNames | undefined;
  /** Names for output lines and buses. */
  readonly outputs?: LineNames | undefined;
}
/** A card in this machine. */
export interface FoundCard {
  readonly address: string;
  readonly model: Model;
  /** `vfio-pci` once it is ready to open. */
  readonly driver: string | undefined;
  readonly iommuGroup: number | undefined;
}
/** The cards in this machine, bound or not. It needs no privilege. */
export declare function listCards(): FoundCard[];
/**
 * Opens the machine's only card, the card at a PCI address like `0000:05:01.0`, or a simulated card like `sim`.
 * With no name, PCI7200_DEVICE gives one if it is set.
 * It stops whatever an earlier program left running, and leaves the outputs alone.
 */
export declare function openCard(named?: string | Simulator, options?: OpenOptions): Promise<Card>;
/** A libc call failed for a reason that has no code of its own. */
export declare class SystemCallError extends Pci7200Error<"SYSTEM_CALL"> {
  readonly name: string;
  readonly errno: number;
  constructor(call: string, errno: number);
}
export {};