import { expect, test } from "bun:test";
import { Recorder } from "../../../src/cli/capture/recorder";

test("writing a backlog with blocking writes still lets the event loop turn", async () => {
  async function* backlog() {
    for (let block = 0; block < 20; block++) yield { samples: new Uint32Array(1) };
  }
  const recorder = new Recorder(backlog(), { stream: {} });
  const savedAtTurn = new Promise((resolve) => setImmediate(() => resolve(recorder.saved)));
  await recorder.run({ add: () => Bun.sleepSync(3), close: () => ({}) });
  expect([recorder.saved, (await savedAtTurn) < 10]).toEqual([20, true]);
});
