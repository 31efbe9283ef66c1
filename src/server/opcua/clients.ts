/** Presents OPC UA's sessions to the watchdog as clients. */
import type { OPCUAServer, ServerSession } from "node-opcua-server";
import type { Client, Watchdog } from "../watchdog";
import { nameOf } from "./traffic";

export type Channel = NonNullable<ServerSession["channel"]>;

/** How far a connection has got with its requests. */
interface Progress {
  /** How many bytes had been read when the latest request was complete. Any more are the start of the next. */
  bytesRead: number;
  /** The watchdog's epoch when the next request began, if that epoch has ended since. */
  epochAtArrival?: number | undefined;
}

/** Tells the watchdog of each session's requests. Returns a function that gives the client behind a session. */
export function followClients(
  server: OPCUAServer,
  watchdog: Watchdog | undefined,
): (session: object) => Client {
  const clients = new WeakMap<object, { name: string; epochAtArrival: number }>();
  server.on("create_session", (session: ServerSession) => {
    clients.set(session, { name: nameOf(session.channel ?? {}), epochAtArrival: 0 });
  });
  if (watchdog) {
    const dateRequest = followArrivals(watchdog);
    server.on("request", ({ requestHeader }, channel) => {
      const epoch = dateRequest(channel);
      const session = server.getSession(requestHeader.authenticationToken, true);
      const client = session && clients.get(session);
      if (!client) return;
      client.epochAtArrival = epoch;
      watchdog.heard(client);
    });
  }
  return (session) => clients.get(session) as Client;
}

/**
 * node-opcua tells of a request only once it is whole, so the end of an epoch notes the connections that are midway.
 * Returns a function to call for each whole request, which gives the watchdog's epoch when that request began.
 */
function followArrivals(watchdog: Watchdog): (channel: Channel) => number {
  const channels = new Map<Channel, Progress>();
  watchdog.beforeNewEpoch.add(() => {
    for (const [channel, progress] of channels) {
      if (channel.bytesRead > progress.bytesRead) progress.epochAtArrival ??= watchdog.epoch;
    }
  });
  const follow = (channel: Channel): Progress => {
    const progress: Progress = { bytesRead: 0 };
    channel.once("abort", () => channels.delete(channel));
    // The renewal of a connection's keys is a request that the server is not told of.
    channel.on("openSecureChannelRequest", () => {
      progress.bytesRead = channel.bytesRead;
    });
    return progress;
  };
  return (channel) => {
    const progress = channels.getOrInsertComputed(channel, follow);
    progress.bytesRead = channel.bytesRead;
    if (progress.epochAtArrival === undefined) return watchdog.epoch;
    // A write runs a moment after this call, and a request that came in the same read must not make it look new.
    setImmediate(() => {
      progress.epochAtArrival = undefined;
    });
    return progress.epochAtArrival;
  };
}
