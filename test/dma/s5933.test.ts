/** The values here are from the S5933's data sheet, and not from the driver's own table. */
import { expect, test } from "bun:test";
import { BRIDGE_REGISTER, S5933 } from "../../src/dma/s5933";
import { FakeBar } from "../support/fake-parts";

const SEALED = 0x2800_0000;

function open() {
  const bar = new FakeBar(BRIDGE_REGISTER);
  bar.values = { INTCSR: SEALED, MCSR: 0x4400 };
  return { bar, bridge: new S5933(bar) };
}

test("a reset empties the FIFOs, clears every flag, sets the seal, and forgets what was enabled", () => {
  const { bar, bridge } = open();
  bridge.input.start(true);
  expect(bar.writesOf(() => bridge.reset())).toBe("MCSR e000000, INTCSR 283f0000");
  expect(bar.writesOf(() => bridge.output.start(true))).toBe("MCSR 4000, INTCSR 28088000");
});

test("each engine starts and stops without touching the other, and INTCSR is written while its DMA is on", () => {
  const { bar, bridge } = open();
  expect(bar.writesOf(() => bridge.input.start(true))).toBe("MCSR 400, INTCSR 28044000");
  expect(bar.writesOf(() => bridge.output.start(true))).toBe("MCSR 4400, INTCSR 2808c000");
  expect(bar.writesOf(() => bridge.input.stop())).toBe("INTCSR 28048000, MCSR 4000");
  expect(bar.writesOf(() => bridge.input.flushFifo())).toBe("MCSR 4004000");
  expect(bar.writesOf(() => bridge.output.stop())).toBe("INTCSR 28080000, MCSR 0");
  expect(bar.writesOf(() => bridge.output.start(false))).toBe("MCSR 4000");
});

test("the board's interrupt comes through byte 3 of mailbox 4, until all interrupts are disabled", () => {
  const { bar, bridge } = open();
  expect(bar.writesOf(() => bridge.setBoardInterrupt(true))).toBe("INTCSR 28021f00");
  expect(bar.writesOf(() => bridge.acknowledge(0xffc5_ffff))).toBe("INTCSR 28051f00");
  expect(bar.writesOf(() => bridge.disableInterrupts())).toBe("INTCSR 283f0000");
});

test.each([0, 0x2000_0000, 0x0800_0000])(
  "an INTCSR of %d shows a reset, and is not mended by a write",
  (INTCSR) => {
    const { bar, bridge } = open();
    bridge.input.start(false);
    bar.values.INTCSR = INTCSR;
    bar.writes = [];
    expect(() => bridge.acknowledge(0)).toThrow("was reset");
    expect(() => bridge.command(0)).toThrow("was reset");
    expect([bridge.wasReset(), bar.writes]).toEqual([true, []]);
  },
);

test("a reset just before a write of INTCSR shows in the DMA enables", () => {
  const { bar, bridge } = open();
  bar.values.MCSR = 0x26;
  bridge.acknowledge(0);
  bridge.input.start(false);
  expect(() => bridge.acknowledge(0)).toThrow("was reset");
});

test("all ones in any register means that the card is gone, and not that it was reset", () => {
  const { bar, bridge } = open();
  for (const name of Object.keys(BRIDGE_REGISTER)) bar.values[name] = 0xffff_ffff;
  expect(() => bridge.status()).toThrow("left the bus");
  expect(() => bridge.checkSeal()).toThrow("left the bus");
  expect(() => bridge.input.wordsLeft()).toThrow("left the bus");
  expect(() => bridge.output.address()).toThrow("left the bus");
  expect(bridge.wasReset()).toBe(false);
});

test("a count has 26 bits of bytes, and neither it nor an address has part of a word", () => {
  const { bar, bridge } = open();
  Object.assign(bar.values, { MWTC: 0xf7ff_ffff, MRAR: 0x8000_0007 });
  expect([bridge.input.wordsLeft(), bridge.output.address()]).toEqual([0xff_ffff, 0x8000_0004]);
});

test("a load writes the address before the count, which restarts the engine", () => {
  const { bar, bridge } = open();
  expect(bar.writesOf(() => bridge.input.load(0x100, 3))).toBe("MWAR 100, MWTC c");
  expect(bar.writesOf(() => bridge.output.setCount(4))).toBe("MRTC 10");
  expect(bar.writesOf(() => bridge.output.moveToSlot(0xfe00_0000))).toBe("MRAR byte 3 fe");
});
