/** The way in to OPC UA. No type of node-opcua may be reachable from this file, since the package is optional. */

import type { CardMount } from "../http/mount";
import type { CardServer } from "../http/serve";
import { type ProtocolServer, stationOf } from "../listening";
import type { Station } from "../station";
import { checkOpcUaOptions, type OpcUaOptions, type OpcUaSetup } from "./options";

type Start = (station: Station, setup: OpcUaSetup) => Promise<ProtocolServer>;

/** Serves a mounted card over OPC UA as well, under the mount's own rules. It needs the package node-opcua-server. */
export async function serveOpcUa(
  mount: CardMount | CardServer,
  options: OpcUaOptions,
): Promise<ProtocolServer> {
  const station = stationOf(mount);
  const setup = checkOpcUaOptions(options, station.settings.token);
  // A bundler follows `require`, but a user's TypeScript does not, and so never asks for node-opcua's types.
  const start: Start = require("./server").startServer;
  return start(station, setup);
}
