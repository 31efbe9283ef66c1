import { afterEach, beforeEach, expect, jest, test } from "bun:test";
import { Waiter } from "../../src/card/waiter";

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

function open() {
  const session = {
    holds: 0,
    receive() {},
    keepAlive: () => ({ count: session.holds++, [Symbol.dispose]() {} }),
  };
  const state = { result: undefined, timeouts: [] };
  const waiter = new Waiter(session);
  const wait = () =>
    waiter.until(
      () => state.result,
      100,
      (ms) => state.timeouts.push(ms),
    );
  const finish = () => {
    state.result = "done";
    waiter.notify();
  };
  return { session, state, wait, finish };
}

test("a result that is ready needs no timer, and does not keep the process alive", async () => {
  const { session, wait, finish } = open();
  finish();
  expect([await wait(), session.holds]).toEqual(["done", 0]);
});

test("all who wait are woken, and their timers are cleared", async () => {
  const { wait, finish } = open();
  const both = Promise.all([wait(), wait()]);
  finish();
  expect([await both, jest.getTimerCount()]).toEqual([["done", "done"], 0]);
});

test.each([
  [false, [100]],
  [true, []],
])("a timeout counts only if no report came in time (came: %p)", async (came, timeouts) => {
  const { session, state, wait, finish } = open();
  if (came) session.receive = finish;
  const waiting = wait();
  jest.advanceTimersByTime(100);
  await Promise.resolve();
  finish();
  await waiting;
  expect(state.timeouts).toEqual(timeouts);
});
