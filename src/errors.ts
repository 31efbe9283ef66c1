/** The caller asked for something that cannot be done. Nothing was started. */
export type UsageCode = "INVALID_ARGUMENT" | "UNKNOWN_DEVICE" | "BAD_FILE" | "NOT_SUPPORTED";

/** The host is not ready to give the card to this process. */
export type SetupCode =
  | "UNSUPPORTED_PLATFORM"
  | "NO_CARD"
  | "NO_IOMMU"
  | "NO_INTERRUPT_REMAPPING"
  | "NO_VFIO"
  | "NOT_BOUND"
  | "GROUP_NOT_VIABLE"
  | "GROUP_BUSY"
  | "RESERVED_MEMORY"
  | "PERMISSION_DENIED"
  | "MEMLOCK_LIMIT"
  | "NO_BUS_ADDRESS"
  | "IRQ_UNAVAILABLE";

/** The card cannot take this call now. */
export type StateCode = "BUSY" | "CLOSED" | "PACER_CONFLICT";

/** The card, the bus or the driver's thread failed. */
export type FaultCode =
  | "GAPLESS_UNSUPPORTED"
  | "CARD_GONE"
  | "CARD_RESET"
  | "READBACK_MISMATCH"
  | "BUS_ABORT"
  | "DMA_FAILED"
  | "IRQ_MISSING"
  | "THREAD_DIED"
  | "SIMULATOR_VIOLATION";

/** A transfer ended early although the card is healthy. */
export type InterruptionCode =
  "OVERRUN" | "UNDERRUN" | "TIMEOUT" | "CANCELLED" | "SOURCE_FAILED" | "STROBE_MISMATCH";

export type ErrorCode =
  UsageCode | SetupCode | StateCode | FaultCode | InterruptionCode | "SYSTEM_CALL" | "WRITE_FAILED";

/** The base of every error that the library throws. Its message is the problem followed by the cure. */
export class Pci7200Error<Code extends ErrorCode = ErrorCode> extends Error {
  override readonly name: string = "Pci7200Error";
  /** Stable across releases; match on this, not on the message. */
  readonly code: Code;
  /** What went wrong, and why. */
  readonly problem: string;
  /** What to do about it. */
  readonly cure: string;

  constructor(code: Code, problem: string, cure: string, options?: ErrorOptions) {
    super(`${problem} ${cure}`, options);
    this.code = code;
    this.problem = problem;
    this.cure = cure;
  }
}

/** Bad input: an argument, a device name or a file. */
export class UsageError extends Pci7200Error<UsageCode> {
  override readonly name: string = "UsageError";
}

/** The host needs setting up. */
export class SetupError extends Pci7200Error<SetupCode> {
  override readonly name: string = "SetupError";
}

/** The card is closed, or busy with something that excludes the call. */
export class StateError extends Pci7200Error<StateCode> {
  override readonly name: string = "StateError";
}

/** A capture or playback ended early. The card has stopped, and all the words before the end were good. */
export class TransferError<Code extends ErrorCode = ErrorCode> extends Pci7200Error<Code> {
  override readonly name: string = "TransferError";
  /** Samples delivered, or words that reached the pins. */
  readonly transferred: number;
  /** From `acquire` and `exchange`, the samples delivered. */
  declare readonly samples?: Uint32Array;
  /** From `acquire`, the gaps among them. */
  declare readonly gaps?: readonly { readonly index: number; readonly estimatedLost: number | undefined }[];
  /** From `acquire`, the index of the sample that matched the trigger, if one did. */
  declare readonly triggerIndex?: number;

  constructor({ code, problem, cure }: Failure<Code>, transferred: number, options?: ErrorOptions) {
    super(code, problem, cure, options);
    this.transferred = transferred;
  }
}

/** Samples were lost. All of the `transferred` samples came before the loss. */
export class OverrunError extends TransferError<"OVERRUN"> {
  override readonly name: string = "OverrunError";
  /** The loss begins at most this many samples after the last one delivered. */
  readonly within: number;
  /** False where the card cannot tell whether the loss came before the last wanted sample or after it. */
  readonly certain: boolean;

  constructor(failure: Failure<"OVERRUN">, transferred: number, loss: { within: number; certain: boolean }) {
    super(failure, transferred);
    this.within = loss.within;
    this.certain = loss.certain;
  }
}

/** An error as plain data, which can go between threads. */
export interface Failure<Code extends ErrorCode = ErrorCode> {
  readonly code: Code;
  readonly problem: string;
  readonly cure: string;
}

/** The plain data of an error. */
export function failureOf({ code, problem, cure }: Failure): Failure {
  return { code, problem, cure };
}

/** The error for a failure that belongs to no transfer. */
export function errorOf({ code, problem, cure }: Failure): Pci7200Error {
  return code === "CLOSED" ? new StateError(code, problem, cure) : new Pci7200Error(code, problem, cure);
}

/** Something that the caller should know, although nothing failed. */
export interface Notice {
  /** Stable across releases. */
  readonly code: string;
  readonly message: string;
}

/** The error for an argument that is out of range or of the wrong kind. */
export function invalidArgument(problem: string, cure: string): UsageError {
  return new UsageError("INVALID_ARGUMENT", problem, cure);
}
