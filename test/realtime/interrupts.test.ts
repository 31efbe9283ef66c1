import { expect, test } from "bun:test";
import { Interrupts } from "../../src/realtime/interrupts";

const ASSERTED = 1 << 23;

/** `calls` notes what is done to the host and the bridge, and what is reported. */
function open(mode = "optional") {
  const calls = [];
  const note = (name) => () => void calls.push(name);
  const link = {
    ms: 5000,
    isFree: true,
    isPending: false,
    now: () => link.ms,
    wait: (ms) => calls.push(`wait ${ms}`) && link.isPending,
    connectInterrupt: () => calls.push("connect") && link.isFree,
    disconnectInterrupt: note("disconnect"),
    unmask: note("unmask"),
  };
  const bridge = { acknowledge: note("acknowledge"), disableInterrupts: note("disable") };
  const interrupts = new Interrupts(link, bridge, mode, ({ state }) => calls.push(state));
  const inspectAfter = (ms, status = ASSERTED) => {
    link.ms += ms;
    interrupts.inspect(status);
  };
  return { calls, link, interrupts, inspectAfter };
}

test.each([
  ["optional", true, ["connect", "held", "disconnect"]],
  ["optional", false, ["connect", "refused"]],
  ["off", true, []],
])(
  "in mode %s, an IRQ that is free (%p) is asked for once until it is given back",
  (mode, isFree, wanted) => {
    const { calls, link, interrupts } = open(mode);
    link.isFree = isFree;
    interrupts.acquire();
    interrupts.acquire();
    interrupts.arrived();
    const held = wanted.includes("held");
    expect(interrupts).toMatchObject({ live: held, masked: held, count: Number(held) });
    interrupts.release();
    interrupts.release();
    expect([calls, interrupts.live, interrupts.masked]).toEqual([wanted, false, false]);
  },
);

test("an interrupt that the card has asserted for a second is given up, after a last look", () => {
  const { calls, interrupts, inspectAfter } = open();
  interrupts.acquire();
  for (const ms of [0, 500, 499]) inspectAfter(ms);
  expect(interrupts.live).toBe(true);
  inspectAfter(1);
  for (const ms of [0, 5000]) inspectAfter(ms);
  expect([interrupts.live, calls]).toEqual([false, ["connect", "held", "wait 0", "disable", "dead"]]);
});

test("an interrupt that came while the process was suspended is taken, and not given up", () => {
  const { link, interrupts, inspectAfter } = open("required");
  interrupts.acquire();
  link.isPending = true;
  for (const ms of [0, 5000, 5000, 5000]) inspectAfter(ms);
  expect(interrupts).toMatchObject({ live: true, masked: true, count: 1 });
});

test.each([
  ["the card has stopped asserting it", ({ inspectAfter }) => inspectAfter(1, ~ASSERTED)],
  ["it has been served", ({ interrupts }) => interrupts.rearm(0)],
  ["the IRQ has been given back", ({ interrupts }) => [interrupts.release(), interrupts.acquire()]],
])("the second that an interrupt gets starts afresh once %s", (_, event) => {
  const parts = open("required");
  parts.interrupts.acquire();
  parts.inspectAfter(0);
  event(parts);
  for (const ms of [5000, 999]) parts.inspectAfter(ms);
  expect(() => parts.inspectAfter(1)).toThrow("never delivered");
});
