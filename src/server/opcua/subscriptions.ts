/** Revises what clients ask of subscriptions, before node-opcua acts on their requests. */
import type { OPCUAServer } from "node-opcua-server";
import type { Library } from "./library";

export const MAX_QUEUED_VALUES = 1000;
/** node-opcua's own lower limits. */
const MIN_INTERVAL_MS = 50;
const MIN_KEEP_ALIVE_COUNT = 2;
/** A subscriber is made to speak at least this often within the watchdog's time. */
const SIGNS_PER_PERIOD = 3;

interface Timing {
  requestedPublishingInterval: number;
  requestedMaxKeepAliveCount: number;
  requestedLifetimeCount: number;
}

export function reviseSubscriptions(ua: Library, server: OPCUAServer, watchdogMs: number | undefined): void {
  server.on("request", (request) => {
    if (request instanceof ua.CreateMonitoredItemsRequest) trimQueues(request.itemsToCreate);
    else if (request instanceof ua.ModifyMonitoredItemsRequest) trimQueues(request.itemsToModify);
    else if (
      request instanceof ua.CreateSubscriptionRequest ||
      request instanceof ua.ModifySubscriptionRequest
    ) {
      if (watchdogMs !== undefined) quicken(request, watchdogMs / SIGNS_PER_PERIOD);
    }
  });
}

/** node-opcua advertises `maxMonitoredItemsQueueSize`, but does not apply it. */
function trimQueues(items: readonly { requestedParameters: { queueSize: number } }[] | null): void {
  for (const { requestedParameters: asked } of items ?? []) {
    asked.queueSize = Math.min(asked.queueSize, MAX_QUEUED_VALUES);
  }
}

/** A subscriber speaks only when the server has answered it, so the server must answer within `silenceMs`. */
function quicken(asked: Timing, silenceMs: number): void {
  const askedMs = Math.max(MIN_INTERVAL_MS, asked.requestedPublishingInterval || 0);
  const intervalMs = Math.max(
    MIN_INTERVAL_MS,
    Math.min(askedMs, Math.floor(silenceMs / MIN_KEEP_ALIVE_COUNT)),
  );
  asked.requestedPublishingInterval = intervalMs;
  asked.requestedMaxKeepAliveCount = Math.min(
    asked.requestedMaxKeepAliveCount,
    Math.floor(silenceMs / intervalMs),
  );
  // The lifetime is counted in intervals, and stays as long as was asked.
  asked.requestedLifetimeCount = Math.ceil((asked.requestedLifetimeCount * askedMs) / intervalMs) || 0;
}
