export type { Acquisition } from "./card/capture/acquire";
export type { Gap } from "./card/capture/backlog";
export type { CaptureStatus } from "./card/capture/capture";
export type { AcquireOptions, StreamOptions } from "./card/capture/options";
export type { InputStream } from "./card/capture/stream";
export type { Block } from "./card/capture/triggered";
export type { Card, CardInfo } from "./card/card";
export type { CardEvent, EventOptions, EventSource, EventStream } from "./card/event-stream";
export type { ExchangeOptions, ExchangeResult } from "./card/exchange";
export type { OpenOptions } from "./card/open";
export type { PlayOptions, PlaySource } from "./card/playback/options";
export type { Playback } from "./card/playback/playback";
export type { PlaybackStatus, PlayResult } from "./card/playback/player";
export type { WriteOptions } from "./card/ports";
export type { Plan } from "./card/transfer-options";
export type { Model, RegisterValue } from "./device/registers";
export {
  type ErrorCode,
  type Notice,
  OverrunError,
  Pci7200Error,
  SetupError,
  StateError,
  TransferError,
  UsageError,
} from "./errors";
export { type FoundCard, listCards, openCard } from "./open/open-card";
export type { WaitOptions } from "./values/arguments";
export { SystemCallError } from "./vfio/system-call-error";
