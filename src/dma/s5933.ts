import { Pci7200Error } from "../errors";
import type { Region } from "../pci";

/** The operation registers in BAR0 (S5933 data sheet). Its "write" is our input, and its "read" our output. */
export const BRIDGE_REGISTER = {
  FIFO: 0x20,
  MWAR: 0x24,
  MWTC: 0x28,
  MRAR: 0x2c,
  MRTC: 0x30,
  MBEF: 0x34,
  INTCSR: 0x38,
  MCSR: 0x3c,
} as const;

export const INTCSR = {
  MAILBOX_ENABLE: 1 << 12,
  MWTC_ENABLE: 1 << 14,
  MRTC_ENABLE: 1 << 15,
  OUT_MAILBOX: 1 << 16,
  IN_MAILBOX: 1 << 17,
  MWTC_DONE: 1 << 18,
  MRTC_DONE: 1 << 19,
  MASTER_ABORT: 1 << 20,
  TARGET_ABORT: 1 << 21,
  ASSERTED: 1 << 23,
} as const;

export const MCSR = {
  OUT_FULL: 1 << 0,
  OUT_HALF: 1 << 1,
  OUT_EMPTY: 1 << 2,
  IN_FULL: 1 << 3,
  IN_HALF: 1 << 4,
  IN_EMPTY: 1 << 5,
  MRTC_ZERO: 1 << 6,
  MWTC_ZERO: 1 << 7,
  IN_DMA: 1 << 10,
  OUT_DMA: 1 << 14,
  OUT_RESET: 1 << 25,
  IN_RESET: 1 << 26,
  MAILBOX_RESET: 1 << 27,
} as const;

/** Bits 21:16, each cleared by writing 1. */
const INTCSR_FLAGS = 0x3f << 16;
/** The board's own interrupts come in through mailbox 4, byte 3. */
const INTCSR_BOARD_MAILBOX = INTCSR.MAILBOX_ENABLE | (3 << 10) | (3 << 8);
/**
 * Byte lane 2 advances both FIFOs, as ADLINK's driver has it on both models. These bits are set for as long as the
 * card is open, and a reset clears them. So they are also the seal that shows whether the card has been reset.
 */
const INTCSR_SEAL = (2 << 28) | (2 << 26);

export const FIFO_WORDS = 8;
/** The count has 26 bits, of bytes. */
export const MAX_TRANSFER_WORDS = 0x03ff_fffc / 4;

/** A slot is the 16 MiB of bus addresses that share their top byte. */
export const SLOT_BYTES = 2 ** 24;
export const SLOT_WORDS = SLOT_BYTES / 4;

/**
 * No healthy bus keeps a master waiting for `ms`. The process may have been suspended, so that time proves a fault
 * only if the engine was also looked at `looks` times.
 */
export const STUCK = { ms: 2000, looks: 50 } as const;

export const ALL_ONES = 0xffff_ffff;

export function cardGone(): Pci7200Error {
  return new Pci7200Error(
    "CARD_GONE",
    "The card reads as all ones: it has left the bus.",
    "Check that it is seated and that its chassis has power, then reboot.",
  );
}

export function cardReset(): Pci7200Error {
  return new Pci7200Error(
    "CARD_RESET",
    "The card was reset, as it is when the machine sleeps, and has lost its settings.",
    "Start again. To keep the machine awake, run the program under systemd-inhibit.",
  );
}

export function dmaFailed(problem: string): Pci7200Error {
  return new Pci7200Error(
    "DMA_FAILED",
    problem,
    "Look in dmesg for IOMMU faults, try a slot that allows bus masters, and run pci7200 selftest.",
  );
}

export function dmaNotArriving(): Pci7200Error {
  return dmaFailed("The card counts its DMA as done, but nothing arrives in memory.");
}

/**
 * The one owner of INTCSR and MCSR, which both directions share. It writes them from its own copies, never
 * from a read, so that no flag is cleared by accident and MCSR's EEPROM bits stay zero.
 *
 * A card that was reset reads a count of zero with no loss flag, just as if it had finished its work. So nothing that
 * was read from the card may be believed until `checkSeal` has passed after it. A broken seal stays broken until `reset`.
 */
export class S5933 {
  readonly input: DmaEngine;
  readonly output: DmaEngine;
  readonly #bar: Region;
  #interruptEnables = 0;
  #dmaEnables = 0;

  constructor(bar: Region) {
    this.#bar = bar;
    this.input = new DmaEngine(this, bar, INPUT);
    this.output = new DmaEngine(this, bar, OUTPUT);
  }

  /** Stops both engines, empties both FIFOs, disables and clears every interrupt, and sets the seal. */
  reset(): void {
    this.#dmaEnables = 0;
    this.#interruptEnables = 0;
    this.command(MCSR.IN_RESET | MCSR.OUT_RESET | MCSR.MAILBOX_RESET);
    this.#bar.write32(BRIDGE_REGISTER.INTCSR, INTCSR_SEAL | INTCSR_FLAGS);
  }

  /** MCSR, where all ones would mean FIFOs both full and empty. */
  status(): number {
    return this.#readPresent(BRIDGE_REGISTER.MCSR);
  }

  /** False for a card that is gone. */
  wasReset(): boolean {
    return (this.#bar.read32(BRIDGE_REGISTER.INTCSR) & INTCSR_SEAL) !== INTCSR_SEAL;
  }

  /** Throws if the card is gone or has been reset. Returns INTCSR. */
  checkSeal(): number {
    const intcsr = this.#readPresent(BRIDGE_REGISTER.INTCSR);
    if ((intcsr & INTCSR_SEAL) !== INTCSR_SEAL) throw cardReset();
    return intcsr;
  }

  /**
   * Clears those of INTCSR's flags that are set in `status`. The write would mend a broken seal, so the seal is checked
   * first. A reset between that check and the write shows in MCSR's enables instead.
   */
  acknowledge(status: number): void {
    this.checkSeal();
    this.#bar.write32(BRIDGE_REGISTER.INTCSR, INTCSR_SEAL | this.#interruptEnables | (status & INTCSR_FLAGS));
    if (this.#dmaEnables !== 0 && (this.status() & this.#dmaEnables) === 0) throw cardReset();
  }

  setInterrupt(enables: number, on: boolean, flagToClear: number): void {
    const wanted = on ? this.#interruptEnables | enables : this.#interruptEnables & ~enables;
    if (wanted === this.#interruptEnables) return;
    this.#interruptEnables = wanted;
    this.acknowledge(flagToClear);
  }

  setBoardInterrupt(on: boolean): void {
    this.setInterrupt(INTCSR_BOARD_MAILBOX, on, INTCSR.IN_MAILBOX);
  }

  disableInterrupts(): void {
    this.setInterrupt(this.#interruptEnables, false, INTCSR_FLAGS);
  }

  setDma(enable: number, on: boolean): void {
    this.#dmaEnables = on ? this.#dmaEnables | enable : this.#dmaEnables & ~enable;
    this.command(0);
  }

  /** Writes MCSR's enables and one-shot bits. After a reset, an enable could start an engine that has lost its address. */
  command(resets: number): void {
    if (this.#dmaEnables !== 0) this.checkSeal();
    this.#bar.write32(BRIDGE_REGISTER.MCSR, this.#dmaEnables | resets);
  }

  outputFifoIsEmpty(): boolean {
    return (this.status() & MCSR.OUT_EMPTY) !== 0;
  }

  /** The oldest word in the input FIFO, if there is one. */
  takeInputWord(): number | undefined {
    return this.status() & MCSR.IN_EMPTY ? undefined : this.#bar.read32(BRIDGE_REGISTER.FIFO);
  }

  #readPresent(offset: number): number {
    const value = this.#bar.read32(offset);
    if (value === ALL_ONES) throw cardGone();
    return value;
  }
}

interface EngineBits {
  readonly address: number;
  readonly count: number;
  readonly dmaEnable: number;
  readonly fifoReset: number;
  /** The FIFO flag that shows the engine to have nothing to do. */
  readonly fifoSettled: number;
  readonly interruptEnable: number;
  readonly done: number;
}

const INPUT: EngineBits = {
  address: BRIDGE_REGISTER.MWAR,
  count: BRIDGE_REGISTER.MWTC,
  dmaEnable: MCSR.IN_DMA,
  fifoReset: MCSR.IN_RESET,
  fifoSettled: MCSR.IN_EMPTY,
  interruptEnable: INTCSR.MWTC_ENABLE,
  done: INTCSR.MWTC_DONE,
};

const OUTPUT: EngineBits = {
  address: BRIDGE_REGISTER.MRAR,
  count: BRIDGE_REGISTER.MRTC,
  dmaEnable: MCSR.OUT_DMA,
  fifoReset: MCSR.OUT_RESET,
  fifoSettled: MCSR.OUT_FULL,
  interruptEnable: INTCSR.MRTC_ENABLE,
  done: INTCSR.MRTC_DONE,
};

/** One direction's bus master: an address, a count, and no chaining. */
export class DmaEngine {
  readonly #bridge: S5933;
  readonly #bar: Region;
  readonly #bits: EngineBits;

  constructor(bridge: S5933, bar: Region, bits: EngineBits) {
    this.#bridge = bridge;
    this.#bar = bar;
    this.#bits = bits;
  }

  /** Only while stopped, or at count zero, where writing the count restarts the engine. */
  load(busAddress: number, words: number): void {
    this.#bar.write32(this.#bits.address, busAddress);
    this.#bar.write32(this.#bits.count, words * 4);
  }

  /** The live count. */
  wordsLeft(): number {
    const bytes = this.#bar.read32(this.#bits.count);
    if (bytes === ALL_ONES) throw cardGone();
    return (bytes >>> 2) & MAX_TRANSFER_WORDS;
  }

  /** The live address: where the next word goes, or comes from. */
  address(): number {
    const address = this.#bar.read32(this.#bits.address);
    if (address === ALL_ONES) throw cardGone();
    return address - (address % 4);
  }

  /** Writes the count alone. On a running engine this is a live write, which only the gapless mode may make. */
  setCount(words: number): void {
    this.#bar.write32(this.#bits.count, words * 4);
  }

  /** Writes only the address's top byte, which moves the engine to the same offset in another slot. */
  moveToSlot(slotAddress: number): void {
    this.#bar.write8(this.#bits.address + 3, slotAddress >>> 24);
  }

  /** Whether the input FIFO is empty, or the output FIFO full. */
  fifoSettled(): boolean {
    return (this.#bridge.status() & this.#bits.fifoSettled) !== 0;
  }

  flushFifo(): void {
    this.#bridge.command(this.#bits.fifoReset);
  }

  /** Here and in `stop`, INTCSR is written while DMA is enabled, so that `S5933.acknowledge` cannot miss a reset. */
  start(interruptAtZero: boolean): void {
    this.#bridge.setDma(this.#bits.dmaEnable, true);
    this.#bridge.setInterrupt(this.#bits.interruptEnable, interruptAtZero, this.#bits.done);
  }

  stop(): void {
    this.#bridge.setInterrupt(this.#bits.interruptEnable, false, this.#bits.done);
    this.#bridge.setDma(this.#bits.dmaEnable, false);
  }
}
