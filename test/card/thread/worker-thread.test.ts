/** The caller's side of the channel, with the test in the place of the Worker. */
import { afterEach, expect, mock, spyOn, test } from "bun:test";
import { receiveMessageOnPort } from "node:worker_threads";
import { WorkerThread } from "../../../src/card/thread/worker-thread";
import { CELL } from "../../../src/realtime/channel";

const RealWorker = Worker;

afterEach(() => {
  globalThis.Worker = RealWorker;
  mock.restore();
});

function open() {
  const events = [];
  const note = (name) => () => void events.push(name);
  const worker = Object.assign(new EventTarget(), {
    postMessage: (briefing) => Object.assign(worker, briefing),
    ref: note("ref"),
    unref: note("unref"),
    terminate: note("terminate"),
  });
  globalThis.Worker = new Proxy(RealWorker, { construct: () => worker });
  const listener = {
    onReport: ({ type }) => events.push(type),
    onDeath: (why) => events.push(`died: ${why}`),
  };
  return { events, worker, thread: new WorkerThread({ ticket() {}, wake: note("wake") }, {}, listener) };
}

test("the four cells that the threads share are distinct, and all fit their memory", () => {
  const { worker, thread } = open();
  expect([Object.values(CELL).sort(), worker.cells.length]).toEqual([[0, 1, 2, 3], 4]);
  thread.close();
});

test("a call wakes the thread, waits until every command is done, and then takes the reports", () => {
  const { events, worker, thread } = open();
  spyOn(Atomics, "wait").mockImplementation(() => {
    worker.port.postMessage({ type: `did ${receiveMessageOnPort(worker.port).message.type}` });
    worker.cells[CELL.done]++;
    worker.cells[CELL.rung] = 1;
    return "ok";
  });
  thread.send({ type: "one" });
  thread.call({ type: "two" });
  expect([events, worker.cells[CELL.rung]]).toEqual([["wake", "wake", "did one", "did two"], 0]);
  thread.close();
});

test("a thread that does not answer is given up after 200 waits of 100 ms, not counting those that end early", () => {
  const { events, thread } = open();
  const waits = [];
  spyOn(Atomics, "wait").mockImplementation((_cells, _index, _value, ms) =>
    waits.push(ms) > 5 ? "timed-out" : "ok",
  );
  thread.call({ type: "close" });
  expect([waits, events]).toEqual([
    Array(205).fill(100),
    ["wake", "terminate", "died: it stopped answering"],
  ]);
});

test("a crash ends the wait, and comes after the reports before it and in place of those after it", () => {
  const { events, worker, thread } = open();
  const wait = spyOn(Atomics, "wait").mockReturnValue("timed-out");
  for (const type of ["before", "crash", "after"]) worker.port.postMessage({ type, why: "a bug" });
  worker.cells[CELL.crashed] = 1;
  thread.call({ type: "close" });
  expect([wait.mock.calls.length, events]).toEqual([1, ["wake", "before", "terminate", "died: a bug"]]);
});

test("an error is the one cause of death that is told, and a dead thread is sent nothing", () => {
  const { events, worker, thread } = open();
  thread.keepAlive(true);
  thread.keepAlive(false);
  worker.onerror({ message: "no code\n" });
  worker.dispatchEvent(new Event("close"));
  thread.call({ type: "close" });
  expect(events).toEqual(["ref", "unref", "terminate", "died: no code"]);
});
