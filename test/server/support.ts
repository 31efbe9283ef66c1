import { connect } from "node:net";
import { join } from "node:path";
import { openCard } from "../../src/index";
import { serveCard, serveModbus, serveScpi } from "../../src/server";
import { SimulatedDevice } from "../../src/sim/device";
import { checkSettings } from "../../src/sim/setup";
import { Simulator, simulatedDevices } from "../../src/sim/simulator";

export const PROJECT = join(import.meta.dir, "../..");

/** Polls until `probe` gives something truthy. The test's own timeout ends a wait in vain. */
export async function until(probe) {
  for (;;) {
    const found = await probe();
    if (found) return found;
    await Bun.sleep(10);
  }
}

/** Calls on the API whose page is at `url`. */
export function clientOf(url) {
  const send = (path, init?) => fetch(new URL(path, url), init);
  const call = async (method, path, body?, headers?) => {
    const text = typeof body === "string" ? body : JSON.stringify(body);
    const response = await send(path, { method, body: text, headers });
    return { status: response.status, body: await response.json() };
  };
  const get = async (path) => (await call("GET", path)).body;
  const ended = (path) =>
    until(async () => {
      const state = await get(path);
      return !state.running && state;
    });
  return {
    url: new URL(url),
    send,
    call,
    get,
    ended,
    /** Runs a capture to its end. */
    async capture(options) {
      const { status, body } = await call("POST", "api/capture", options);
      if (status !== 201) throw new Error(body.error.message);
      return ended("api/capture");
    },
    words: async (query = "") =>
      new Uint32Array(await (await send(`api/capture/download?${query}`)).arrayBuffer()),
    listen: (query = "") => listen(new URL(`api/stream${query}`, url)),
  };
}

/** A simulated card behind a server on a free loopback port. */
export async function served(device: string | object = "sim", { pins, ...options } = {}) {
  const card = await openCard(device, pins);
  const server = serveCard(card, { port: 0, ...options });
  const close = async () => {
    await server.close();
    card.close();
  };
  return { card, server, ...clientOf(server.url), [Symbol.asyncDispose]: close };
}

/** A WebSocket client. Blocks join its messages as `{ type: "block", index, capture, samples }`. */
export async function listen(url) {
  const socket = new WebSocket(String(url).replace(/^http/, "ws"));
  socket.binaryType = "arraybuffer";
  const messages = [];
  socket.onmessage = ({ data }) => messages.push(decode(data));
  const closed = new Promise((resolve) => socket.addEventListener("close", ({ code }) => resolve(code)));
  await new Promise((resolve, reject) => Object.assign(socket, { onopen: resolve, onerror: reject }));
  const ofType = (type) => messages.filter((message) => message.type === type);
  return { socket, messages, closed, ofType, end: (count = 1) => until(() => ofType("end")[count - 1]) };
}

export function decode(data) {
  if (typeof data === "string") return JSON.parse(data);
  const header = new DataView(data);
  const samples = new Uint32Array(data, 16);
  if (header.getUint32(8, true) !== samples.length) throw new Error("A block's count is wrong.");
  return {
    type: "block",
    index: Number(header.getBigUint64(0, true)),
    capture: header.getUint32(12, true),
    samples,
  };
}

/** A raw TCP client. `take` gives undefined if the server closes the connection first. */
export async function dial(port, localAddress?) {
  const socket = connect({ host: "127.0.0.1", port, localAddress, noDelay: true, allowHalfOpen: false });
  const chunks = [];
  let length = 0;
  let isClosed = false;
  let wake = () => {};
  const closed = new Promise((resolve) => socket.on("close", resolve)).then(() => {
    isClosed = true;
    wake();
  });
  socket.on("error", () => {});
  socket.on("data", (chunk) => {
    chunks.push(chunk);
    length += chunk.length;
    wake();
  });
  await Promise.race([new Promise((resolve) => socket.on("connect", resolve)), closed]);
  const take = async (count) => {
    while (length < count && !isClosed) await new Promise((resolve) => (wake = resolve));
    if (length < count) return undefined;
    const all = chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
    chunks.splice(0, chunks.length, all.subarray(count));
    length -= count;
    return all.subarray(0, count);
  };
  return {
    socket,
    closed,
    take,
    /** All that is yet to be taken, once the server has closed the connection. */
    rest: () => closed.then(() => Buffer.concat(chunks)),
    /** Sends bytes in pieces, cut at each of `cuts` modulo their length, and lets the server read each piece. */
    async sendCut(bytes, cuts) {
      const ends = [...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
      for (const [index, end] of ends.entries()) {
        socket.write(bytes.subarray(ends[index - 1] ?? 0, end));
        await new Promise(setImmediate);
        await new Promise(setImmediate);
      }
    },
    [Symbol.dispose]: () => socket.destroy(),
  };
}

/** Bytes from text like "03 0000 0002". */
export function bytesOf(hex) {
  return Buffer.from(hex.replaceAll(" ", ""), "hex");
}

export function modbusFrame(request, id = 1, unit = 1) {
  return Buffer.from([id >> 8, id & 0xff, 0, 0, 0, request.length + 1, unit, ...request]);
}

/** `ask` takes and gives a function code and its data, in hex. */
export async function modbusClient(port, localAddress?) {
  const client = await dial(port, localAddress);
  const ask = async (hex) => {
    client.socket.write(modbusFrame(bytesOf(hex)));
    const header = await client.take(7);
    return header && (await client.take(header.readUInt16BE(4) - 1)).toString("hex");
  };
  return { ...client, ask };
}

export async function scpiClient(port, localAddress?) {
  const client = await dial(port, localAddress);
  const send = (line) => client.socket.write(`${line}\n`, "latin1");
  const line = async () => {
    for (let text = ""; ; ) {
      const character = (await client.take(1))?.toString("latin1");
      if (character === undefined) return undefined;
      if (character === "\n") return text;
      text += character;
    }
  };
  const ask = (query) => {
    send(query);
    return line();
  };
  return {
    ...client,
    send,
    line,
    ask,
    /** Sends a line, and gives the oldest entry of the error queue. */
    errorOf: (command) => ask(`${command}\nSYST:ERR?`),
    async fetch(query = "FETC?") {
      send(query);
      const digits = Number(String(await client.take(2)).slice(1));
      const bytes = await client.take(Number(String(await client.take(digits))) + 1);
      return new Uint32Array(new Uint8Array(bytes.subarray(0, -1)).buffer);
    },
  };
}

/** Words as a SCPI block, in Latin-1. */
export function blockOf(words) {
  const text = Buffer.from(Uint32Array.from(words).buffer).toString("latin1");
  return `#${String(text.length).length}${text.length}${text}`;
}

/** A writable card on HTTP, Modbus and SCPI, with its outputs at 0. Closing it also closes every client. */
export async function plant(device: string | object = "sim:wiring=loopback", options = {}, tcp = {}) {
  const api = await served(device, { allowWrite: true, ...options });
  api.card.write(0);
  const { port: modbusPort } = await serveModbus(api.server, { port: 0, ...tcp });
  const { port: scpiPort } = await serveScpi(api.server, { port: 0, ...tcp });
  return {
    ...api,
    modbusPort,
    scpiPort,
    modbus: (from?) => modbusClient(modbusPort, from),
    scpi: (from?) => scpiClient(scpiPort, from),
  };
}

/** A plant on a loopback cable, whose card can leave the bus, be reset, or be asked for by the kernel. */
export async function fragilePlant(options = {}) {
  const simulator = new Simulator();
  const device = new SimulatedDevice("sim", {
    ...checkSettings({ wiring: "loopback", fault: "gone" }),
    source: "counter",
  });
  simulatedDevices.set(simulator, device);
  device.card.setHealthy(true);
  return {
    ...(await plant(simulator, options)),
    device,
    outputPins: () => device.card.outputLevels().outputs,
  };
}

export const UPGRADE = {
  connection: "Upgrade",
  upgrade: "websocket",
  "sec-websocket-version": "13",
  "sec-websocket-key": "AAAAAAAAAAAAAAAAAAAAAA==",
};

/** Starts a program that prints its URL. Disposing of it kills it. */
export async function launch(command, options = {}) {
  const child = Bun.spawn(command, { stdout: "pipe", ...options });
  const banner = new TextDecoder().decode((await child.stdout.getReader().read()).value);
  const stop = async () => {
    child.kill("SIGKILL");
    await child.exited;
  };
  return { child, banner, ...clientOf(/http:\S+/.exec(banner)[0]), [Symbol.asyncDispose]: stop };
}
