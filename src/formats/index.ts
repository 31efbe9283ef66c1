export type { Line } from "../samples/lines";
export { convertRecording } from "./convert";
export { createRecording } from "./create";
export { FORMATS } from "./format";
export { parseLines } from "./lines";
export { openRecording } from "./open";
export { WriteError } from "./problems";
export { record } from "./record";
export type {
  ConvertOptions,
  CreateOptions,
  Destination,
  Format,
  OpenOptions,
  Recording,
  RecordingGap,
  RecordingSummary,
  RecordingWriter,
  RecordOptions,
  RecordSummary,
} from "./types";
