import type { CardMount } from "../http/mount";
import type { CardServer } from "../http/serve";
import { type ProtocolServer, stationOf } from "../listening";
import { listen, type TcpOptions } from "../tcp/listen";
import { Accounts } from "./accounts";
import { ScpiDialogue } from "./dialogue";
import { defaultSetup } from "./instrument";

/** Serves a mounted card over SCPI on a raw socket as well, under the mount's own rules. */
export async function serveScpi(mount: CardMount | CardServer, options: TcpOptions): Promise<ProtocolServer> {
  const station = stationOf(mount);
  // As on a bench instrument, the settings outlast a connection. Some clients connect anew for each command.
  const port = { station, setup: defaultSetup(), accounts: new Accounts(station) };
  return listen(station, options, {
    name: "SCPI",
    flag: "--scpi",
    start: (connection, address) => new ScpiDialogue(port, connection, address),
  });
}
