import { BOARD_REGISTER, DIO_CONTROL, INT_CONTROL } from "../device/registers";
import { BRIDGE_REGISTER, MAX_TRANSFER_WORDS, MCSR } from "../dma/s5933";
import type { Region } from "../pci";
import { hex } from "../values/hex";
import { Bench } from "./bench";
import { failed, type Outcome, ok, type Subject } from "./subject";

/** The bits that move no pin when set alone. I_ACK and the output modes may, so only a loopback tries them. */
const DIO_BITS = ["I_REQ", "I_TIME0", "I_FIFO", "TRGPOL", "I_TRG", "DIN_EN"] as const;
const INT_BITS = ["IO_ACK", "II_REQ", "T0_EN", "T1_EN", "T2_EN", "T0_T2", "T1_T2", "REQ_NEG"] as const;

const ADDRESS_MASK = 0xffff_fffc;
const COUNT_MASK = MAX_TRANSFER_WORDS * 4;

/** Each bit's name and mask. */
type Bits = readonly (readonly [string, number])[];

/** Sets each writable bit in turn, with DMA off, and reads it back. */
export async function checkRegisters(subject: Subject): Promise<Outcome> {
  const { bridge, board } = subject.session.bars;
  using bench = new Bench(subject);
  const trigger = subject.card.readTrigger() ? DIO_CONTROL.O_TRG : 0;
  const dioBits: Bits = DIO_BITS.map((name) => [name, DIO_CONTROL[name]]);
  const intBits: Bits = INT_BITS.map((name) => [name, INT_CONTROL[name]]);
  const faults = [
    ...walk("DIO_CONTROL", board, BOARD_REGISTER.DIO_CONTROL, dioBits, trigger),
    ...walk("INT_CONTROL", board, BOARD_REGISTER.INT_CONTROL, intBits),
    ...(["MWAR", "MRAR"] as const).flatMap((name) =>
      walk(name, bridge, BRIDGE_REGISTER[name], bitsOf(ADDRESS_MASK)),
    ),
    ...(["MWTC", "MRTC"] as const).flatMap((name) =>
      walk(name, bridge, BRIDGE_REGISTER[name], bitsOf(COUNT_MASK)),
    ),
  ];
  bench.bridge.status(); // a card that is gone shows every bit
  observeWidths(subject, bench);
  await observeEventLatches(subject, bench);
  if (faults.length > 0) return failed(`${faults.join("; ")}.`, "Reseat the card, or try another slot.");
  return ok("Each mode, address and count bit that moves no pin reads back.");
}

function bitsOf(mask: number): Bits {
  const all: Bits = Array.from({ length: 32 }, (_, bit) => [`bit ${bit}`, 2 ** bit]);
  return all.filter(([, bit]) => mask & bit);
}

function walk(register: string, bar: Region, offset: number, bits: Bits, kept = 0): string[] {
  const readBack = (value: number): number => {
    bar.write32(offset, (kept | value) >>> 0);
    return bar.read32(offset);
  };
  return bits.flatMap(([name, bit]) => {
    const [whenSet, whenClear] = [readBack(bit) & bit, readBack(0) & bit];
    if (whenSet && !whenClear) return [];
    return `${register} ${name} is stuck at ${whenSet ? 1 : 0}`;
  });
}

function observeWidths({ session, observe }: Subject, bench: Bench): void {
  const { bridge, board } = session.bars;
  const [inputBits = 0, outputBits = 0] = [BRIDGE_REGISTER.MWTC, BRIDGE_REGISTER.MRTC].map((count) => {
    bridge.write32(count, ADDRESS_MASK);
    return 32 - Math.clz32(bridge.read32(count));
  });
  observe("count-bits", Math.min(inputBits, outputBits));
  observe("count-bits-each", `MWTC ${inputBits}, MRTC ${outputBits}`);
  bridge.write32(BRIDGE_REGISTER.MWAR, 3);
  observe("address-low-bits", bridge.read32(BRIDGE_REGISTER.MWAR) & 3);
  bench.bridge.input.load(0, 0);
  bench.bridge.output.load(0, 0);
  bench.bridge.reset();
  observe(
    "resets-read-zero",
    !(bench.bridge.status() & (MCSR.IN_RESET | MCSR.OUT_RESET | MCSR.MAILBOX_RESET)),
  );
  if (session.model === "PCI-7200") {
    observe("plain-fifo-flags", hex((board.read32(BOARD_REGISTER.INT_CONTROL) >>> 14) & 3, 1));
  }
}

async function observeEventLatches({ session, clock, observe }: Subject, bench: Bench): Promise<void> {
  const { control } = bench;
  const latched = (): boolean => (control.takeEvents() & INT_CONTROL.T0_EN) !== 0;
  control.reset();
  control.startTimer(session.timers.choose(0, 10_000));
  await clock.sleep(5);
  observe("disabled-events-latch", latched());
  control.enableEvents(INT_CONTROL.T0_EN);
  observe("polled-events-latch", await bench.until(latched));
}
