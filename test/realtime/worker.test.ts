/** The realtime thread's entry, run on this thread with a scripted loop. */
import { afterEach, beforeEach, expect, mock, spyOn, test } from "bun:test";
import { MessageChannel, receiveMessageOnPort } from "node:worker_threads";
import { CELL, CELL_COUNT } from "../../src/realtime/channel";
import * as garbage from "../../src/realtime/garbage";
import { Loop } from "../../src/realtime/loop";
import * as priority from "../../src/realtime/priority";
import { SignalWatch } from "../../src/realtime/signal-watch";
import { SimulatorLink } from "../../src/sim/link";
import { parseSimulatorName } from "../../src/sim/setup";
import * as warmUp from "../../src/sim/warm-up";
import { SignalTrap } from "../../src/vfio/signal-trap";
import "../../src/realtime/worker";

const { onmessage: enter } = globalThis;
globalThis.onmessage = null;

let events;

beforeEach(() => {
  events = [];
  spyOn(priority, "tryRealTime").mockImplementation(() => events.push("priority"));
  spyOn(globalThis, "postMessage").mockImplementation(() => events.push("ring"));
});
afterEach(() => mock.restore());

/** Runs the thread to its end, with these commands waiting for it. Returns its messages, and the shared cells. */
function runThread(commands) {
  const { port1, port2 } = new MessageChannel();
  const cells = new Int32Array(new SharedArrayBuffer(4 * CELL_COUNT));
  for (const command of commands) port1.postMessage(command);
  cells[CELL.sent] = commands.length;
  const ticket = { kind: "sim", setup: parseSimulatorName("sim:wiring=none") };
  const settings = { model: "PCI-7200", interrupts: "optional" };
  globalThis.onmessage = enter;
  enter({ data: { ticket, settings, port: port2, cells, trapMemory: new SignalTrap().memory } });
  // A thread that still listened would stay alive after its loop had ended.
  expect(globalThis.onmessage).toBeNull();
  const messages = [];
  for (let next = receiveMessageOnPort(port1); next; next = receiveMessageOnPort(port1))
    messages.push(next.message);
  port1.close();
  return { messages, cells };
}

test("each command is counted as done and its caller woken, and the event loop is rung once for many reports", () => {
  const notify = spyOn(Atomics, "notify");
  const warm = spyOn(warmUp, "warmUpModel").mockImplementation(() => {});
  const ring = {
    gapless: false,
    busAddress: 0,
    ringWords: 2,
    halfWords: 1,
    firstOffset: 0,
    overhangWords: 0,
  };
  const job = { ring, reloads: true, clock: "strobe-rising", samples: 9 };
  const { messages, cells } = runThread([
    { type: "start-input", job },
    { type: "stop-input" },
    { type: "close" },
  ]);
  const wakes = notify.mock.calls.filter(([array, index]) => array === cells && index === CELL.done);
  expect([messages.at(-1).type, messages.length > 1, events]).toEqual([
    "input-end",
    true,
    ["priority", "ring"],
  ]);
  expect([[...cells], wakes.length, warm.mock.calls.length]).toEqual([[3, 3, 1, 0], 3, 1]);
});

test("the thread spins through a short pause, sleeps through others, and collects garbage only in place of a pause", () => {
  let nowMs = 0;
  const sleeps = [0, 0.19, 0.2, 1000, 7];
  spyOn(SimulatorLink.prototype, "now").mockImplementation(() => (nowMs += 0.01));
  spyOn(SimulatorLink.prototype, "wait").mockImplementation((ms) => events.push(`wait ${ms}`) && ms > 1);
  spyOn(SignalWatch.prototype, "look").mockImplementation(() => events.push("look"));
  spyOn(garbage, "collectGarbage").mockImplementation(() => events.push("garbage") && sleeps.length === 0);
  spyOn(Loop.prototype, "step").mockImplementation((interrupted) => {
    events.push(`step ${interrupted}${nowMs > 0.19 ? " after a spin" : ""};`);
    nowMs = 0;
    if (sleeps.length === 0) throw new Error("a bug");
    return sleeps.shift();
  });
  const { messages, cells } = runThread([]);
  expect(events.join(" ")).toBe(
    "priority step false; look step false; garbage look step false after a spin; " +
      "garbage look wait 0.2 step false; garbage look wait 200 step true; garbage look step false; ring",
  );
  expect([messages, cells[CELL.crashed]]).toEqual([[{ type: "crash", why: "Error: a bug" }], 1]);
});
