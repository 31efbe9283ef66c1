import type { Server } from "bun";
import { invalidArgument } from "../../errors";
import { FORMATS } from "../../formats/format";
import { checkLevel, checkWhole } from "../../values/arguments";
import { type Fields, optionalWhole } from "../fields";
import { askForInputs, glance } from "../inputs";
import type { Settings } from "../options";
import { Refusal } from "../refusal";
import type { CardFacts, Status } from "../replies";
import { ALL_BITS, type Masked, type PinChange, type Station } from "../station";
import type { Client } from "../watchdog";
import { queryFields, readBytes, readFields } from "./body";
import type { Hub } from "./hub";
import { metricsText } from "./metrics";
import { openApiDocument } from "./openapi";
import { Patterns } from "./patterns";
import type { RouteTable } from "./routes";
import { sampleRoutes } from "./sample-routes";
import { CAPTURE_FIELDS, MAX_WAIT_SECONDS, PATTERN_QUERY, PLAYBACK_FIELDS } from "./schemas";

const json = Response.json;
const FIRST_SAMPLE_POLL_MS = 5;

export function apiRoutes(station: Station, hub: Hub, settings: Settings): RouteTable {
  const patterns = new Patterns(settings.limits.patternBytes);
  return {
    ...statusRoutes(station, hub, settings),
    ...lineRoutes(station, settings),
    ...captureRoutes(station, settings),
    ...sampleRoutes(station, patterns),
    ...playbackRoutes(station, patterns, settings),
    "/api/stream": { GET: ["read", (request, server) => hub.upgrade(request, server)] },
  };
}

function statusRoutes(station: Station, hub: Hub, settings: Settings): RouteTable {
  const { card } = station;
  const { allowWrite, pins, limits, prefix } = settings;
  const instance = crypto.randomUUID();
  const facts = (): CardFacts => ({
    ...card.info,
    allowWrite,
    lines: pins.inputs.shown,
    buses: pins.inputs.buses,
    outputLines: pins.outputs.shown,
    formats: FORMATS,
    limits,
    notices: card.notices,
  });
  const inputs = (): number | null => {
    const reading = glance(card);
    return reading?.stale === false ? reading.value : null;
  };
  const status = (): Status => ({
    instance,
    fault: station.fault ?? null,
    inputs: inputs(),
    outputs: card.readOutputs(),
    capture: station.capture?.state ?? null,
    playback: station.playback?.state ?? null,
    clients: hub.clients,
    watchdog: station.watchdog?.state ?? null,
    scan: station.scan?.state ?? null,
  });
  const clearTrip = (_: Request, __: unknown, client: Client): Response => {
    if (!station.watchdog)
      throw new Refusal("NOT_FOUND", "There is no watchdog. Start the server with --watchdog.");
    station.write(client, { clearTrip: true });
    return json(station.watchdog.state);
  };
  const metrics = (): Response => {
    const text = metricsText({
      ...station.totals,
      fault: station.fault !== undefined,
      scanLosses: station.scan?.losses ?? 0,
      capture: station.capture?.state,
      playback: station.playback?.state,
      watchdog: station.watchdog?.state,
      clients: hub.clients,
      missedSamples: hub.missedSamples,
      simulated: card.info.simulated,
    });
    return new Response(text, { headers: { "content-type": "text/plain; version=0.0.4; charset=utf-8" } });
  };
  return {
    "/api/card": { GET: ["read", () => json(facts())] },
    "/api/status": { GET: ["read", () => json(status())] },
    "/api/watchdog/trip": { DELETE: ["write", clearTrip] },
    "/api/openapi.json": { GET: ["read", () => json(openApiDocument(prefix))] },
    "/metrics": { GET: ["read", metrics] },
  };
}

function lineRoutes(station: Station, { limits, pins }: Settings): RouteTable {
  const { card } = station;
  // A client may ask just after it has started a capture, whose first sample is then a moment away.
  const inputs = async (): Promise<Response> => {
    while (askForInputs(card) === undefined) await Bun.sleep(FIRST_SAMPLE_POLL_MS);
    return json({ value: station.readInputs() });
  };
  const port = (
    read: () => unknown,
    names: string[],
    change: (fields: Fields) => PinChange,
  ): RouteTable[string] => ({
    GET: ["read", () => json({ value: read() })],
    PUT: [
      "write",
      async (request, _, client) => {
        const fields = await readFields(request, limits.jsonBytes, names);
        station.write(client, change(fields));
        return json({ value: read() });
      },
    ],
  });
  const masked = (fields: Fields, max: number): Masked => ({
    value: checkWhole("value", fields.value, 0, max),
    mask: optionalWhole(fields, "mask", 0, max) ?? max,
  });
  return {
    "/api/inputs": { GET: ["read", inputs] },
    "/api/outputs": port(
      () => card.readOutputs(),
      ["value", "mask"],
      ({ value, mask }) => ({
        outputs: masked({ value, mask: typeof mask === "string" ? pins.outputs.mask(mask) : mask }, ALL_BITS),
      }),
    ),
    "/api/aux/inputs": { GET: ["read", () => json({ value: card.readAux() })] },
    "/api/aux/outputs": port(
      () => card.readAuxOutputs(),
      ["value", "mask"],
      (fields) => ({ aux: masked(fields, 0xf) }),
    ),
    "/api/trigger-out": port(
      () => Number(card.readTrigger()),
      ["value"],
      ({ value }) => ({ trigger: checkLevel(value) }),
    ),
  };
}

function captureRoutes(station: Station, { limits }: Settings): RouteTable {
  const start = async (request: Request): Promise<Response> => {
    const fields = await readFields(request, limits.jsonBytes, Object.keys(CAPTURE_FIELDS));
    return json(station.startCapture(fields).state, { status: 201 });
  };
  const stop = async (): Promise<Response> => {
    const capture = station.latestCapture();
    await station.stopCapture();
    return json(capture.state);
  };
  const inspect = async (request: Request, server: Server<unknown>): Promise<Response> => {
    const waitMs = waitMsOf(request);
    const capture = station.latestCapture();
    if (waitMs > 0) {
      server.timeout(request, 0);
      await capture.next("end", AbortSignal.any([request.signal, AbortSignal.timeout(waitMs)]));
    }
    return json(capture.state);
  };
  return {
    "/api/capture": { GET: ["read", inspect], POST: ["control", start], DELETE: ["control", stop] },
  };
}

/** Reads `?wait=SECONDS`. This route ignores other parameters, as programs may rely on that. */
function waitMsOf(request: Request): number {
  const text = new URL(request.url).searchParams.get("wait") ?? "0";
  if (/^\d*\.?\d+$/.test(text) && Number(text) <= MAX_WAIT_SECONDS) return Math.ceil(Number(text) * 1000);
  throw invalidArgument(
    `wait cannot be "${text}".`,
    `Give a number of seconds from 0 to ${MAX_WAIT_SECONDS}.`,
  );
}

function playbackRoutes(station: Station, patterns: Patterns, { limits }: Settings): RouteTable {
  const names = Object.keys(PLAYBACK_FIELDS);
  const rawPattern = async (request: Request): Promise<Fields> => {
    const fields = queryFields(request, names);
    const bytes = await readBytes(request, limits.patternBytes);
    if (bytes.byteLength % 4 === 0) return { ...fields, words: new Uint32Array(bytes) };
    throw invalidArgument(
      `${bytes.byteLength} bytes are not whole words.`,
      "Send 4 bytes a word, little-endian.",
    );
  };
  const start = async (request: Request, _: unknown, client: Client): Promise<Response> => {
    const given = request.headers.get("content-type")?.startsWith("application/octet-stream")
      ? await rawPattern(request)
      : await readFields(request, limits.jsonBytes, ["words", "pattern", ...names]);
    const { words, ...fields } = patterns.resolve(given);
    return json((await station.startPlayback(client, words, fields)).state, { status: 201 });
  };
  const stop = async (): Promise<Response> => {
    const playback = station.latestPlayback();
    await playback.stop();
    return json(playback.state);
  };
  const load = async (request: Request): Promise<Response> =>
    json(await patterns.load(request, queryFields(request, Object.keys(PATTERN_QUERY))), { status: 201 });
  return {
    "/api/pattern": { POST: ["write", load] },
    "/api/playback": {
      GET: ["read", () => json(station.latestPlayback().state)],
      POST: ["write", start],
      DELETE: ["write", stop],
    },
  };
}
