import { INPUT_FIFO_WORDS, type Model, type RegisterValue } from "../device/registers";
import type { Notice } from "../errors";
import { type BusValueOptions, busReader, checkBusValue, wordOf } from "../samples/bus";
import type { LineRef, Lines } from "../samples/names";
import type { SampleSource } from "../samples/source";
import { checkLevel, checkOptionNames } from "../values/arguments";
import { type Acquisition, acquire } from "./capture/acquire";
import type { Leftovers } from "./capture/capture";
import { type AcquireOptions, checkCapture, type StreamOptions } from "./capture/options";
import { planInput } from "./capture/plan";
import { InputStream } from "./capture/stream";
import { startCapture } from "./capture/triggered";
import { type EventOptions, EventStream } from "./event-stream";
import type { ExchangeOptions, ExchangeResult } from "./exchange";
import { partsOf, startExchange } from "./inside";
import type { PlayOptions, SourcePaced } from "./playback/options";
import { planOutput } from "./playback/plan";
import { type Playback, play } from "./playback/playback";
import { checkPlayback } from "./playback/request";
import { Ports, type WriteOptions } from "./ports";
import type { Session } from "./session";
import type { Paced, Plan } from "./transfer-options";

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
export class Card implements Disposable, AsyncDisposable {
  readonly #session: Session;
  readonly #ports: Ports;
  readonly #simulated: boolean;
  readonly #leftovers: Leftovers = {};

  /**
   * `simulated` only appears in `info`. The driver treats a simulated card as it does a real one.
   * @internal
   */
  constructor(session: Session, simulated: boolean) {
    this.#session = session;
    this.#ports = new Ports(session);
    partsOf.set(this, { session, ports: this.#ports, leftovers: this.#leftovers });
    this.#simulated = simulated;
  }

  get info(): CardInfo {
    const { device, model, polling } = this.#session;
    return {
      name: device.name,
      model,
      simulated: this.#simulated,
      interrupts: !polling,
      inputFifoWords: INPUT_FIFO_WORDS[model],
      resetByHost: device.resetByHost,
    };
  }

  /** What the caller should know of this card, such as why it is polled. */
  get notices(): readonly Notice[] {
    return this.#session.notices;
  }

  /** Words that the last handshake acknowledged but did not deliver. The next handshake starts with them. */
  get pendingSamples(): number {
    return this.#leftovers.words?.length ?? 0;
  }

  /** The 32 inputs, unsigned. Bit n is DIn. */
  read(): number {
    return this.#ports.readInputs();
  }

  readLine(line: LineRef): boolean {
    const bit = 2 ** this.#session.pins.inputs.line(line, "A line's number");
    return (this.read() & bit) !== 0;
  }

  /** The number that some inputs carry. `bus` is a name, or lines such as `"8-19"`, least significant first. */
  readBus(bus: Lines, options: BusValueOptions = {}): number {
    checkOptionNames(options, ["signed"]);
    const valueIn = busReader(this.#session.pins.inputs.list(bus), options.signed);
    return valueIn(this.read());
  }

  /** Sets the 32 outputs, or those in `mask`. */
  write(bits: number, options?: WriteOptions): void {
    this.#ports.writeOutputs(bits, options);
  }

  writeLine(line: LineRef, level: boolean | 0 | 1): void {
    const mask = 2 ** this.#session.pins.outputs.line(line, "A line's number");
    this.write(checkLevel(level) ? mask : 0, { mask });
  }

  /** Puts a number on some outputs, all at one instant. A number that does not fit them is refused. */
  writeBus(bus: Lines, value: number, options: BusValueOptions = {}): void {
    checkOptionNames(options, ["signed"]);
    const lines = this.#session.pins.outputs.list(bus);
    checkBusValue(`The value of ${bus}`, value, lines.length, options.signed);
    this.write(wordOf(value, lines), { mask: lines });
  }

  /** What the outputs are set to. */
  readOutputs(): number {
    return this.#ports.readOutputs();
  }

  /** The level of the O_TRG pin. */
  readTrigger(): boolean {
    return this.#ports.readTrigger();
  }

  /** Sets the O_TRG pin, which transfers leave alone. */
  writeTrigger(level: boolean | 0 | 1): void {
    this.#ports.writeTrigger(checkLevel(level));
  }

  /** The cPCI card's four auxiliary inputs. */
  readAux(): number {
    return this.#ports.readAux() >> 4;
  }

  /** Sets the cPCI card's four auxiliary outputs, or those in `mask`. */
  writeAux(bits: number, options?: WriteOptions): void {
    this.#ports.writeAux(bits, options);
  }

  readAuxOutputs(): number {
    return this.#ports.readAux() & 0xf;
  }

  /** Every register that can be read without disturbing the card. */
  regs(): RegisterValue[] {
    return this.#ports.readAll();
  }

  /** Captures a number of samples into one array. The card is running by the time this returns its promise. */
  acquire(options: AcquireOptions & Paced): Promise<Acquisition<number>>;
  acquire(options: AcquireOptions): Promise<Acquisition>;
  acquire(options: AcquireOptions): Promise<Acquisition> {
    return acquire(this.#session, options, this.#leftovers);
  }

  /** Starts a capture that delivers a block about every 16 ms, or every `blockMs`. */
  stream(options: StreamOptions & Paced): InputStream<number>;
  stream(options: StreamOptions): InputStream;
  stream(options: StreamOptions): InputStream {
    const checked = checkCapture(options, this.#session.pins.inputs);
    const capture = startCapture(this.#session, checked, this.#leftovers);
    return new InputStream(this.#session, capture, checked);
  }

  /** Sends words to the outputs by DMA, by default at the source's own rate. */
  play(source: SampleSource, options?: SourcePaced): Playback<number>;
  play(source: SampleSource, options: PlayOptions): Playback;
  play(source: SampleSource, options: PlayOptions | SourcePaced = {}): Playback {
    return play(this.#session, source, options);
  }

  /** Plays words with O_REQ, and takes one sample on each strobe. It needs a wire from O_REQ to I_REQ. */
  async exchange(source: SampleSource, options: Partial<ExchangeOptions> = {}): Promise<ExchangeResult> {
    return startExchange(this, source, options).collect();
  }

  /** Turns on some of the card's five interrupt sources. */
  events(options: EventOptions): EventStream {
    return new EventStream(this.#session, options);
  }

  /** What `stream` or `acquire` would do, and whether a loss is likely. It starts nothing. */
  planCapture(options: StreamOptions & Paced): Plan<number>;
  planCapture(options: StreamOptions): Plan;
  planCapture(options: StreamOptions): Plan {
    this.#session.checkOpen();
    return outline(planInput(this.#session, checkCapture(options, this.#session.pins.inputs)));
  }

  /** What `play` would do, and whether an underrun is likely. It starts nothing. */
  planPlayback(source: SampleSource, options?: SourcePaced): Plan<number>;
  planPlayback(source: SampleSource, options: PlayOptions): Plan;
  planPlayback(source: SampleSource, options: PlayOptions | SourcePaced = {}): Plan {
    this.#session.checkOpen();
    return outline(planOutput(this.#session, checkPlayback(source, options, this.#session.pins.outputs)));
  }

  /** Stops every transfer and event stream, and gives the card up. The driver leaves the outputs as they are. */
  close(): void {
    this.#session.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.close();
  }
}

function outline({ rate, bufferBytes, reloads, notices }: Plan): Plan {
  return { rate, bufferBytes, reloads, notices };
}
