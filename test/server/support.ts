import { join } from "node:path";
import { openCard } from "../../src/index";
import { serveCard } from "../../src/server";

export const PROJECT = join(import.meta.dir, "../..");
export const CLI = join(PROJECT, "src/cli/main.ts");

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
export async function served(device: string | object = "sim", options = {}) {
  const card = await openCard(device);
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
