/** How the work of one client is cut up, so that it cannot keep the others waiting. */
import { afterEach, expect, jest, spyOn, test } from "bun:test";
import { afterReads } from "../../../src/server/after-reads";
import { parseLine } from "../../../src/server/scpi/parser";
import { Connection } from "../../../src/server/tcp/connection";
import { dial } from "../support";

afterEach(() => jest.restoreAllMocks());

/** A connection with no socket behind it. Its clock moves only when the dialogue calls `spend`. */
function connectionWith(makeDialogue) {
  let nowMs = 0;
  spyOn(performance, "now").mockImplementation(() => nowMs);
  const socket = { setNoDelay() {}, setKeepAlive() {}, pause() {}, resume() {} };
  return new Connection(socket, "client", undefined, () => makeDialogue((ms) => (nowMs += ms)));
}

test("a turn ends after 2 ms of requests, and the rest run in later turns", async () => {
  let ran = 0;
  const connection = connectionWith((spend) => ({
    step() {
      if (ran === 10) return false;
      spend(1);
      ran++;
      return true;
    },
    receive() {},
  }));
  connection.onData(Buffer.alloc(1));
  expect(ran).toBe(2);
  for (let turn = 0; turn < 10; turn++) await new Promise(setImmediate);
  expect(ran).toBe(10);
});

test("a turn ends within one large read that holds no whole request", async () => {
  let taken = 0;
  const connection = connectionWith((spend) => ({
    step: () => false,
    receive({ length }) {
      spend(length / 4096);
      taken += length;
    },
  }));
  connection.onData(Buffer.alloc(65_536));
  expect(taken).toBe(8192);
  for (let turn = 0; turn < 16; turn++) await new Promise(setImmediate);
  expect(taken).toBe(65_536);
});

test.each(["X;", "DIG:OUTP;", "*ESR? 1;"])(
  "a line full of %s builds one error, and keeps its error queries",
  (bad) => {
    // Each ScpiError calls this once as it is built.
    const built = spyOn(String.prototype, "replaceAll");
    const { calls, error } = parseLine({ text: `${bad.repeat(400)}:SYST:ERR?;ERR?`, blocks: [] });
    expect(built).toHaveBeenCalledTimes(1);
    expect(error.number).toBeLessThan(0);
    expect(calls.map(({ header }) => header)).toEqual(["SYSTem:ERRor?", "SYSTem:ERRor?"]);
  },
);

test("afterReads, called from a timer, comes after the bytes that wait in a socket", async () => {
  let received = "";
  const socket = {
    open: (peer) => void peer.write("!"),
    data(_, bytes) {
      received += bytes;
    },
  };
  using listener = Bun.listen({ hostname: "127.0.0.1", port: 0, socket });
  using client = await dial(listener.port);
  await client.take(1);
  const seen = await new Promise((resolve) =>
    setTimeout(() => {
      client.socket.write("alive");
      Bun.sleepSync(20);
      afterReads(() => resolve(received));
    }),
  );
  expect(seen).toBe("alive");
});
