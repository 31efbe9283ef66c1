import { describe, expect, test } from "bun:test";
import { AbortWatch } from "../../src/dma/aborts";

function watch(status = 0) {
  const card = { status, intcsr: 0 };
  const config = { read: (offset, bytes) => (offset === 6 && bytes === 2 ? card.status : Number.NaN) };
  return { card, aborts: new AbortWatch({ checkSeal: () => card.intcsr }, config) };
}

describe.each([
  ["master", 0x2000, 1 << 20, "target", 0x1000],
  ["target", 0x1000, 1 << 21, "master", 0x2000],
])("a %s abort", (kind, statusBit, flag, otherKind, otherBit) => {
  test("in the status register counts once, and again after the host has cleared it", () => {
    const { card, aborts } = watch(0x0280);
    for (let round = 0; round < 2; round++) {
      card.status = statusBit;
      expect(() => aborts.check()).toThrow(`a ${kind} abort`);
      aborts.check();
      card.status = 0;
      aborts.check();
    }
  });

  test("that INTCSR showed first does not count again when the status register shows it", () => {
    const { card, aborts } = watch(otherBit);
    card.intcsr = flag;
    expect(() => aborts.check()).toThrow(`a ${kind} abort`);
    Object.assign(card, { intcsr: 0x80_0000, status: statusBit | otherBit });
    expect(aborts.check()).toBe(0x80_0000);
  });

  test(`from before the card was opened is ignored, and hides no ${otherKind} abort`, () => {
    const { card, aborts } = watch(statusBit);
    aborts.check();
    card.status |= otherBit;
    expect(() => aborts.check()).toThrow(`a ${otherKind} abort`);
  });
});
