import { mkdirSync } from "node:fs";
import { isIPv6 } from "node:net";
import { hostname } from "node:os";
import { join } from "node:path";
import type { OPCUAServerOptions } from "node-opcua-server";
import { version } from "../../../package.json";
import { invalidArgument } from "../../errors";
import { isToken } from "../access";
import { attach, cannotListen, type ProtocolServer } from "../listening";
import type { Station } from "../station";
import { evictAbandonedSessions, evictSilentConnections } from "./abandoned";
import { identityOf, serverClassOf } from "./certificate";
import { followClients } from "./clients";
import { type Library, loadLibrary } from "./library";
import { addNodes } from "./nodes";
import type { OpcUaSetup } from "./options";
import { MAX_QUEUED_VALUES, reviseSubscriptions } from "./subscriptions";
import { logTraffic } from "./traffic";

const MAX_NODES_PER_REQUEST = 1000;

export async function startServer(station: Station, setup: OpcUaSetup): Promise<ProtocolServer> {
  makeFolder(setup.pki);
  const ua = await loadLibrary(setup.libraryPath);
  const Server = serverClassOf(ua, station.log);
  const server = new Server({
    ...identity(setup, station),
    ...security(ua, setup, station),
    ...limits(station),
  });
  await server.initialize();
  reviseSubscriptions(ua, server, station.settings.watchdogMs);
  evictAbandonedSessions(server);
  evictSilentConnections(server);
  logTraffic(ua, server, station.log);
  addNodes(ua, server.engine.addressSpace, station, followClients(server, station.watchdog));
  try {
    await server.start();
  } catch (error) {
    throw cannotListen(setup, "--opcua", error);
  }
  const served = attach(station, server.endpoints[0]?.port ?? setup.port, () => server.shutdown(0));
  try {
    // The start takes seconds, and the mount may have closed meanwhile.
    station.checkOpen();
  } catch (error) {
    await served.close();
    throw error;
  }
  return served;
}

/** The folder holds the server's private key, so only its owner may enter it. */
function makeFolder(pki: string): void {
  try {
    mkdirSync(pki, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw invalidArgument(
      `Cannot make the folder ${pki} for OPC UA's certificates (${(error as NodeJS.ErrnoException).code}).`,
      "Choose another with --pki (pki).",
    );
  }
}

function identity({ host, port, pki }: OpcUaSetup, { card, settings }: Station): OPCUAServerOptions {
  const { certificateFile, applicationUri } = identityOf(pki, card.info.name);
  const isEveryAddress = host === "0.0.0.0" || host === "::";
  return {
    host,
    port,
    // Clients are told to connect to these names.
    hostname: isEveryAddress ? hostname() : isIPv6(host) ? `[${host}]` : host,
    alternateHostname: [...settings.hosts],
    certificateFile,
    serverInfo: {
      applicationName: "pci7200",
      applicationUri,
      productUri: "pci7200",
    },
    buildInfo: { productName: "pci7200", manufacturerName: "pci7200", softwareVersion: version },
  };
}

/** With a token, a client needs encryption, a trusted certificate and the token. Without one, the host is loopback. */
function security(ua: Library, { pki }: OpcUaSetup, { settings: { token } }: Station): OPCUAServerOptions {
  const { MessageSecurityMode: Mode, SecurityPolicy: Policy, UserTokenType } = ua;
  const certificates = (rootFolder: string): InstanceType<Library["OPCUACertificateManager"]> =>
    new ua.OPCUACertificateManager({ rootFolder, automaticallyAcceptUnknownCertificate: false });
  const isOpen = token === undefined;
  return {
    serverCertificateManager: certificates(pki),
    // No user logs in by certificate, but node-opcua would otherwise make this store in a folder of its own choice.
    userCertificateManager: certificates(join(pki, "users")),
    securityPolicies: [Policy.Basic256Sha256, Policy.Aes128_Sha256_RsaOaep, Policy.Aes256_Sha256_RsaPss],
    securityModes: isOpen ? [Mode.None, Mode.SignAndEncrypt] : [Mode.SignAndEncrypt],
    allowAnonymous: isOpen,
    userTokenTypes: [isOpen ? UserTokenType.Anonymous : UserTokenType.UserName],
    userManager: { isValidUser: (_: string, password: string) => !isOpen && isToken(password, token) },
  };
}

function limits({ settings }: Station): OPCUAServerOptions {
  const { connections } = settings.limits;
  return {
    maxConnectionsPerEndpoint: connections,
    serverCapabilities: {
      maxSessions: connections,
      maxSubscriptionsPerSession: 10,
      maxSubscriptions: 10 * connections,
      maxMonitoredItemsPerSubscription: 256,
      maxMonitoredItemsQueueSize: MAX_QUEUED_VALUES,
      operationLimits: {
        maxNodesPerRead: MAX_NODES_PER_REQUEST,
        maxNodesPerWrite: MAX_NODES_PER_REQUEST,
        maxNodesPerBrowse: MAX_NODES_PER_REQUEST,
        maxMonitoredItemsPerCall: MAX_NODES_PER_REQUEST,
      },
    },
  };
}
