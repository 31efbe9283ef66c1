/** Keeps dead clients from locking new ones out. */
import type { OPCUAServer, ServerSession } from "node-opcua-server";
import { IDLE_MS } from "../listening";
import type { Channel } from "./clients";

/** A client that lost its power leaves its connection open. Closing that makes room for a newcomer's next attempt. */
export function evictSilentConnections(server: OPCUAServer): void {
  const heardAtMs = new Map<Channel, number>();
  server.on("request", (_, channel) => heardAtMs.set(channel, performance.now()));
  server.on("closeChannel", (channel) => heardAtMs.delete(channel));
  server.on("connectionRefused", () => {
    const [[idlest, sinceMs = 0] = []] = [...heardAtMs].sort(([, a], [, b]) => a - b);
    if (performance.now() - sinceMs >= IDLE_MS) idlest?.close();
  });
}

/**
 * A session outlives its connection by up to 50 minutes, so that its client can come back. On a full server, the
 * session that has been without a connection for longest gives its place to a newcomer.
 */
export function evictAbandonedSessions(server: OPCUAServer): void {
  const { engine } = server;
  const abandoned = new Set<ServerSession>();
  server.on("create_session", (session: ServerSession) => {
    session.on("channel_aborted", () => abandoned.add(session));
    session.once("session_closed", () => abandoned.delete(session));
  });
  server.on("session_activated", (session: ServerSession) => abandoned.delete(session));

  const admit = engine.admitSession.bind(engine);
  engine.admitSession = async () => {
    const [oldest] = abandoned;
    if (oldest && engine.currentSessionCount >= engine.serverCapabilities.maxSessions) {
      abandoned.delete(oldest);
      await engine.closeSession(oldest.authenticationToken, true, "Forcing");
    }
    return admit();
  };
}
