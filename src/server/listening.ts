/** What the servers of all the protocols do alike as they start and stop. */

import { invalidArgument } from "../errors";
import { checkWhole, show } from "../values/arguments";
import type { Station } from "./station";

export const DEFAULT_HOST = "127.0.0.1";

/** On a full server, a connection that has been silent for this long gives its place to a newcomer. */
export const IDLE_MS = 60_000;

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** A running Modbus, OPC UA or SCPI server. */
export interface ProtocolServer extends AsyncDisposable {
  /** The port that it listens on, which tells the free port that `port: 0` took. */
  readonly port: number;
  /** Stops this server and closes its connections. Transfers, the watchdog and the other servers go on. */
  close(): Promise<void>;
}

/** The station behind each object that `mountCard` or `serveCard` has returned. */
export const stations = new WeakMap<object, Station>();

export function stationOf(mount: object): Station {
  const station = stations.get(mount);
  if (station === undefined) {
    throw invalidArgument("That is not a mounted card.", "Give what mountCard or serveCard returns.");
  }
  station.checkOpen();
  return station;
}

export function checkAddress(host: unknown, port: unknown): void {
  checkWhole("The port", port, 0, 65_535);
  if (typeof host === "string" && host !== "") return;
  throw invalidArgument(`The host cannot be ${show(host)}.`, "Give an address of this machine.");
}

/** `flag` is the flag that chooses this server's port. */
export function cannotListen({ host, port }: Address, flag: string, error: unknown): Error {
  const { code } = error as NodeJS.ErrnoException;
  return invalidArgument(
    `Cannot listen on ${host}, port ${port} (${code ?? error}).`,
    code === "EACCES"
      ? `A port below 1024 needs CAP_NET_BIND_SERVICE. Grant that, or choose a higher port (${flag}).`
      : `Choose a free port (${flag}), and an address of this machine (--host).`,
  );
}

/** Ties a server that is listening to the station, so that closing the station calls `stop` too. */
export function attach(station: Station, port: number, stop: () => Promise<void> | void): ProtocolServer {
  let stopping: Promise<void> | undefined;
  const close = (): Promise<void> => {
    stopping ??= Promise.resolve(stop()).finally(() => station.servers.delete(server));
    return stopping;
  };
  const server: ProtocolServer = { port, close, [Symbol.asyncDispose]: close };
  station.servers.add(server);
  return server;
}
