/** Puts the card's variables in the address space, and translates their reads and writes. */
import type { DataValue, StatusCode } from "node-opcua-client";
import type { ServerEngine } from "node-opcua-server";
import { problemOf } from "../refusal";
import type { Station } from "../station";
import type { Client } from "../watchdog";
import type { Library } from "./library";
import { type Observation, type Variable, variablesOf } from "./variables";

/** Subscriptions poll the card, at this interval at the shortest. */
const MIN_SAMPLING_MS = 50;
/** OPC 10000-4 gives ServiceLevel these ranges: 1 for a server with no data, 2 to 199 if degraded, 200 up if healthy. */
const SERVICE_LEVEL = { noData: 1, degraded: 100, healthy: 255 };

type UAVariable = ReturnType<ReturnType<AddressSpace["getOwnNamespace"]>["addVariable"]>;
type AddressSpace = NonNullable<ServerEngine["addressSpace"]>;

export function addNodes(
  ua: Library,
  addressSpace: ServerEngine["addressSpace"],
  station: Station,
  clientOf: (session: object) => Client,
): void {
  if (!addressSpace) throw new Error("node-opcua made no address space.");
  const namespace = addressSpace.getOwnNamespace();
  const card = namespace.addObject({
    organizedBy: addressSpace.rootFolder.objects,
    nodeId: "s=Card",
    browseName: "Card",
  });
  for (const variable of variablesOf(station)) {
    const { id, displayName = id, type, change } = variable;
    const access = change && station.settings.allowWrite ? "CurrentRead | CurrentWrite" : "CurrentRead";
    const node = namespace.addVariable({
      componentOf: card,
      nodeId: `s=${id}`,
      browseName: id,
      displayName,
      dataType: type,
      accessLevel: access,
      userAccessLevel: access,
      minimumSamplingInterval: MIN_SAMPLING_MS,
    });
    node.bindVariable(
      {
        timestamped_get: readerOf(ua, variable),
        timestamped_set_ctx: async (written, { context, indexRange }) => {
          if (change === undefined || context?.session === undefined) return ua.StatusCodes.BadNotWritable;
          const fault = faultOf(ua, variable, written, indexRange);
          if (fault) return fault;
          const asked = change(Number(written.value.value));
          if (asked === undefined) return ua.StatusCodes.BadOutOfRange;
          try {
            station.write(clientOf(context.session), asked);
            return ua.StatusCodes.Good;
          } catch (error) {
            return statusOf(ua, error);
          }
        },
      },
      true,
    );
  }
  const serviceLevel = addressSpace.findNode(ua.VariableIds.Server_ServiceLevel) as UAVariable;
  serviceLevel.bindVariable(
    { get: () => new ua.Variant({ dataType: ua.DataType.Byte, value: serviceLevelOf(station) }) },
    true,
  );
}

function serviceLevelOf({ fault }: Station): number {
  if (fault === undefined) return SERVICE_LEVEL.healthy;
  return fault.code === "CARD_RESET" ? SERVICE_LEVEL.degraded : SERVICE_LEVEL.noData;
}

/**
 * A value that cannot be read gets a Bad status and no value, and a stale one is Uncertain. The source timestamp is that
 * of the first sample that was seen to have the present value.
 */
function readerOf(ua: Library, { type, read }: Variable): () => DataValue {
  let last: { seen: Observation["value"] | StatusCode; since: Date } | undefined;
  const stamps = (seen: Observation["value"] | StatusCode, at = new Date()): object => {
    if (last?.seen !== seen) last = { seen, since: at };
    return { sourceTimestamp: last.since, serverTimestamp: new Date() };
  };
  return () => {
    try {
      const { value, at, stale } = read();
      const statusCode = stale ? ua.StatusCodes.UncertainLastUsableValue : ua.StatusCodes.Good;
      return new ua.DataValue({
        value: { dataType: ua.DataType[type], value },
        statusCode,
        ...stamps(value, at),
      });
    } catch (error) {
      const statusCode = statusOf(ua, error);
      return new ua.DataValue({ statusCode, ...stamps(statusCode) });
    }
  };
}

/** Only one whole value of the variable's own type, with a Good status, may move a pin. */
function faultOf(
  ua: Library,
  { type }: Variable,
  { value, statusCode }: DataValue,
  range: { isEmpty(): boolean } | null | undefined,
): StatusCode | undefined {
  if (value.dataType !== ua.DataType[type] || value.arrayType !== ua.VariantArrayType.Scalar) {
    return ua.StatusCodes.BadTypeMismatch;
  }
  return statusCode.isGood() && (!range || range.isEmpty()) ? undefined : ua.StatusCodes.BadWriteNotSupported;
}

function statusOf({ StatusCodes }: Library, error: unknown): StatusCode {
  const { code } = problemOf(error);
  if (code === "BUSY") return StatusCodes.BadResourceUnavailable;
  return code === "CLOSED" ? StatusCodes.BadOutOfService : StatusCodes.BadDeviceFailure;
}
