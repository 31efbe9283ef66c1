import { expect } from "bun:test";
import * as c from "pci7200/compat";

export function initial(device, options = {}) {
  c.configure({ devices: [device], ...options });
  expect(c._7200_Initial(c.CARD_1, c.ref(), c.ref())).toBe(c.ERR_NoError);
}

/** The result of a function whose last argument is a pointer. */
export function get(fn, ...args) {
  const result = c.ref();
  expect(fn(...args, result)).toBe(c.ERR_NoError);
  return result.value;
}

/** Polls without ever yielding. A test's own time limit cannot interrupt that, so it has one. */
export function spin(done) {
  const deadline = performance.now() + 20_000;
  while (!done()) {
    if (performance.now() > deadline) throw new Error("It never came.");
    Bun.sleepSync(1);
  }
}

/** Polls a status function until it says stopped, and gives the count. */
export function finish(statusOf) {
  const [status, count] = [c.ref(), c.ref()];
  spin(() => statusOf(status, count) !== c.ERR_NoError || status.value === 0);
  return count.value;
}

export const ramp = (length, first = 0) => Uint32Array.from({ length }, (_, index) => first + index);

export function startInput(mode, buffer, { count = buffer.length, clear = 1, disable = 1 } = {}) {
  return c._7200_DI_DMA_Start(mode, count, buffer, c.DI_NONWAITING, c.DI_RISING, clear, disable);
}
