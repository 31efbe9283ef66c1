import { BRIDGE_REGISTER, INTCSR, MCSR } from "../dma/s5933";
import type { Region } from "../pci";

export const PCI_ID = { vendor: 0x10e8, device: 0x80d8 } as const;

export type Model = "PCI-7200" | "cPCI-7200";

/** ADLINK's own driver allows AUX, which only the cPCI card has, at this revision alone. */
export function modelOfRevision(revision: number): Model {
  return revision === 0x0c ? "cPCI-7200" : "PCI-7200";
}

/** The cPCI card has 2K words of its own ahead of the bridge's eight (manual §3.5). */
export const INPUT_FIFO_WORDS: Readonly<Record<Model, number>> = { "PCI-7200": 8, "cPCI-7200": 2048 + 8 };

/** BAR1, the manual's "Base" (§3.1). It takes 32-bit accesses only. */
export const BOARD_REGISTER = {
  COUNTER0: 0x00,
  COUNTER1: 0x04,
  COUNTER2: 0x08,
  TIMER_CONTROL: 0x0c,
  DI: 0x10,
  DO: 0x14,
  DIO_CONTROL: 0x18,
  INT_CONTROL: 0x1c,
  AUX: 0x20,
} as const;

/** Manual §3.4. It misprints the last two rows' offsets; two working drivers agree on these places. */
export const DIO_CONTROL = {
  I_ACK: 1 << 0,
  I_REQ: 1 << 1,
  I_TIME0: 1 << 2,
  I_FIFO: 1 << 3,
  TRGPOL: 1 << 4,
  I_TRG: 1 << 5,
  DIN_EN: 1 << 6,
  O_ACK: 1 << 7,
  O_REQ: 1 << 8,
  O_TIME1: 1 << 9,
  O_FIFO: 1 << 10,
  O_TRG: 1 << 11,
  I_OVR: 1 << 14,
  O_UND: 1 << 16,
} as const;

/** Manual §3.5. */
export const INT_CONTROL = {
  IO_ACK: 1 << 0,
  II_REQ: 1 << 1,
  T0_EN: 1 << 2,
  T1_EN: 1 << 3,
  T2_EN: 1 << 4,
  SO_ACK: 1 << 5,
  SI_REQ: 1 << 6,
  SI_T0: 1 << 7,
  SI_T1: 1 << 8,
  SI_T2: 1 << 9,
  T0_T2: 1 << 10,
  T1_T2: 1 << 11,
  REQ_NEG: 1 << 12,
  FIFORST: 1 << 13,
  FIFOEF: 1 << 14,
  FIFOFF: 1 << 15,
} as const;

/** The card's two BARs. */
export interface Bars {
  readonly bridge: Region;
  readonly board: Region;
}

export interface Register {
  readonly bar: keyof Bars;
  readonly name: string;
  readonly offset: number;
  /** `effect` marks those that a read disturbs, or that cannot be read. */
  readonly read: "safe" | "effect" | "cPCI";
  readonly description: string;
  readonly bits: Readonly<Record<string, number>>;
}

type Row = readonly [read: Register["read"], description: string, bits?: Register["bits"]];

function table<Name extends string>(
  bar: keyof Bars,
  offsets: Record<Name, number>,
  rows: Record<Name, Row>,
): Register[] {
  return (Object.keys(offsets) as Name[]).map((name) => {
    const [read, description, bits = {}] = rows[name];
    return { bar, name, offset: offsets[name], read, description, bits };
  });
}

export const REGISTERS: readonly Register[] = [
  ...table("bridge", BRIDGE_REGISTER, {
    FIFO: ["effect", "next input word"],
    MWAR: ["safe", "input DMA address"],
    MWTC: ["safe", "input DMA bytes left"],
    MRAR: ["safe", "output DMA address"],
    MRTC: ["safe", "output DMA bytes left"],
    MBEF: ["safe", "mailbox flags"],
    INTCSR: ["safe", "bridge interrupts", INTCSR],
    MCSR: ["safe", "bus master and FIFOs", MCSR],
  }),
  ...table("board", BOARD_REGISTER, {
    COUNTER0: ["effect", "input pacer"],
    COUNTER1: ["effect", "output pacer"],
    COUNTER2: ["effect", "shared prescaler"],
    TIMER_CONTROL: ["effect", "8254 control word"],
    DI: ["safe", "inputs"],
    DO: ["safe", "outputs"],
    DIO_CONTROL: ["safe", "modes, O_TRG and loss flags", DIO_CONTROL],
    INT_CONTROL: ["safe", "card interrupts and cascade", INT_CONTROL],
    AUX: ["cPCI", "auxiliary lines"],
  }),
];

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

export const BAR_INDEX: Readonly<Record<keyof Bars, number>> = { bridge: 0, board: 1 };

export function bitsSet({ bits }: Register, value: number): string[] {
  return Object.keys(bits).filter((name) => value & (bits[name] as number));
}

export function readRegister(bars: Bars, register: Register): RegisterValue {
  const { name, bar, offset, description } = register;
  const value = bars[bar].read32(offset);
  return { name, bar: BAR_INDEX[bar], offset, value, bits: bitsSet(register, value), description };
}
