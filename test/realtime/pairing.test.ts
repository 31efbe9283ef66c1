import { expect, test } from "bun:test";
import { Pairing } from "../../src/realtime/pairing";
import { fakeClock } from "../support/fake-parts";

function open(isWired) {
  const [calls, clock] = [[], fakeClock(1000)];
  const input = { stop: () => calls.push("stop input"), hasNoSample: () => calls.push("look") && !isWired };
  const output = { stop: () => calls.push("stop output"), sent: 0 };
  const pairing = new Pairing(input, output, clock);
  const after = (ms) => {
    clock.ms += ms;
    return pairing.keepInStep();
  };
  return { calls, input, output, after };
}

test.each([
  [true, ["look"]],
  [false, ["look", "stop output", "stop input"]],
])("the wire (there: %p) is looked for once, 500 ms after the first word", (isWired, wanted) => {
  const { calls, output, after } = open(isWired);
  expect([after(0), after(9000)]).toEqual([true, true]);
  output.sent = 1;
  expect([after(0), after(499), calls.length, after(1)]).toEqual([true, true, 0, isWired]);
  after(9000);
  expect(calls).toEqual(wanted);
});

test.each([
  ["input", "stop output"],
  ["output", "stop input"],
])("the end of the %s stops the other run", (ended, call) => {
  const parts = open(true);
  parts[ended].end = {};
  expect([parts.after(0), parts.calls]).toEqual([false, [call]]);
});
