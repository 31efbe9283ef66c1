/** The caller asked for something that cannot be done. Nothing was started. */
type UsageCode = "INVALID_ARGUMENT" | "UNKNOWN_DEVICE" | "BAD_FILE" | "NOT_SUPPORTED";
/** The host is not ready to give the card to this process. */
type SetupCode = "UNSUPPORTED_PLATFORM" | "NO_CARD" | "NO_IOMMU" | "NO_INTERRUPT_REMAPPING" | "NO_VFIO" | "NOT_BOUND" | "GROUP_NOT_VIABLE" | "GROUP_BUSY" | "RESERVED_MEMORY" | "PERMISSION_DENIED" | "MEMLOCK_LIMIT" | "NO_BUS_ADDRESS" | "IRQ_UNAVAILABLE";
/** The card cannot take this call now. */
type StateCode = "BUSY" | "CLOSED" | "PACER_CONFLICT";
/** The card, the bus or the driver's thread failed. */
type FaultCode = "GAPLESS_UNSUPPORTED" | "CARD_GONE" | "CARD_RESET" | "READBACK_MISMATCH" | "BUS_ABORT" | "DMA_FAILED" | "IRQ_MISSING" | "THREAD_DIED" | "SIMULATOR_VIOLATION";
/** A transfer ended early although the card is healthy. */
type InterruptionCode = "OVERRUN" | "UNDERRUN" | "TIMEOUT" | "CANCELLED" | "SOURCE_FAILED" | "STROBE_MISMATCH";
export type ErrorCode = UsageCode | SetupCode | StateCode | FaultCode | InterruptionCode | "SYSTEM_CALL" | "WRITE_FAILED";
/** The base of every error that the library throws. Its message is the problem followed by the cure. */
export declare class Pci7200Error<Code extends ErrorCode = ErrorCode> extends Error {
  readonly name: string;
  /** Stable across releases; match on this, not on the message. */
  readonly code: Code;
  /** What went wrong, and why. */
  readonly problem: string;
  /** What to do about it. */
  readonly cure: string;
  constructor(code: Code, problem: string, cure: string, options?: ErrorOptions);
}
/** Bad input: an argument, a device name or a file. */
export declare class UsageError extends Pci7200Error<UsageCode> {
  readonly name: string;
}
/** The host needs setting up. */
export declare class SetupError extends Pci7200Error<SetupCode> {
  readonly name: string;
}
/** The card is closed, or busy with something that excludes the call. */
export declare class StateError extends Pci7200Error<StateCode> {
  readonly name: string;
}
/** A capture or playback ended early. The card has stopped, and all the words before the end were good. */
export declare class TransferError<Code extends ErrorCode = ErrorCode> extends Pci7200Error<Code> {
  readonly name: string;
  /** Samples delivered, or words that reached the pins. */
  readonly transferred: number;
  /** From `acquire` and `exchange`, the samples delivered. */
  readonly samples?: Uint32Array;
  /** From `acquire`, the gaps among them. */
  readonly gaps?: readonly {
    readonly index: number;
    readonly estimatedLost: number | undefined;
  }[];
  /** From `acquire`, the index of the sample that matched the trigger, if one did. */
  readonly triggerIndex?: number;
  constructor({ code, problem, cure }: Failure<Code>, transferred: number, options?: ErrorOptions);
}
/** Samples were lost. All of the `transferred` samples came before the loss. */
export declare class OverrunError extends TransferError<"OVERRUN"> {
  readonly name: string;
  /** The loss begins at most this many samples after the last one delivered. */
  readonly within: number;
  /** False where the card cannot tell whether the loss came before the last wanted sample or after it. */
  readonly certain: boolean;
  constructor(failure: Failure<"OVERRUN">, transferred: number, loss: {
    within: number;
    certain: boolean;
  });
}
/** An error as plain data, which can go between threads. */
interface Failure<Code extends ErrorCode = ErrorCode> {
  readonly code: Code;
  readonly problem: string;
  readonly cure: string;
}
/** Something that the caller should know, although nothing failed. */
export interface Notice {
  /** Stable across releases. */
  readonly code: string;
  readonly message: string;
}
/** One digital line: a bit of every word, and its name. */
export interface Line {
  /** 0 to 31; 0 is the least significant. */
  readonly bit: number;
  readonly name: string;
}
/** When samples were taken, by the wall clock. The card keeps no time, so each figure comes with its uncertainty. */
/** Samples whose first one was taken at a known time. */
export interface Timed {
  /** The wall-clock time of the first sample. */
  readonly startedAt: Date;
  /** The true time lies within this many milliseconds of `startedAt`, by the host's clock. */
  readonly startedAtUncertaintyMs: number;
}
export interface BusValueOptions {
  /** The bus carries two's complement, so its last line is the sign. */
  readonly signed?: boolean | undefined;
}
/** One line: its number from 0 to 31, or its name. */
export type LineRef = number | string;
/** Some lines, least significant first: text such as `"0-3,CLK"` or `"ADC"`, or an array of numbers and names. */
export type Lines = string | readonly LineRef[];
/** Names for lines and buses, such as `{ CLK: 0, ADC: "8-19", MODE: [5, 3] }`. */
export type LineNames = Readonly<Record<string, number | string | readonly number[]>>;
/** A place where samples were lost. */
export interface Gap {
  /** The index of the first sample after the loss. */
  readonly index: number;
  readonly estimatedLost?: number | undefined;
}
/** A block as `card.stream` gives it. Only the samples are needed. */
interface Block extends Partial<Timed> {
  readonly samples: Uint32Array;
  readonly index?: number | undefined;
  /** Set if a loss comes just before the first sample. */
  readonly gap?: Partial<Gap> | undefined;
  readonly triggerIndex?: number | undefined;
}
/** Some 32-bit words. */
export type Words = Uint32Array | readonly number[];
type Blocks = AsyncIterable<Words | Block> | Iterable<Words | Block>;
/** What a source may know about its samples. */
interface SourceFacts {
  readonly rate?: number | undefined;
  readonly lines?: readonly Line[] | undefined;
  readonly gaps?: readonly Gap[] | undefined;
  readonly triggerIndex?: number | undefined;
  readonly startedAt?: Date | undefined;
  readonly startedAtUncertaintyMs?: number | undefined;
  readonly firstIndex?: number | undefined;
}
/** A stream, the result of `acquire` or `exchange`, a recording, a `Pattern`, an array of words, or any blocks of words. */
export type SampleSource = Words | Blocks | (SourceFacts & (Blocks | {
  readonly samples: Uint32Array;
}));
export interface SourceOptions {
  /** Samples a second. It replaces the source's own rate, with a notice. */
  readonly rate?: number | undefined;
  /** Names for lines and buses, as in `{ CLK: 0, ADC: "8-19" }`, on top of the source's own. */
  readonly lineNames?: LineNames | undefined;
}
export {};