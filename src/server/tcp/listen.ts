/** The listening socket of Modbus and SCPI. Neither protocol has passwords, so clients are known by address. */
import type { Socket, TCPSocketListener } from "bun";
import { invalidArgument } from "../../errors";
import { checkOptionNames } from "../../values/arguments";
import { addressFilter, isLoopback } from "../access";
import { attach, cannotListen, checkAddress, DEFAULT_HOST, IDLE_MS, type ProtocolServer } from "../listening";
import type { Station } from "../station";
import { Connection, type Dialogue } from "./connection";

export interface TcpOptions {
  /** 0 takes a free one. */
  readonly port: number;
  /** 127.0.0.1 by default. Any but a loopback address needs `allowFrom`. */
  readonly host?: string | undefined;
  /** The only clients that may connect, as addresses or as networks like `192.0.2.0/24`. */
  readonly allowFrom?: readonly string[] | undefined;
}

interface Protocol {
  readonly name: string;
  /** The flag that chooses the protocol's port. */
  readonly flag: string;
  start(connection: Connection, address: string): Dialogue;
}

export function checkTcpOptions(options: TcpOptions): void {
  checkOptionNames(options, ["port", "host", "allowFrom"]);
  const { host = DEFAULT_HOST, port, allowFrom } = options;
  checkAddress(host, port);
  if (allowFrom !== undefined) addressFilter(allowFrom);
  else if (!isLoopback(host)) {
    throw invalidArgument(
      `Modbus and SCPI have no passwords, so listening on ${host} would let any machine use the card.`,
      "List the clients' addresses or networks with --allow-from (allowFrom), or stay on 127.0.0.1.",
    );
  }
}

export function listen(station: Station, options: TcpOptions, protocol: Protocol): ProtocolServer {
  checkTcpOptions(options);
  const { host = DEFAULT_HOST, port, allowFrom } = options;
  const isAllowed = allowFrom === undefined ? isLoopback : addressFilter(allowFrom);
  const connections = new Set<Connection>();
  const { log, settings } = station;
  const refusalOf = (address: string): string | undefined => {
    if (!isAllowed(address)) return "Its address is not in --allow-from (allowFrom).";
    if (makeRoom(connections, settings.limits.connections)) return undefined;
    return `All ${settings.limits.connections} connections are in use.`;
  };
  const open = (socket: Socket<Connection | undefined>): void => {
    const { remoteAddress = "", remotePort } = socket;
    const name = `${protocol.name} client at ${remoteAddress}:${remotePort}`;
    const refusal = refusalOf(remoteAddress);
    if (refusal !== undefined) {
      log.refused(name, { message: refusal });
      socket.terminate();
      return;
    }
    log.connected(name);
    socket.data = new Connection(socket, name, station.watchdog, (it) => protocol.start(it, remoteAddress));
    connections.add(socket.data);
  };
  let listener: TCPSocketListener<Connection | undefined>;
  try {
    listener = Bun.listen<Connection | undefined>({
      hostname: host,
      port,
      // Two cards must never answer on one port by turns.
      exclusive: true,
      // A client may send its requests, close its side, and still read the replies.
      allowHalfOpen: true,
      socket: {
        open,
        data: ({ data }, bytes) => data?.onData(bytes),
        drain: ({ data }) => data?.onDrain(),
        end: ({ data }) => data?.onEnd(),
        close: ({ data }) => {
          if (!data) return;
          data.onClose();
          connections.delete(data);
          log.disconnected(data.name);
        },
      },
    });
  } catch (error) {
    throw cannotListen({ host, port }, protocol.flag, error);
  }
  return attach(station, listener.port, () => listener.stop(true));
}

/** Closes a connection that is doing nothing, if the server is full. Returns whether there is now a free place. */
function makeRoom(connections: Set<Connection>, limit: number): boolean {
  if (connections.size < limit) return true;
  const idlest = [...connections].reduce((a, b) => (b.idleMs > a.idleMs ? b : a));
  if (idlest.idleMs < IDLE_MS) return false;
  idlest.abort();
  connections.delete(idlest);
  return true;
}
