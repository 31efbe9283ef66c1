import { expect, setDefaultTimeout, test } from "bun:test";
import { History } from "../../../src/server/history";
import { Subscriber } from "../../../src/server/http/subscriber";
import { counting, firstMiscount } from "../../support/words";
import { decode, served, until } from "../support";

setDefaultTimeout(60_000);

/** Checks that blocks and missed ranges tile the counter with no hole or overlap. Returns where they end. */
function accountedFor(messages, position = 0) {
  for (const { type, index, count, samples } of messages) {
    if (type !== "block" && type !== "missed") continue;
    expect(index).toBe(position);
    if (samples) expect(firstMiscount(samples, index)).toBe(-1);
    position += samples?.length ?? count;
  }
  return position;
}

test("every client gets every word of one capture, and follows the next", async () => {
  await using api = await served();
  const clients = await Promise.all([api.listen(), api.listen(), api.listen()]);
  await api.capture({ rate: 2e6, samples: 300_000 });
  for (const client of clients) {
    expect(await client.end()).toEqual({ type: "end", samples: 300_000, error: null });
    expect(client.messages[0]).toEqual({ type: "start", capture: 1, rate: 2e6, index: 0, missedCaptures: 0 });
    expect(client.ofType("missed")).toEqual([]);
    expect(accountedFor(client.messages.splice(0))).toBe(300_000);
  }
  await api.capture({ rate: 1e6, samples: 5, trigger: "3=r", preTrigger: 2 });
  await clients[0].end();
  expect(clients[0].ofType("trigger")).toEqual([{ type: "trigger", index: 2 }]);
  expect(clients[0].ofType("block")[0]).toMatchObject({ capture: 2, index: 0 });
});

test("a client that joins late is told where it starts", async () => {
  await using api = await served("sim:external=100k");
  await api.call("POST", "api/capture", { clock: "handshake" });
  await until(async () => (await api.get("api/capture")).samples > 0);
  const client = await api.listen();
  await until(() => client.ofType("block").length > 0);
  await api.call("DELETE", "api/capture");
  const { samples } = await client.end();
  expect(client.messages[0].index).toBeGreaterThan(0);
  expect(accountedFor(client.messages, client.messages[0].index)).toBe(samples);
});

test("a client that stops reading holds nobody up, and is told exactly what it missed", async () => {
  await using api = await served("sim", { limits: { samples: 3e6 } });
  const [fast, slow] = [await api.listen(), await api.listen()];
  slow.socket.pause();
  await api.call("POST", "api/capture", { clock: "handshake" });
  await until(() => fast.ofType("block").at(-1)?.index > 8e6);
  const { body } = await api.call("DELETE", "api/capture");
  await fast.end();
  expect(fast.ofType("missed")).toEqual([]);
  expect(accountedFor(fast.messages)).toBe(body.samples);

  slow.socket.resume();
  await slow.end();
  expect(accountedFor(slow.messages)).toBe(body.samples);
  const [{ count }] = slow.ofType("missed");
  expect(await (await api.send("metrics")).text()).toContain(
    `pci7200_client_missed_samples_total ${count}\n`,
  );
});

test("a client that sends is closed", async () => {
  await using api = await served();
  const client = await api.listen();
  client.socket.send("hello");
  expect(await client.closed).toBe(1003);
});

/** A socket that clogs after each message until `buffered` is cleared. */
function cloggingSocket() {
  const socket = {
    buffered: 0,
    messages: [],
    getBufferedAmount: () => socket.buffered,
    send(data) {
      socket.messages.push(decode(typeof data === "string" ? data : data.slice().buffer));
      socket.buffered = 1;
      return -1;
    },
  };
  return socket;
}

function finishedCapture(id, samples) {
  const history = new History(100);
  history.append(counting(samples));
  return { id, history, running: false, state: { rate: null, samples, error: null } };
}

test("a clogged socket is sent nothing, and later learns of the captures that it slept through", () => {
  const socket = cloggingSocket();
  const subscriber = new Subscriber(socket, undefined, () => {});
  const first = finishedCapture(1, 10);
  while (subscriber.step(first));
  expect(socket.messages).toHaveLength(1);
  first.history.clear();
  const fourth = finishedCapture(4, 130);
  do socket.buffered = 0;
  while (subscriber.step(fourth));
  expect(socket.messages.slice(1)).toMatchObject([
    { type: "missed", index: 0, count: 10 },
    { type: "end", samples: 10 },
    { type: "start", capture: 4, missedCaptures: 2 },
    { type: "missed", index: 0, count: 30 },
    { type: "block", index: 30, samples: counting(100, 30) },
    { type: "end", samples: 130 },
  ]);
});

test.each([
  ["it fell behind", (history) => history.append(counting(200, 10))],
  ["a new capture replaced them", (history) => history.clear()],
])("a client is told of the card's gaps among samples that it missed because %s", (_, lose) => {
  const socket = cloggingSocket();
  const subscriber = new Subscriber(socket, undefined, () => {});
  const capture = finishedCapture(1, 10);
  capture.history.addGap({ index: 5, estimatedLost: 7 });
  lose(capture.history);
  do socket.buffered = 0;
  while (subscriber.step(capture));
  expect(socket.messages.slice(1, 3)).toMatchObject([
    { type: "missed", index: 0 },
    { type: "gap", index: 5, estimatedLost: 7 },
  ]);
  expect(capture.history.snapshot().gaps).toEqual([]);
});

test("a block's index is exact past 2^32", () => {
  const index = 2 ** 40 + 3;
  const history = { first: index, end: index, gaps: [], read: () => counting(2) };
  const capture = { id: 1, history, running: true, state: { rate: null } };
  const socket = cloggingSocket();
  const subscriber = new Subscriber(socket, capture, () => {});
  history.end += 2;
  socket.buffered = 0;
  subscriber.step(capture);
  expect(socket.messages[1]).toMatchObject({ type: "block", index });
});
