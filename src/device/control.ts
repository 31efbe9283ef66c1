import { ALL_ONES, type S5933 } from "../dma/s5933";
import type { Region } from "../pci";
import type { CounterIndex, TimerLoad } from "./pacer";
import { BOARD_REGISTER, DIO_CONTROL, INT_CONTROL } from "./registers";

const INPUT_MODE_BITS = 0x07f;
const OUTPUT_MODE_BITS = 0x780;
const EVENT_ENABLES = 0x01f;
/** Each event's status bit lies this far above its enable. */
const EVENT_STATUS_SHIFT = 5;

/** Low byte then high byte, mode 2 (rate generator), binary. */
const RATE_GENERATOR = 0x34;

type LossFlag = "I_OVR" | "O_UND";

/**
 * The one owner of Base+18, Base+1C and the 8254, which input, output and events share. It writes them from
 * its own copies, never from a read, so that no write-1-to-clear flag is cleared by accident.
 */
export class Control {
  readonly #bar: Region;
  #dio: number;
  #interrupts = 0;
  /** The counters that have been started and not yet stopped. */
  readonly #running = new Map<CounterIndex, TimerLoad>();

  constructor(bar: Region) {
    this.#bar = bar;
    this.#dio = this.#readDio() & (DIO_CONTROL.O_TRG | OUTPUT_MODE_BITS);
  }

  /** Stops both directions, all events and all counters, and clears every flag. O_TRG stays as the card has it. */
  reset(): void {
    this.#dio = this.#readDio() & DIO_CONTROL.O_TRG;
    this.#setDio(0, 0);
    this.clear("I_OVR");
    this.clear("O_UND");
    this.#interrupts = 0;
    this.#writeInterrupts(INT_CONTROL.FIFORST | (EVENT_ENABLES << EVENT_STATUS_SHIFT));
    this.#running.clear();
    for (const counter of [0, 1, 2] as const) this.#haltCounter(counter);
  }

  get outputMode(): number {
    return this.#dio & OUTPUT_MODE_BITS;
  }

  /** Replaces input's bits of Base+18 in one write. Zero stops it. */
  setInputMode(bits: number): void {
    this.#setDio(INPUT_MODE_BITS, bits);
  }

  /**
   * Sets the input's mode and I_REQ's polarity, with DIN_EN clear. Either change may look like an edge and latch a
   * word, so the FIFO is to be flushed after this call and before `enableInput`.
   */
  prepareInput(modeBits: number, fallingStrobe: boolean): void {
    this.#setInterrupts(INT_CONTROL.REQ_NEG, fallingStrobe ? INT_CONTROL.REQ_NEG : 0);
    this.setInputMode(modeBits);
  }

  /** Sets DIN_EN, and changes no other bit (manual §3.4). */
  enableInput(): void {
    this.#setDio(DIO_CONTROL.DIN_EN, DIO_CONTROL.DIN_EN);
  }

  setOutputMode(bits: number): void {
    this.#setDio(OUTPUT_MODE_BITS, bits);
  }

  /** A static write of the outputs. No output mode may be on. */
  setOutputs(word: number): void {
    this.#bar.write32(BOARD_REGISTER.DO, word >>> 0);
  }

  readOutputs(): number {
    return this.#bar.read32(BOARD_REGISTER.DO);
  }

  setTriggerOutput(high: boolean): void {
    this.#setDio(DIO_CONTROL.O_TRG, high ? DIO_CONTROL.O_TRG : 0);
  }

  isSet(flag: LossFlag): boolean {
    return (this.#bar.read32(BOARD_REGISTER.DIO_CONTROL) & DIO_CONTROL[flag]) !== 0;
  }

  clear(flag: LossFlag): void {
    this.#bar.write32(BOARD_REGISTER.DIO_CONTROL, this.#dio | DIO_CONTROL[flag]);
  }

  /** Empties the cPCI card's 2K FIFO. ADLINK's driver does it on the plain card too, to no effect. */
  flushBoardFifo(): void {
    this.#writeInterrupts(INT_CONTROL.FIFORST);
  }

  /** cPCI only. */
  boardFifoIsEmpty(): boolean {
    return (this.#bar.read32(BOARD_REGISTER.INT_CONTROL) & INT_CONTROL.FIFOEF) !== 0;
  }

  /** Sets which events latch. Those that change lose whatever they had latched before. */
  enableEvents(enables: number): void {
    const changed = (this.#interrupts ^ enables) & EVENT_ENABLES;
    this.#interrupts ^= changed;
    this.#writeInterrupts(changed << EVENT_STATUS_SHIFT);
  }

  /** Whether the card still holds the event enables that it was given. */
  holdsEventEnables(): boolean {
    return ((this.#bar.read32(BOARD_REGISTER.INT_CONTROL) ^ this.#interrupts) & EVENT_ENABLES) === 0;
  }

  /** The enable bits of the events that have latched. It clears just those, so one that comes now is kept. */
  takeEvents(): number {
    const latched = (this.#bar.read32(BOARD_REGISTER.INT_CONTROL) >>> EVENT_STATUS_SHIFT) & EVENT_ENABLES;
    if (latched !== 0) this.#writeInterrupts(latched << EVENT_STATUS_SHIFT);
    return latched;
  }

  /** Manual §2.7. Counter 2 goes first, as in ADLINK's driver. If it is in use, loading it again would upset its users. */
  startTimer(load: TimerLoad): void {
    const { counter, divisor, prescaler } = load;
    this.#running.delete(counter);
    if (prescaler !== undefined && !this.#counter2IsInUse) this.#loadCounter(2, prescaler);
    if (counter !== 2) this.#setCascade(counter, prescaler !== undefined);
    this.#loadCounter(counter, divisor);
    this.#running.set(counter, load);
  }

  /** Also stops counter 2, once nothing uses it. */
  stopTimer({ counter, prescaler }: TimerLoad): void {
    this.#running.delete(counter);
    if (counter !== 2) {
      this.#haltCounter(counter);
      // No source shows both cascade bits set at once, so neither stays set for longer than it must.
      this.#setCascade(counter, false);
    }
    if ((counter === 2 || prescaler !== undefined) && !this.#counter2IsInUse) this.#haltCounter(2);
  }

  get #counter2IsInUse(): boolean {
    return this.#running.values().some(({ counter, prescaler }) => counter === 2 || prescaler !== undefined);
  }

  #setCascade(counter: 0 | 1, on: boolean): void {
    const cascade = counter === 0 ? INT_CONTROL.T0_T2 : INT_CONTROL.T1_T2;
    if (on !== ((this.#interrupts & cascade) !== 0)) this.#setInterrupts(cascade, on ? cascade : 0);
  }

  /** After a control word, an 8254 counter stands still until it is given a divisor. */
  #haltCounter(counter: CounterIndex): void {
    this.#bar.write32(BOARD_REGISTER.TIMER_CONTROL, (counter << 6) | RATE_GENERATOR);
  }

  #loadCounter(counter: CounterIndex, divisor: number): void {
    const port = BOARD_REGISTER[`COUNTER${counter}`];
    this.#haltCounter(counter);
    this.#bar.write32(port, divisor & 0xff);
    this.#bar.write32(port, divisor >> 8);
  }

  /** A card that is gone shows every bit, and none of those may be written back if it returns. */
  #readDio(): number {
    const dio = this.#bar.read32(BOARD_REGISTER.DIO_CONTROL);
    return dio === ALL_ONES ? 0 : dio;
  }

  #setDio(mask: number, bits: number): void {
    this.#dio = (this.#dio & ~mask) | bits;
    this.#bar.write32(BOARD_REGISTER.DIO_CONTROL, this.#dio);
  }

  #setInterrupts(mask: number, bits: number): void {
    this.#interrupts = (this.#interrupts & ~mask) | bits;
    this.#writeInterrupts(0);
  }

  #writeInterrupts(oneShots: number): void {
    this.#bar.write32(BOARD_REGISTER.INT_CONTROL, this.#interrupts | oneShots);
  }
}

/**
 * Brings a card to rest from any state, and leaves its output lines alone. The board goes first: it would
 * refill the bridge's FIFO, and raise its mailbox interrupt again.
 */
export function quiesce(control: Control, bridge: S5933): void {
  control.reset();
  bridge.reset();
}
