export type { Line } from "../samples/lines";
export { convertRecording } from "./convert";
export { FORMATS } from "./format";
export { WriteError } from "./problems";
export { parseLines } from "./read/map-lines/choose-lines";
export { openRecording } from "./read/open";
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
export { createRecording } from "./write/create";
export { record } from "./write/record";
