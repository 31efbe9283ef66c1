/** The list of open cards, with sessions and a signal trap that only note what is done to them. */
import { afterEach, beforeEach, expect, jest, mock, spyOn, test } from "bun:test";
import { SignalTrap } from "../../src/vfio/signal-trap";

let [copies, events, caught, trapped] = [0, [], undefined, []];

/** A copy of the module with a list of its own, so that no other test's card is on it. */
async function freshList() {
  const module = await import(`../../src/card/open-cards.ts?copy=${++copies}`);
  const keys = Object.getOwnPropertySymbols(globalThis);
  const key = keys.findLast(({ description }) => description?.startsWith("pci7200 open cards"));
  jest.useFakeTimers();
  const open = (name, claim = name) => {
    const session = {
      active: false,
      closeIfWantedBack: () => events.push(`ask ${name}`),
      close() {
        events.push(`close ${name}`);
        Object.assign(session, { closed: true, active: false }).onChange();
      },
    };
    module.watchOver(session, claim);
    return session;
  };
  return { ...module, open, list: globalThis[key] };
}

beforeEach(() => {
  [events, caught] = [[], undefined];
  spyOn(SignalTrap.prototype, "set").mockImplementation((isWanted) => {
    trapped = ["SIGUSR2", "exit"].map(isWanted);
    return caught;
  });
  spyOn(SignalTrap.prototype, "dieOf").mockImplementation((signal) => events.push(`die ${signal}`));
});

afterEach(() => {
  jest.useRealTimers();
  mock.restore();
});

test("one timer and one listener for the exit serve every card, until the last is closed", async () => {
  const { open } = await freshList();
  const before = process.listenerCount("exit");
  const held = () => [jest.getTimerCount(), process.listenerCount("exit") - before];
  const [first] = [open("a"), open("b"), open("c")];
  first.close();
  jest.advanceTimersByTime(250);
  expect([held(), events.splice(0)]).toEqual([
    [1, 1],
    ["close a", "ask b", "ask c"],
  ]);
  process.listeners("exit").at(-1)();
  expect([held(), events]).toEqual([
    [0, 0],
    ["close c", "close b"],
  ]);
});

test("a signal that has no listener is trapped while any card is at work, and then closes them all", async () => {
  const { open } = await freshList();
  const [first] = [open("a"), open("b")];
  first.onChange();
  expect(trapped).toEqual([false, false]);
  first.active = true;
  jest.advanceTimersByTime(250);
  // The list itself listens for "exit", which stands here for a signal that has a listener.
  expect(trapped).toEqual([true, false]);
  [events, caught] = [[], 2];
  first.onChange();
  expect(events).toEqual(["close b", "close a", "die 2"]);
});

test("an open closes only what an earlier run of `bun --hot` left on the same device", async () => {
  const { open, list, closeEarlierRuns } = await freshList();
  const [, other] = [open("a", "group 1"), open("b", "group 2")];
  closeEarlierRuns("group 1");
  expect(events).toEqual([]);
  list.closeEarlierRuns({ claim: "group 1", run: {} });
  expect(events).toEqual(["close a"]);
  other.close();
});
