import { expect, test } from "bun:test";
import { tryRealTime } from "../../src/realtime/priority";
import { libc } from "../../src/vfio/libc";

test.each([
  [1, []],
  [2, [[0, 0x4000_0001, Int32Array.of(1)]]],
])(
  "with %d cores, the lowest SCHED_FIFO priority is asked for only if a core is left over",
  (cores, wanted) => {
    const [calls, { sched_setscheduler }, realNavigator] = [[], libc, navigator];
    try {
      libc.sched_setscheduler = (...args) => calls.push(args);
      globalThis.navigator = { hardwareConcurrency: cores };
      tryRealTime();
    } finally {
      libc.sched_setscheduler = sched_setscheduler;
      globalThis.navigator = realNavigator;
    }
    expect(calls).toEqual(wanted);
  },
);
