/** JSON Schemas of the API's bodies and queries. The routes take their lists of fields from here. */
import { INPUT_CLOCKS, MAX_BLOCK_MS } from "../../card/capture/options";
import { FORMATS } from "../../formats/format";
import { MAX_BUFFER_BYTES } from "../transfer-fields";
import { DIRECTIONS } from "./find";
import { MAX_FRAMES } from "./frames";
import { MAX_COLUMNS } from "./view";

export type Schema = Readonly<Record<string, unknown>>;
type Properties = Readonly<Record<string, Schema>>;

export const ref = (name: string): Schema => ({ $ref: `#/components/schemas/${name}` });
export const whole = (minimum: number, maximum?: number): Schema => ({ type: "integer", minimum, maximum });
export const about = (description: string, schema: Schema): Schema => ({ ...schema, description });
const listOf = (items: Schema): Schema => ({ type: "array", items });
const orNull = (schema: Schema): Schema => ({ oneOf: [schema, { type: "null" }] });
const orText = (schema: Schema): Schema => ({ oneOf: [schema, TEXT] });

function record(properties: Properties, required: string[] = Object.keys(properties)): Schema {
  return { type: "object", properties, required, additionalProperties: false };
}

const TEXT = { type: "string" };
const FLAG = { type: "boolean" };
const NUMBER = { type: "number" };
const COUNT = whole(0);
const WORD = { ...whole(0, 0xffff_ffff), format: "int64" };
const BUS_VALUE = { ...WORD, minimum: -(2 ** 31) };
const NIBBLE = whole(0, 0xf);
const NOTICES = listOf(ref("Problem"));
const TRUE_RATE = about("The pacer's true rate in Hz; null under an outside clock.", orNull(NUMBER));
const ENDING = about("Why it ended early.", orNull(ref("Problem")));

const GAPS = listOf(record({ index: COUNT, estimatedLost: orNull(NUMBER) }));
const SECONDS = about("In seconds.", orNull(NUMBER));
const SPI_WORD = about("A word of more than 53 bits is a string of decimal digits.", orText(COUNT));
const HOLD = about("Reads this hold in place of the latest samples.", whole(1));
const PATTERN = about("Reads this pattern, from POST /api/pattern, in place of the capture.", TEXT);
const NAMES = about('Names the lines, like "0=CLK,1=MOSI", in place of their own names.', TEXT);

export const MAX_WAIT_SECONDS = 3600;

export const CAPTURE_QUERY: Properties = {
  wait: about("Answers when the capture ends, or after this many seconds if that is sooner.", {
    ...NUMBER,
    minimum: 0,
    maximum: MAX_WAIT_SECONDS,
  }),
};

export const HOLD_QUERY: Properties = {
  lasting: about("Keeps the samples through later captures too, until the next hold.", FLAG),
};

const COLUMNS_QUERY: Properties = {
  start: about("By default, the view ends at the latest sample.", COUNT),
  count: about("By default, all that is kept.", whole(1)),
  columns: about("The most columns to give; 1,000 by default.", whole(1, MAX_COLUMNS)),
  hold: HOLD,
  pattern: PATTERN,
};

export const VIEW_QUERY: Properties = {
  ...COLUMNS_QUERY,
  bus: about('Adds the extremes of this bus: its name, or lines like "8-19", least significant first.', TEXT),
  signed: about("The bus carries two's complement.", FLAG),
};

export const FIND_QUERY: Properties = {
  condition: about('Written like a trigger, as in "CLK=r,8-15=0xA5" or "3=1<2us".', TEXT),
  start: about("The first sample to test. By default the oldest, or the latest when going backward.", COUNT),
  direction: { enum: DIRECTIONS, default: "forward" },
  lines: NAMES,
  hold: HOLD,
  pattern: PATTERN,
};

export const FRAMES_QUERY: Properties = {
  decoder: about('Written as for pci7200 decode -P, like "uart:rx=0:baudrate=9600".', TEXT),
  ...COLUMNS_QUERY,
  columns: about("How many marks to give; none by default.", whole(1, MAX_COLUMNS)),
  limit: about("The most frames to give; 1,000 by default.", whole(0, MAX_FRAMES)),
  lines: NAMES,
};

const RANGE_QUERY: Properties = {
  start: about("The index of the first sample. By default, the oldest that is kept.", COUNT),
  count: about("By default, all from start on. A range that is not wholly kept gets 404.", whole(1)),
  hold: HOLD,
};

export const MEASURE_QUERY: Properties = { ...RANGE_QUERY, pattern: PATTERN };

export const DOWNLOAD_QUERY: Properties = {
  format: { enum: FORMATS, default: "bin" },
  ...RANGE_QUERY,
  lines: NAMES,
};

export const SAMPLES_QUERY: Properties = {
  start: about("The index of the first sample; 0 by default.", COUNT),
};

export const PATTERN_QUERY: Properties = {
  name: about("The file's name, for messages and for its extension. No file of that name is opened.", TEXT),
  format: about("By default, told from the content, or else from the name.", { enum: FORMATS }),
  rate: about(
    "Replaces the file's rate. A list of changes, such as a VCD, is sampled at it.",
    orText(NUMBER),
  ),
  perStep: about("Takes one word for each step of the file, so that rate sets only the pace.", FLAG),
  lines: about('Selects and names lines, like "0=CLK,4-7". The other bits are 0.', TEXT),
  radix: about("The base of words that have no prefix.", { enum: [2, 10, 16] }),
  header: about("Whether a table has a header row.", FLAG),
  timeUnit: about("The unit of a table's time column.", { enum: ["s", "ms", "us", "ns", "ps"] }),
  unknownAs: about("The level to give x and z, which are otherwise errors.", { enum: [0, 1] }),
};

const TRANSFER_FIELDS: Properties = {
  rate: about('Words a second from the pacer, like 250000 or "2MHz". Give this or clock.', orText(NUMBER)),
  prescaler: about("Fixes counter 2's divisor.", whole(2)),
  gapless: about("Runs with no DMA reloads to lose words at. The card is probed first.", FLAG),
  bufferBytes: about("The size of the whole DMA buffer.", whole(64, MAX_BUFFER_BYTES)),
};

export const CAPTURE_FIELDS: Properties = {
  ...TRANSFER_FIELDS,
  clock: { enum: INPUT_CLOCKS },
  samples: about('Like 1000 or "8m". Without it, the capture runs until it is stopped.', orText(whole(1))),
  startOn: about("Waits for this edge on I_TRG.", { enum: ["rising", "falling"] }),
  trigger: about('Waits for a pattern on the inputs, like "0=r,3=1" or "3=1<2us".', TEXT),
  preTrigger: about("Samples to keep from before the trigger.", orText(COUNT)),
  stopOn: about("Ends at a pattern, written like trigger.", TEXT),
  onOverrun: about("Whether a loss ends the capture, or is marked as a gap.", { enum: ["fail", "continue"] }),
  blockMs: about("How often blocks of samples come. The default is 16.", whole(1, MAX_BLOCK_MS)),
  clearFifo: about("Drops the words left over from the last handshake.", FLAG),
  timeoutMs: about("Ends the capture if no sample comes for this long.", NUMBER),
  lines: about('Names the inputs, like "0=CLK,1=MOSI".', TEXT),
};

export const PLAYBACK_FIELDS: Properties = {
  ...TRANSFER_FIELDS,
  clock: { enum: ["handshake"] },
  strobe: about("Pulses O_REQ with each paced word.", FLAG),
  repeat: { oneOf: [whole(1), { const: "forever" }] },
  idle: about("The word for the pins when a paced playback ends, is stopped or fails.", WORD),
  mask: about('Drives only these lines: a word, or lines like "0-3,STEP".', orText(WORD)),
  timeoutMs: about("Ends the playback if it takes longer than this.", NUMBER),
};

export const SCHEMAS: Properties = {
  Problem: record({ code: about("Stable across releases.", TEXT), message: TEXT }),
  Error: record({ error: ref("Problem") }),
  Word: record({ value: about("Bit n is line n.", WORD) }),
  WordChange: record(
    { value: WORD, mask: about('Only these lines change: a word, or lines like "0-3,RESET".', orText(WORD)) },
    ["value"],
  ),
  Aux: record({ value: NIBBLE }),
  AuxChange: record({ value: NIBBLE, mask: NIBBLE }, ["value"]),
  Level: record({ value: whole(0, 1) }),
  Card: record({
    name: TEXT,
    model: { enum: ["PCI-7200", "cPCI-7200"] },
    simulated: FLAG,
    interrupts: about("False while the driver polls.", FLAG),
    inputFifoWords: COUNT,
    resetByHost: about("Whether the kernel resets the card as it is opened and closed.", FLAG),
    allowWrite: FLAG,
    lines: about("The names of the 32 inputs.", listOf(TEXT)),
    buses: about("The buses among the inputs.", listOf(record({ name: TEXT, lines: listOf(whole(0, 31)) }))),
    outputLines: about("The names of the 32 outputs.", listOf(TEXT)),
    formats: listOf(TEXT),
    limits: record({
      samples: COUNT,
      patternBytes: COUNT,
      jsonBytes: COUNT,
      clients: COUNT,
      downloads: COUNT,
      connections: COUNT,
    }),
    notices: NOTICES,
  }),
  Status: record({
    instance: about("Changes when the server restarts.", TEXT),
    inputs: about("Null while a capture has taken no sample in the last second.", orNull(WORD)),
    outputs: WORD,
    capture: orNull(ref("Capture")),
    playback: orNull(ref("Playback")),
    clients: COUNT,
    watchdog: orNull(ref("Watchdog")),
    scan: orNull(ref("Scan")),
    fault: about(
      "A reset that may have changed the outputs, or why the scan is down.",
      orNull(ref("Problem")),
    ),
  }),
  Scan: record({
    losses: about("How often the scan has lost samples.", COUNT),
    counts: about(
      "The rising edges of each input; null while the scan is down or behind.",
      orNull(listOf(WORD)),
    ),
  }),
  Watchdog: record({
    timeoutMs: NUMBER,
    safeOutputs: WORD,
    latch: about("Whether a trip refuses writes until it is cleared.", FLAG),
    trips: COUNT,
    tripped: about(
      "The latest trip, until a client clears it or writes the outputs.",
      orNull(ref("Problem")),
    ),
  }),
  CaptureRequest: record(CAPTURE_FIELDS, []),
  Capture: record({
    id: whole(1),
    running: FLAG,
    stopped: about("Whether a client, or the server's shutdown, told it to stop.", FLAG),
    rate: TRUE_RATE,
    samples: about("Taken so far.", COUNT),
    first: about("The index of the oldest sample that is still kept.", COUNT),
    seconds: NUMBER,
    bufferFill: about("From 0 to 1.", NUMBER),
    reloads: COUNT,
    overruns: COUNT,
    triggerIndex: orNull(COUNT),
    startedAt: about("The time of sample 0, in ISO 8601.", orNull(TEXT)),
    startedAtUncertaintyMs: orNull(COUNT),
    lines: listOf(TEXT),
    notices: NOTICES,
    error: ENDING,
  }),
  View: record(
    {
      start: COUNT,
      count: COUNT,
      or: about("For each column, the lines that were high in any sample.", listOf(WORD)),
      and: about("For each column, the lines that were high in every sample.", listOf(WORD)),
      least: about("With bus, its least value in each column.", listOf(BUS_VALUE)),
      greatest: about("With bus, its greatest value in each column.", listOf(BUS_VALUE)),
      gaps: GAPS,
      triggerIndex: orNull(COUNT),
    },
    ["start", "count", "or", "and", "gaps", "triggerIndex"],
  ),
  Frames: record({
    start: COUNT,
    count: COUNT,
    frames: about("Those that overlap the range, in the order in which they end.", listOf(ref("Frame"))),
    more: about("The range has further frames, beyond the limit.", FLAG),
    marks: about("For each column: 0 for no frame, 1 for some, 2 for an error.", listOf(whole(0, 2))),
  }),
  Frame: record(
    {
      type: { enum: ["start", "address", "data", "stop", "step"] },
      index: COUNT,
      endIndex: COUNT,
      text: about("A short label, which leaves out the error.", TEXT),
      error: { enum: ["parity", "framing", "cut", "unaligned", "skipped"] },
      channel: { enum: ["rx", "tx"] },
      value: COUNT,
      mosi: SPI_WORD,
      miso: SPI_WORD,
      bits: about("How many bits a cut SPI word had.", COUNT),
      repeated: FLAG,
      read: FLAG,
      ack: FLAG,
      position: { type: "integer" },
    },
    ["type", "index", "endIndex", "text"],
  ),
  Hold: record({ hold: whole(1), first: COUNT, end: COUNT }),
  Match: record({ index: about("Null if no sample matches.", orNull(COUNT)) }),
  Measurement: record({
    start: COUNT,
    samples: COUNT,
    rate: orNull(NUMBER),
    gaps: about("No edge, pulse or period is measured across these.", GAPS),
    lines: listOf(ref("LineMeasurement")),
  }),
  LineMeasurement: record({
    line: whole(0, 31),
    name: TEXT,
    rising: COUNT,
    falling: COUNT,
    frequency: about("In Hz, over all whole periods.", orNull(NUMBER)),
    duty: about("From 0 to 1.", orNull(NUMBER)),
    shortestHigh: SECONDS,
    longestHigh: SECONDS,
    shortestLow: SECONDS,
    longestLow: SECONDS,
  }),
  Pattern: record({
    pattern: about("The id by which to look at it or play it.", TEXT),
    name: TEXT,
    format: { enum: FORMATS },
    rate: orNull(NUMBER),
    samples: whole(1),
    lines: listOf(record({ bit: whole(0, 31), name: TEXT })),
    notices: NOTICES,
  }),
  PlaybackRequest: {
    ...record(
      {
        words: listOf(WORD),
        pattern: about("An id from POST /api/pattern. It plays at the file's rate by default.", TEXT),
        ...PLAYBACK_FIELDS,
      },
      [],
    ),
    oneOf: [{ required: ["words"] }, { required: ["pattern"] }],
  },
  Playback: record({
    running: FLAG,
    stopped: about("Whether a client, the watchdog or the shutdown cut it short.", FLAG),
    rate: TRUE_RATE,
    sent: about("Words that have reached the pins.", COUNT),
    reloads: COUNT,
    notices: NOTICES,
    error: ENDING,
  }),
};
