import { version } from "../../../package.json";
import { MEDIA_TYPES } from "./downloads";
import {
  CAPTURE_QUERY,
  DOWNLOAD_QUERY,
  FIND_QUERY,
  FRAMES_QUERY,
  HOLD_QUERY,
  MEASURE_QUERY,
  PATTERN_QUERY,
  PLAYBACK_FIELDS,
  ref,
  SAMPLES_QUERY,
  SCHEMAS,
  type Schema,
  VIEW_QUERY,
} from "./schemas";

const STREAM = `A WebSocket that follows every capture. A binary message is a block: the index of its first sample \
(64 bits), its number of samples and the capture's id (32 bits each), then the samples, all little-endian. \
A text message is JSON whose type is start, missed, gap, trigger or end.`;

const ERRORS = `400 bad JSON or value; 401 token missing or wrong; 403 foreign Host or Origin, not authorised, or \
writing not allowed; 404 nothing there; 409 card busy, or inputs stale; 413 over a size limit; 429 too many clients; \
500 the card or host failed; 503 shut down.`;

const SAMPLES = `Little-endian 32-bit words, sent as they are taken, until the capture ends. The response is broken \
off, which a client sees as an error, if the client falls too far behind, the card loses samples, or the capture fails or is \
stopped before it has its samples. A gap just before the start does not count, so a client can go on from there.`;

const BYTES = { "application/octet-stream": {} };

function jsonOf(name: string): Schema {
  return { "application/json": { schema: ref(name) } };
}

function query(parameters: Readonly<Record<string, Schema>>, required: readonly string[] = []): Schema[] {
  return Object.entries(parameters).map(([name, schema]) => ({
    name,
    in: "query",
    required: required.includes(name),
    schema,
  }));
}

function body(name: string, others: Schema = {}): Schema {
  return { required: true, content: { ...jsonOf(name), ...others } };
}

/** `reply` is a schema's name, or the content by media type. */
function operation(
  operationId: string,
  summary: string,
  reply: string | Schema | undefined,
  { status = 200, ...rest }: Schema = {},
): Schema {
  const content = typeof reply === "string" ? jsonOf(reply) : reply;
  const responses = {
    [String(status)]: { description: "Done.", content },
    default: { $ref: "#/components/responses/Error" },
  };
  return { operationId, summary, ...rest, responses };
}

const PATHS: Schema = {
  "/api/card": { get: operation("getCard", "The card's facts and the server's limits", "Card") },
  "/api/status": { get: operation("getStatus", "Inputs, outputs and transfers at once", "Status") },
  "/api/inputs": {
    get: operation("getInputs", "The 32 inputs; during a capture, its latest sample", "Word"),
  },
  "/api/outputs": {
    get: operation("getOutputs", "The 32 outputs", "Word"),
    put: operation("setOutputs", "Set the outputs", "Word", { requestBody: body("WordChange") }),
  },
  "/api/aux/inputs": { get: operation("getAuxInputs", "The cPCI card's four AUX inputs", "Aux") },
  "/api/aux/outputs": {
    get: operation("getAuxOutputs", "The cPCI card's four AUX outputs", "Aux"),
    put: operation("setAuxOutputs", "Set the AUX outputs", "Aux", { requestBody: body("AuxChange") }),
  },
  "/api/trigger-out": {
    get: operation("getTriggerOut", "The level of O_TRG", "Level"),
    put: operation("setTriggerOut", "Set O_TRG", "Level", { requestBody: body("Level") }),
  },
  "/api/watchdog/trip": { delete: operation("clearTrip", "Clear the watchdog's trip", "Watchdog") },
  "/api/capture": {
    get: operation("getCapture", "The latest capture", "Capture", { parameters: query(CAPTURE_QUERY) }),
    post: operation("startCapture", "Start a capture, in place of the last", "Capture", {
      status: 201,
      requestBody: body("CaptureRequest"),
    }),
    delete: operation("stopCapture", "Stop the capture, and keep its samples", "Capture"),
  },
  "/api/capture/view": {
    get: operation("viewCapture", "Kept samples, reduced to columns for drawing", "View", {
      parameters: query(VIEW_QUERY),
    }),
  },
  "/api/capture/find": {
    get: operation("findInCapture", "The nearest sample at which a condition comes true", "Match", {
      parameters: query(FIND_QUERY, ["condition"]),
    }),
  },
  "/api/capture/frames": {
    get: operation("decodeCapture", "The frames of a UART, SPI, I2C or an encoder", "Frames", {
      parameters: query(FRAMES_QUERY, ["decoder"]),
    }),
  },
  "/api/capture/measure": {
    get: operation("measureCapture", "Each line's edges, frequency, duty and pulse widths", "Measurement", {
      parameters: query(MEASURE_QUERY),
    }),
  },
  "/api/capture/samples": {
    get: operation("followCapture", "The capture's samples, while it runs", BYTES, {
      description: SAMPLES,
      parameters: query(SAMPLES_QUERY),
    }),
  },
  "/api/capture/hold": {
    post: operation("holdCapture", "Keep the present samples until the next hold or capture", "Hold", {
      parameters: query(HOLD_QUERY),
      status: 201,
    }),
  },
  "/api/capture/download": {
    get: operation(
      "downloadCapture",
      "The kept samples as a file",
      Object.fromEntries(Object.values(MEDIA_TYPES).map((type) => [type, {}])),
      { parameters: query(DOWNLOAD_QUERY) },
    ),
  },
  "/api/pattern": {
    post: operation("loadPattern", "Read a pattern file, in place of the last; no pin moves", "Pattern", {
      status: 201,
      parameters: query(PATTERN_QUERY),
      requestBody: { required: true, content: BYTES },
    }),
  },
  "/api/playback": {
    get: operation("getPlayback", "The latest playback", "Playback"),
    post: operation("startPlayback", "Play a pattern", "Playback", {
      status: 201,
      description: "Send JSON, or raw little-endian words with the settings in the query.",
      parameters: query(PLAYBACK_FIELDS),
      requestBody: body("PlaybackRequest", BYTES),
    }),
    delete: operation("stopPlayback", "Stop the playback; the pins keep the last word", "Playback"),
  },
  "/api/stream": {
    get: operation("stream", "Every sample, as it comes", undefined, { status: 101, description: STREAM }),
  },
  "/api/openapi.json": { get: operation("getOpenApi", "This document", { "application/json": {} }) },
  "/metrics": { get: operation("getMetrics", "Counters for Prometheus", { "text/plain": {} }) },
};

export function openApiDocument(prefix: string): Schema {
  return {
    openapi: "3.1.0",
    info: { title: "pci7200", version, description: "An ADLINK PCI-7200 or cPCI-7200 digital I/O card." },
    servers: [{ url: prefix || "/" }],
    security: [{}, { bearer: [] }, { query: [] }],
    paths: PATHS,
    components: {
      schemas: SCHEMAS,
      responses: { Error: { description: ERRORS, content: jsonOf("Error") } },
      securitySchemes: {
        bearer: { type: "http", scheme: "bearer" },
        query: { type: "apiKey", in: "query", name: "token" },
      },
    },
  };
}
