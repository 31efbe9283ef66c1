/** Puts OPC UA's connections and refusals in the log. */
import type { OPCUAServer } from "node-opcua-server";
import type { Log } from "../log";
import type { Library } from "./library";

interface Peer {
  readonly remoteAddress?: string | undefined;
  readonly remotePort?: number | undefined;
}

export function nameOf({ remoteAddress, remotePort }: Peer): string {
  return `OPC UA client at ${remoteAddress}:${remotePort}`;
}

export function logTraffic(ua: Library, server: OPCUAServer, log: Log): void {
  const refuse = (peer: Peer & { reason: string }): void =>
    log.refused(nameOf(peer), { message: peer.reason });
  server.on("connectionRefused", refuse);
  server.on("openSecureChannelFailure", refuse);
  server.on("newChannel", (channel) => {
    const name = nameOf(channel);
    log.connected(name);
    channel.once("abort", () => log.disconnected(name));
  });
  server.on("openSecureChannelResponse", ({ responseHeader: { serviceResult } }, channel) => {
    if (serviceResult.isGood()) return;
    const message = `${serviceResult.name}. To trust its certificate, move it from rejected/ to trusted/certs/ under --pki.`;
    log.refused(nameOf(channel), { message });
  });
  // A client that ends in good order leaves Publish requests behind, and the answers to those are no refusals.
  const { BadNoSubscription, BadSessionClosed } = ua.StatusCodes;
  server.on("response", (response, channel) => {
    const results = response instanceof ua.WriteResponse ? (response.results ?? []) : [];
    const bad = [response.responseHeader.serviceResult, ...results].find((status) => status.isBad());
    if (bad && bad !== BadNoSubscription && bad !== BadSessionClosed) {
      log.refused(nameOf(channel), { message: `${bad.name}: ${bad.description}` });
    }
  });
}
