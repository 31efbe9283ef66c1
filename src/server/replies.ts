/** What the API says, as plain data. The page shares these types, so this file imports nothing. */

export interface Problem {
  readonly code: string;
  readonly message: string;
}

export interface GapMark {
  readonly index: number;
  readonly estimatedLost: number | null;
}

export interface CardFacts {
  readonly name: string;
  readonly model: string;
  readonly simulated: boolean;
  readonly allowWrite: boolean;
  /** The names of the 32 inputs. */
  readonly lines: readonly string[];
  /** The buses among the inputs. The lines of each are listed least significant first. */
  readonly buses: readonly { readonly name: string; readonly lines: readonly number[] }[];
  /** The names of the 32 outputs. */
  readonly outputLines: readonly string[];
  readonly formats: readonly string[];
  readonly limits: { readonly samples: number; readonly patternBytes: number };
  readonly notices: readonly Problem[];
}

export interface CaptureState {
  readonly id: number;
  readonly running: boolean;
  /** True if it was told to stop, and did not end by itself. */
  readonly stopped: boolean;
  readonly rate: number | null;
  readonly samples: number;
  /** The index of the oldest sample that is still kept. */
  readonly first: number;
  readonly seconds: number;
  readonly bufferFill: number;
  readonly reloads: number;
  readonly overruns: number;
  readonly triggerIndex: number | null;
  /** The time of sample 0 in ISO 8601, once it has been taken. */
  readonly startedAt: string | null;
  readonly startedAtUncertaintyMs: number | null;
  readonly lines: readonly string[];
  readonly notices: readonly Problem[];
  readonly error: Problem | null;
}

export interface PlaybackState {
  readonly running: boolean;
  /** True if a client, the watchdog or the shutdown cut it short. */
  readonly stopped: boolean;
  readonly rate: number | null;
  readonly sent: number;
  readonly reloads: number;
  readonly notices: readonly Problem[];
  readonly error: Problem | null;
}

export interface WatchdogState {
  readonly timeoutMs: number;
  readonly safeOutputs: number;
  readonly latch: boolean;
  readonly trips: number;
  /** The latest trip, until a client clears it or writes the outputs again. */
  readonly tripped: Problem | null;
}

export interface ScanState {
  readonly losses: number;
  /** The rising edges of each input. Null while the scan is not running, or is over a second behind. */
  readonly counts: readonly number[] | null;
}

export interface Status {
  /** Changes when the server restarts. */
  readonly instance: string;
  /** Null while a capture has taken no sample in the last second. */
  readonly inputs: number | null;
  readonly outputs: number;
  readonly capture: CaptureState | null;
  readonly playback: PlaybackState | null;
  readonly clients: number;
  readonly watchdog: WatchdogState | null;
  readonly scan: ScanState | null;
  readonly fault: Problem | null;
}

/** Samples reduced to columns. A line changed within a column if its bit is in `or` but not in `and`. */
export interface View {
  readonly start: number;
  readonly count: number;
  readonly or: readonly number[];
  readonly and: readonly number[];
  /** The extremes of a bus in each column, if the request named one. */
  readonly least?: readonly number[];
  readonly greatest?: readonly number[];
  readonly gaps: readonly GapMark[];
  readonly triggerIndex: number | null;
}

/** A frame as `decode` gives it, without its times. An SPI word of more than 53 bits is a string of decimal digits. */
export interface DecodedFrame {
  readonly type: "start" | "address" | "data" | "stop" | "step";
  readonly index: number;
  readonly endIndex: number;
  /** A short label, such as `0x48 'H'`. It leaves out the error. */
  readonly text: string;
  readonly error?: "parity" | "framing" | "cut" | "unaligned" | "skipped";
  readonly channel?: "rx" | "tx";
  readonly value?: number;
  readonly mosi?: number | string;
  readonly miso?: number | string;
  readonly bits?: number;
  readonly repeated?: boolean;
  readonly read?: boolean;
  readonly ack?: boolean;
  readonly position?: number;
}

/** The frames that overlap a range of samples. */
export interface Frames {
  readonly start: number;
  readonly count: number;
  readonly frames: readonly DecodedFrame[];
  /** True if the range has further frames, beyond the limit. */
  readonly more: boolean;
  /** For each column, to within 64 samples: 0 if it has no frame, 1 if it has some, and 2 if one has an error. */
  readonly marks: readonly number[];
}

/** The samples from `first` up to `end`, kept from being overwritten. */
export interface Hold {
  readonly hold: number;
  readonly first: number;
  readonly end: number;
}

/** What one line did. Times are in seconds. A figure is null if it was not seen whole, or needs a missing rate. */
export type LineFigures = Readonly<
  Record<"name", string> &
    Record<"line" | "rising" | "falling", number> &
    Record<
      "frequency" | "duty" | "shortestHigh" | "longestHigh" | "shortestLow" | "longestLow",
      number | null
    >
>;

export interface RangeMeasurement {
  readonly start: number;
  readonly samples: number;
  readonly rate: number | null;
  readonly gaps: readonly GapMark[];
  /** All 32, in order. */
  readonly lines: readonly LineFigures[];
}

/** A pattern file that the server has read. */
export interface PatternFacts {
  /** The id by which to look at it or play it. */
  readonly pattern: string;
  readonly name: string;
  readonly format: string;
  readonly rate: number | null;
  readonly samples: number;
  readonly lines: readonly { readonly bit: number; readonly name: string }[];
  readonly notices: readonly Problem[];
}

/** The text messages of the WebSocket. */
export type StreamMessage =
  | {
      readonly type: "start";
      readonly capture: number;
      readonly rate: number | null;
      readonly index: number;
      readonly missedCaptures: number;
    }
  | { readonly type: "missed"; readonly index: number; readonly count: number }
  | ({ readonly type: "gap" } & GapMark)
  | { readonly type: "trigger"; readonly index: number }
  | { readonly type: "end"; readonly samples: number; readonly error: Problem | null };
