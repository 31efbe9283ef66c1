import type { Server, WebSocketHandler } from "bun";
import type { Card } from "../../card/card";
import { pinsOf } from "../../card/inside";
import { stationOf, stations } from "../listening";
import type { Log } from "../log";
import { type MountOptions, settle } from "../options";
import { problemOf, Refusal } from "../refusal";
import { Station } from "../station";
import type { Client } from "../watchdog";
import { apiRoutes } from "./api";
import { errorResponse } from "./error-response";
import { guard } from "./guard";
import { Hub } from "./hub";
import { pageRoutes } from "./page-routes";
import type { RouteTable } from "./routes";

const MAX_KNOWN_CLIENTS = 256;

type Handler = (request: Request, server: Server<unknown>) => Promise<Response | undefined>;

/** A card's API and page, as parts for `Bun.serve`. */
export interface CardMount extends AsyncDisposable {
  /** Spread these into `routes`. */
  readonly routes: Readonly<Record<string, Handler>>;
  /** The value for `websocket`. Sockets that are not the card's go to `others`. */
  websocket<Data = undefined>(others?: WebSocketHandler<Data>): WebSocketHandler<Data>;
  /** Stops the capture and the playback, sets any safe outputs, and closes the card's sockets. The card stays open. */
  close(): Promise<void>;
}

/** Makes routes for a card. By default they answer only this machine, and drive no output. */
export function mountCard(card: Card, options: MountOptions = {}): CardMount {
  return started(prepareMount(card, options));
}

/** Gives the outputs their start word. If they cannot take it, the mount or server is closed again. */
export function started<Served extends { close(): Promise<void> }>(served: Served): Served {
  try {
    stationOf(served).start();
  } catch (error) {
    void served.close();
    throw error;
  }
  return served;
}

/** A mount that has yet to take charge of the outputs. */
export function prepareMount(card: Card, options: MountOptions): CardMount {
  const settings = settle(options, pinsOf(card));
  const { prefix } = settings;
  const station = new Station(card, settings);
  const hub = new Hub(station, settings.limits.clients);
  const greet = greeter(station.log);
  const handlerOf = (methods: RouteTable[string]): Handler => guarded(methods, station, greet);
  const table = Object.entries({ ...apiRoutes(station, hub, settings), ...pageRoutes() });
  const routes = Object.fromEntries(table.map(([path, methods]) => [prefix + path, handlerOf(methods)]));
  if (prefix !== "") Object.assign(routes, rootRoutes(prefix, routes[`${prefix}/`] as Handler, handlerOf));
  const close = async (): Promise<void> => {
    await station.close();
    hub.close();
  };
  const mount: CardMount = {
    routes,
    websocket: (others) => hub.handler(others),
    close,
    [Symbol.asyncDispose]: close,
  };
  stations.set(mount, station);
  return mount;
}

/**
 * The routes of the prefix itself: the page, a redirect that adds the slash which its relative links need, and 404 for
 * any other path under it. Elysia drops the slash from the end of a route, so the three share one handler.
 */
function rootRoutes(
  prefix: string,
  page: Handler,
  handlerOf: (methods: RouteTable[string]) => Handler,
): Record<string, Handler> {
  const addSlash = handlerOf({
    GET: ["page", (request) => Response.redirect(`${prefix}/${new URL(request.url).search}`)],
  });
  const missing = handlerOf({});
  const root: Handler = (request, server) => {
    const { pathname } = new URL(request.url);
    const handler = pathname === `${prefix}/` ? page : pathname === prefix ? addSlash : missing;
    return handler(request, server);
  };
  return { [prefix]: root, [`${prefix}/`]: root, [`${prefix}/*`]: root };
}

function guarded(methods: RouteTable[string], station: Station, greet: (client: Client) => void): Handler {
  const allow = Object.keys(methods).join(", ");
  const refuse = (): never => {
    throw allow === ""
      ? notFound()
      : new Refusal("METHOD_NOT_ALLOWED", `This path takes ${allow}.`, { allow });
  };
  return async (request, server) => {
    const [access, run] = methods[request.method] ?? ["read", refuse];
    let response: Response | undefined;
    const client = clientOf(request, server, station.watchdog?.epoch ?? 0);
    try {
      await guard(request, server, access, station.settings);
      station.checkOpen();
      greet(client);
      station.watchdog?.heard(client);
      response = await run(request, server, client);
    } catch (error) {
      station.log.refused(client.name, problemOf(error));
      response = errorResponse(error);
    }
    response?.headers.set("cache-control", "no-store");
    response?.headers.set("x-content-type-options", "nosniff");
    return response;
  };
}

/** HTTP has no lasting connection, so a client is logged at its first request. */
function greeter(log: Log): (client: Client) => void {
  const known = new Set<string>();
  return ({ name }) => {
    if (known.has(name)) return;
    if (known.size >= MAX_KNOWN_CLIENTS) known.clear();
    known.add(name);
    log.connected(name);
  };
}

/** HTTP has no lasting connection. The User-Agent keeps an open page from vouching for a script on the same machine. */
function clientOf(request: Request, server: Server<unknown>, epochAtArrival: number): Client {
  const address = server.requestIP(request)?.address ?? "an unknown address";
  const agent =
    request.headers
      .get("user-agent")
      ?.replace(/[^ -~]/g, "?")
      .slice(0, 200) ?? "no User-Agent";
  const name = `HTTP client at ${address} (${agent})`;
  return { name, key: name, epochAtArrival };
}

export function notFound(): Refusal {
  return new Refusal("NOT_FOUND", "There is no such route. They are listed at api/openapi.json.");
}
