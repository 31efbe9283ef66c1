import { isIP } from "node:net";
import type { Server } from "bun";
import { pinsOf } from "../../card/inside";
import { invalidArgument } from "../../errors";
import type { Card } from "../../index";
import type { Pins } from "../../samples/names";
import { isLoopback } from "../access";
import { cannotListen, checkAddress, DEFAULT_HOST, stationOf, stations } from "../listening";
import { type MountOptions, settle } from "../options";
import { errorResponse } from "./error-response";
import { notFound, prepareMount, started } from "./mount";

export interface ServeOptions extends MountOptions {
  /** 127.0.0.1 by default. Any but a loopback address needs `token` or `authorize`. */
  readonly host?: string | undefined;
  /** 7200 by default; 0 takes a free one. */
  readonly port?: number | undefined;
}

export interface CardServer extends AsyncDisposable {
  /** The live page. The API's paths are relative to it. */
  readonly url: URL;
  /** Stops the capture, the playback and the server. The card stays open. */
  close(): Promise<void>;
}

const DEFAULT_PORT = 7200;
/** Clients send nothing on the WebSocket, and Bun would otherwise buffer 16 MB for each that tried. */
const MAX_MESSAGE_BYTES = 1024;
/** How long clients get to take their last messages at shutdown. */
const PARTING_MS = 200;

/** Throws what `serveCard` would for bad options, so that a caller can know before opening the card. */
export function checkServeOptions(
  { host = DEFAULT_HOST, port = DEFAULT_PORT, ...rest }: ServeOptions,
  pins: Pins,
): void {
  settle(rest, pins);
  checkAddress(host, port);
  if (!isLoopback(host) && rest.token === undefined && rest.authorize === undefined) {
    throw invalidArgument(
      `Listening on ${host} would let other machines use the card.`,
      "Set a token (--token, or PCI7200_TOKEN), or stay on 127.0.0.1.",
    );
  }
}

/** A ready-made server for one card. */
export function serveCard(card: Card, options: ServeOptions = {}): CardServer {
  return started(prepareServer(card, options));
}

/** A server that is listening, and has yet to take charge of the outputs. */
export function prepareServer(card: Card, options: ServeOptions): CardServer {
  const pins = pinsOf(card);
  checkServeOptions(options, pins);
  const { host = DEFAULT_HOST, port = DEFAULT_PORT, hosts = [], ...rest } = options;
  const isName = isIP(host) === 0 && !isLoopback(host);
  const mount = prepareMount(card, { ...rest, hosts: isName ? [...hosts, host] : hosts });
  const { prefix, limits } = stationOf(mount).settings;
  let server: Server<undefined>;
  try {
    server = Bun.serve({
      hostname: host,
      port,
      development: false,
      // Bun shares a port by default outside development, and two cards must never answer by turns.
      reusePort: false,
      // Past this Bun refuses a body by itself, with no message.
      maxRequestBodySize: 8 * Math.max(limits.patternBytes, limits.jsonBytes, 2 ** 24),
      routes: mount.routes,
      websocket: { ...mount.websocket(), maxPayloadLength: MAX_MESSAGE_BYTES },
      fetch: () => errorResponse(notFound()),
    });
  } catch (error) {
    void mount.close();
    throw cannotListen({ host, port }, "--port", error);
  }
  const close = async (): Promise<void> => {
    await mount.close();
    const parting = setTimeout(() => server.stop(true), PARTING_MS);
    await server.stop();
    clearTimeout(parting);
  };
  const served: CardServer = { url: new URL(`${prefix}/`, server.url), close, [Symbol.asyncDispose]: close };
  stations.set(served, stationOf(mount));
  return served;
}
