// Written by scripts/declarations.ts.
/// <reference lib="esnext.disposable" />
import { Server, WebSocketHandler } from "bun";
import { Card } from "./shared-index.js";
import { Notice } from "./shared-source.js";
/** `page` is the live page's own files, `control` starts or stops a capture, and `write` drives an output. */
type Access = "page" | "read" | "control" | "write";
/** Only `true` lets the request through. */
type Authorize = (request: Request, access: Access) => boolean | Promise<boolean>;
interface Limits {
  /** The longest finite capture, and how much of an endless one is kept. */
  readonly samples: number;
  /** The largest pattern that can be uploaded as raw words. */
  readonly patternBytes: number;
  readonly jsonBytes: number;
  /** WebSockets at once. */
  readonly clients: number;
  /** Downloads at once. */
  readonly downloads: number;
  /** Connections at once to each Modbus, OPC UA or SCPI port. */
  readonly connections: number;
}
interface MountOptions {
  /** Where to mount it, such as `/card`. By default, at the root. */
  readonly prefix?: string | undefined;
  /** Lets requests drive the outputs. */
  readonly allowWrite?: boolean | undefined;
  /** A secret that every request to the API must carry. With it, other machines are let in. */
  readonly token?: string | undefined;
  /** Decides on each request that has passed the other guards. With it, other machines are let in. */
  readonly authorize?: Authorize | undefined;
  /** Host names that are not foreign, besides this machine's own. */
  readonly hosts?: readonly string[] | undefined;
  /** Names the inputs, like `0=CLK,1=MOSI`, on top of the card's own `inputs`. */
  readonly lines?: string | undefined;
  readonly limits?: Partial<Limits> | undefined;
  /** How long a client that wrote the outputs may be silent before they take `safeOutputs`. */
  readonly watchdogMs?: number | undefined;
  /** After a trip, refuses writes until a client clears the trip. */
  readonly watchdogLatch?: boolean | undefined;
  /** The word that the 32 outputs take when the watchdog trips, after a reset of the card, and at shutdown. */
  readonly safeOutputs?: number | undefined;
  /** The word that the 32 outputs take once the server is up. */
  readonly startOutputs?: number | undefined;
  /** Samples the inputs without end at this rate, and counts their edges. No client can then start a capture. */
  readonly scanRate?: number | undefined;
  /** Told each time that the outputs take the safe word, or cannot. */
  readonly onNotice?: ((notice: Notice) => void) | undefined;
  /** Told of connections, refusals and faults of the card, at a bounded rate. */
  readonly onLog?: ((notice: Notice) => void) | undefined;
}
type Handler = (request: Request, server: Server<unknown>) => Promise<Response | undefined>;
/** A card's API and page, as parts for `Bun.serve`. */
interface CardMount extends AsyncDisposable {
  /** Spread these into `routes`. */
  readonly routes: Readonly<Record<string, Handler>>;
  /** The value for `websocket`. Sockets that are not the card's go to `others`. */
  websocket<Data = undefined>(others?: WebSocketHandler<Data>): WebSocketHandler<Data>;
  /** Stops the capture and the playback, sets any safe outputs, and closes the card's sockets. The card stays open. */
  close(): Promise<void>;
}
/** Makes routes for a card. By default they answer only this machine, and drive no output. */
export declare function mountCard(card: Card, options?: MountOptions): CardMount;
interface ServeOptions extends MountOptions {
  /** 127.0.0.1 by default. Any but a loopback address needs `token` or `authorize`. */
  readonly host?: string | undefined;
  /** 7200 by default; 0 takes a free one. */
  readonly port?: number | undefined;
}
interface CardServer extends AsyncDisposable {
  /** The live page. The API's paths are relative to it. */
  readonly url: URL;
  /** Stops the capture, the playback and the server. The card stays open. */
  close(): Promise<void>;
}
/** A ready-made server for one card. */
export declare function serveCard(card: Card, options?: ServeOptions): CardServer;
/** A running Modbus, OPC UA or SCPI server. */
interface ProtocolServer extends AsyncDisposable {
  /** The port that it listens on, which tells the free port that `port: 0` took. */
  readonly port: number;
  /** Stops this server and closes its connections. Transfers, the watchdog and the other servers go on. */
  close(): Promise<void>;
}
interface TcpOptions {
  /** 0 takes a free one. */
  readonly port: number;
  /** 127.0.0.1 by default. Any but a loopback address needs `allowFrom`. */
  readonly host?: string | undefined;
  /** The only clients that may connect, as addresses or as networks like `192.0.2.0/24`. */
  readonly allowFrom?: readonly string[] | undefined;
}
/** Serves a mounted card over Modbus TCP as well, under the mount's own rules. */
export declare function serveModbus(mount: CardMount | CardServer, options: TcpOptions): Promise<ProtocolServer>;
interface OpcUaOptions {
  /** 0 takes a free one. */
  readonly port: number;
  /** 127.0.0.1 by default. Any but a loopback address needs the mount's `token`. */
  readonly host?: string | undefined;
  /** The folder for the server's key and for clients' certificates. `~/.config/pci7200/pki` by default. */
  readonly pki?: string | undefined;
}
/** Serves a mounted card over OPC UA as well, under the mount's own rules. It needs the package node-opcua-server. */
export declare function serveOpcUa(mount: CardMount | CardServer, options: OpcUaOptions): Promise<ProtocolServer>;
/** Serves a mounted card over SCPI on a raw socket as well, under the mount's own rules. */
export declare function serveScpi(mount: CardMount | CardServer, options: TcpOptions): Promise<ProtocolServer>;
export type { Authorize, CardMount, CardServer, Limits, MountOptions, OpcUaOptions, ProtocolServer, ServeOptions, TcpOptions };