import { expect, test } from "bun:test";
import { modelOfRevision, REGISTERS } from "../../src/device/registers";
import { ManualCard } from "../support/manual-card";

test("each register and bit is where the manual and the S5933's data sheet put it", () => {
  const rows = REGISTERS.map(({ bar, offset, name, read, bits }) => {
    const places = Object.entries(bits).map(([bit, mask]) => ` ${bit}=${Math.log2(mask)}`);
    return `${bar} ${offset.toString(16)} ${name} ${read}${places.join("")}`;
  });
  expect(rows.join("\n")).toMatchInlineSnapshot(`
    "bridge 20 FIFO effect
    bridge 24 MWAR safe
    bridge 28 MWTC safe
    bridge 2c MRAR safe
    bridge 30 MRTC safe
    bridge 34 MBEF safe
    bridge 38 INTCSR safe MAILBOX_ENABLE=12 MWTC_ENABLE=14 MRTC_ENABLE=15 OUT_MAILBOX=16 IN_MAILBOX=17 MWTC_DONE=18 MRTC_DONE=19 MASTER_ABORT=20 TARGET_ABORT=21 ASSERTED=23
    bridge 3c MCSR safe OUT_FULL=0 OUT_HALF=1 OUT_EMPTY=2 IN_FULL=3 IN_HALF=4 IN_EMPTY=5 MRTC_ZERO=6 MWTC_ZERO=7 IN_DMA=10 OUT_DMA=14 OUT_RESET=25 IN_RESET=26 MAILBOX_RESET=27
    board 0 COUNTER0 effect
    board 4 COUNTER1 effect
    board 8 COUNTER2 effect
    board c TIMER_CONTROL effect
    board 10 DI safe
    board 14 DO safe
    board 18 DIO_CONTROL safe I_ACK=0 I_REQ=1 I_TIME0=2 I_FIFO=3 TRGPOL=4 I_TRG=5 DIN_EN=6 O_ACK=7 O_REQ=8 O_TIME1=9 O_FIFO=10 O_TRG=11 I_OVR=14 O_UND=16
    board 1c INT_CONTROL safe IO_ACK=0 II_REQ=1 T0_EN=2 T1_EN=3 T2_EN=4 SO_ACK=5 SI_REQ=6 SI_T0=7 SI_T1=8 SI_T2=9 T0_T2=10 T1_T2=11 REQ_NEG=12 FIFORST=13 FIFOEF=14 FIFOFF=15
    board 20 AUX cPCI"
  `);
});

test("only revision 0x0c is the cPCI card", () => {
  expect([0, 0x0b, 0x0c, 0x0d].map(modelOfRevision)).toEqual([
    "PCI-7200",
    "PCI-7200",
    "cPCI-7200",
    "PCI-7200",
  ]);
});

test("a dump gives each register's place, value and bits, and leaves out those that a read disturbs", () => {
  using plain = new ManualCard();
  using compact = new ManualCard("sim:model=cpci");
  const names = (bench) => bench.card.regs().map(({ bar, name }) => `${bar}:${name}`);
  expect(names(plain).join(" ")).toBe(
    "0:MWAR 0:MWTC 0:MRAR 0:MRTC 0:MBEF 0:INTCSR 0:MCSR 1:DI 1:DO 1:DIO_CONTROL 1:INT_CONTROL",
  );
  expect(names(compact)).toEqual([...names(plain), "1:AUX"]);
  plain.card.writeTrigger(1);
  expect(plain.register("DIO_CONTROL")).toMatchObject({ offset: 0x18, value: 0x800, bits: ["O_TRG"] });
});
