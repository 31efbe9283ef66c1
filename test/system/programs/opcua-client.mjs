// An OPC UA client for Node. Each message from its parent is [call, ...arguments], and gets one reply.
import { OPCUACertificateManager } from "node-opcua-certificate-manager";
import {
  AttributeIds,
  DataType,
  MonitoringMode,
  OPCUAClient,
  StatusCodes,
  TimestampsToReturn,
} from "node-opcua-client";

const clientCertificateManager = new OPCUACertificateManager({
  rootFolder: process.argv[2],
  automaticallyAcceptUnknownCertificate: true,
});
// node-opcua disposes of the manager with the last client that uses it, and this program has many in turn.
clientCertificateManager.referenceCounter++;
const nodeOf = (id) => ({ nodeId: `ns=1;s=${id}`, attributeId: AttributeIds.Value });
const shown = ({ statusCode, value }) => (statusCode.isGood() ? value.value : statusCode.name);
const changes = [];
let client;
let session;

/** Calls `create` until it fails. Gives how many calls the server allowed, and why it refused the next. */
async function fill(create) {
  for (let count = 0; count < 20; count++) {
    try {
      await create();
    } catch (error) {
      return [count, error.message];
    }
  }
  return "There was no limit.";
}

const calls = {
  async connect(port, securityMode = "None", securityPolicy = "None", password = undefined) {
    await client?.disconnect();
    const connectionStrategy = { maxRetry: 0 };
    client = OPCUAClient.create({
      securityMode,
      securityPolicy,
      clientCertificateManager,
      connectionStrategy,
      endpointMustExist: false,
    });
    await client.connect(`opc.tcp://127.0.0.1:${port}`);
    session = await client.createSession(password ? { type: 1, userName: "anyone", password } : undefined);
    return "connected";
  },
  async browse(nodeId) {
    const { references } = await session.browse({
      nodeId,
      referenceTypeId: "HierarchicalReferences",
      includeSubtypes: true,
      resultMask: 63,
    });
    return Object.fromEntries(
      references.map(({ nodeId, displayName }) => [nodeId.toString(), displayName.text]),
    );
  },
  read: async (...ids) => (await session.read(ids.map(nodeOf), 60_000)).map(shown),
  /** Gives one variable's status, value and source timestamp. */
  async inspect(id) {
    const { statusCode, value, sourceTimestamp } = await session.read(nodeOf(id));
    return [statusCode.name, value.value, sourceTimestamp.getTime()];
  },
  serviceLevel: async () => shown(await session.read({ nodeId: "i=2267", attributeId: AttributeIds.Value })),
  /** Drops the connection and leaves the session open, as a client does when it dies. */
  async crash() {
    client._sessions.length = 0;
    await client.disconnect();
    return "crashed";
  },
  /** Asks for a keep-alive every 5 s, and gives the period that the server chose, in milliseconds. */
  async subscribeQuietly() {
    const { publishingInterval, maxKeepAliveCount } = await session.createSubscription2({
      requestedPublishingInterval: 500,
      requestedMaxKeepAliveCount: 10,
      publishingEnabled: true,
    });
    return publishingInterval * maxKeepAliveCount;
  },
  async write(id, type, value, status = "Good") {
    const written = { value: { dataType: DataType[type], value }, statusCode: StatusCodes[status] };
    return (await session.write({ ...nodeOf(id), value: written })).name;
  },
  async subscribe(id) {
    const subscription = await session.createSubscription2({
      requestedPublishingInterval: 50,
      publishingEnabled: true,
    });
    const item = await subscription.monitor(
      nodeOf(id),
      { samplingInterval: 0, queueSize: 10 },
      TimestampsToReturn.Both,
    );
    item.on("changed", (value) => changes.push(shown(value)));
    return "subscribed";
  },
  fillSessions: () => fill(() => client.createSession()),
  fillSubscriptions: () => fill(() => session.createSubscription2({ requestedPublishingInterval: 1000 })),
  /** Asks for `count` items in one subscription, and gives each item's queue size or Bad status. */
  async monitorMany(count, queueSize) {
    const { subscriptionId } = await session.createSubscription2({ requestedPublishingInterval: 1000 });
    const itemsToCreate = Array.from({ length: count }, (_, clientHandle) => ({
      itemToMonitor: nodeOf("DO0"),
      monitoringMode: MonitoringMode.Disabled,
      requestedParameters: { clientHandle, samplingInterval: 1000, queueSize },
    }));
    const timestampsToReturn = TimestampsToReturn.Both;
    const { results } = await session.createMonitoredItems({
      subscriptionId,
      timestampsToReturn,
      itemsToCreate,
    });
    return results.map(({ statusCode, revisedQueueSize }) =>
      statusCode.isGood() ? revisedQueueSize : statusCode.name,
    );
  },
  /** Makes an item with a short queue, asks for `queueSize` instead, and gives the size that the server allows. */
  async growQueue(queueSize) {
    const subscription = await session.createSubscription2({ requestedPublishingInterval: 1000 });
    const item = await subscription.monitor(nodeOf("DO0"), { queueSize: 1 }, TimestampsToReturn.Both);
    return (await item.modify({ queueSize }, TimestampsToReturn.Both)).revisedQueueSize;
  },
  changes: async () => changes,
};

process.on("message", ([name, ...values]) => {
  calls[name](...values).then(
    (result) => process.send(result),
    (error) => process.send(`Error: ${error.message}`),
  );
});
process.on("disconnect", () => process.exit());
process.send("ready");
