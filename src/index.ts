export type { WaitOptions } from "./device/arguments";
export type { Card, CardInfo } from "./device/card";
export type { Plan } from "./device/clocking";
export type { CardEvent, EventOptions, EventSource, EventStream } from "./device/events/stream";
export type { Acquisition } from "./device/input/acquire";
export type { Gap } from "./device/input/backlog";
export type { CaptureStatus } from "./device/input/capture";
export type { AcquireOptions, StreamOptions } from "./device/input/options";
export type { InputStream } from "./device/input/stream";
export type { Block } from "./device/input/triggered";
export type { OpenOptions } from "./device/open";
export type { PlayOptions, PlaySource } from "./device/output/options";
export type { Playback } from "./device/output/playback";
export type { PlaybackStatus, PlayResult } from "./device/output/player";
export type { WriteOptions } from "./device/ports";
export type { Model, RegisterValue } from "./device/registers";
export {
  type ErrorCode,
  type Notice,
  OverrunError,
  Pci7200Error,
  SetupError,
  StateError,
  SystemCallError,
  TransferError,
  UsageError,
} from "./errors";
export { type FoundCard, listCards, openCard } from "./open";
