import { afterEach, expect, mock, spyOn, test } from "bun:test";
import { LONGEST_SLEEP_MS, SignalWatch } from "../../src/realtime/signal-watch";
import { SignalTrap } from "../../src/vfio/signal-trap";
import { fakeClock } from "../support/fake-parts";

afterEach(() => mock.restore());

test("a signal is looked for every 10 ms, stops the card once, and ends the process after half a second", () => {
  const [clock, events] = [fakeClock(), []];
  spyOn(SignalTrap.prototype, "caught").mockImplementation(() => {
    events.push(`${clock.ms} look`);
    return clock.ms > 25 ? 15 : undefined;
  });
  spyOn(SignalTrap.prototype, "dieOf").mockImplementation((signal) =>
    events.push(`${clock.ms} die ${signal}`),
  );
  const watch = new SignalWatch(new SignalTrap().memory, clock, ({ code }) =>
    events.push(`${clock.ms} ${code}`),
  );
  for (; clock.ms < 545; clock.ms++) watch.look();
  expect(events).toEqual(["10 look", "20 look", "30 look", "30 CLOSED", "540 die 15"]);
  // Every other card's thread must wake, and stop its card, before this one ends the process.
  expect(LONGEST_SLEEP_MS).toBeWithin(100, 250);
});
