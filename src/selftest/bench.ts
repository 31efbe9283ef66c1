import type { Session } from "../card/session";
import { Control, quiesce } from "../device/control";
import { DIO_CONTROL } from "../device/registers";
import { AbortWatch } from "../dma/aborts";
import type { DmaBuffer } from "../dma/buffer";
import { S5933 } from "../dma/s5933";
import { type DmaDirection, setBusMaster } from "../pci";
import { type Clock, until } from "./clock";
import type { Subject } from "./subject";

/** Slow enough for any bus, and fills the cPCI card's FIFO in a tenth of a second. */
const SAMPLE_RATE = 20_000;
const LIMIT_MS = 2000;

/** The registers by hand, for a card on which nothing is running. It starts and ends with the card at rest. */
export class Bench implements Disposable {
  readonly control: Control;
  readonly bridge: S5933;
  readonly #session: Session;
  readonly #clock: Clock;
  readonly #aborts: AbortWatch;
  #buffer: DmaBuffer | undefined;

  constructor({ session, clock }: Subject) {
    this.#session = session;
    this.#clock = clock;
    this.control = new Control(session.bars.board);
    this.bridge = new S5933(session.bars.bridge);
    this.#aborts = new AbortWatch(this.bridge, session.device.config);
    quiesce(this.control, this.bridge);
  }

  /** Maps the bench's one buffer, and lets the card on the bus. */
  allocate(words: number, direction: DmaDirection): DmaBuffer {
    this.#buffer = this.#session.allocate(words, direction);
    this.allowDma();
    return this.#buffer;
  }

  /** Lets the card on the bus until the bench is disposed of. */
  allowDma(): void {
    setBusMaster(this.#session.device.config, true);
  }

  startSampling(): void {
    this.control.startTimer(this.#session.timers.choose(0, SAMPLE_RATE));
    this.control.setInputMode(DIO_CONTROL.DIN_EN | DIO_CONTROL.I_FIFO | DIO_CONTROL.I_TIME0);
  }

  /** Starts input on I_REQ in the order that a capture does, but with no DMA. */
  startInput(modeBits: number, fallingStrobe: boolean): void {
    this.control.prepareInput(modeBits, fallingStrobe);
    this.control.flushBoardFifo();
    this.bridge.input.flushFifo();
    this.control.enableInput();
  }

  /** Waits for what the card does by itself, however loaded the host is. It throws a bus abort. */
  until(holds: () => boolean, limitMs = LIMIT_MS): Promise<boolean> {
    const holdsUnaborted = (): boolean => {
      this.#aborts.check();
      return holds();
    };
    return until(this.#clock, holdsUnaborted, limitMs);
  }

  /** Stops sampling, and gives what the FIFO holds, up to a limit. */
  drain(most: number): number[] {
    this.control.setInputMode(0);
    this.bridge.input.stop();
    const words: number[] = [];
    while (words.length < most) {
      const word = this.bridge.takeInputWord();
      if (word === undefined) break;
      words.push(word);
    }
    return words;
  }

  [Symbol.dispose](): void {
    quiesce(this.control, this.bridge);
    setBusMaster(this.#session.device.config, false);
    this.#buffer?.discard();
  }
}
