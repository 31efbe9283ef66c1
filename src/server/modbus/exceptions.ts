import { problemOf } from "../refusal";

/** Modbus's exception codes. */
const EXCEPTION = { function: 1, address: 2, value: 3, fault: 4, busy: 6 } as const;

export class ModbusException extends Error {
  readonly code: number;

  constructor(kind: "function" | "address" | "value") {
    super(`Exception ${EXCEPTION[kind]}, for a bad ${kind}.`);
    this.code = EXCEPTION[kind];
  }
}

export function exceptionCode(error: unknown): number {
  if (error instanceof ModbusException) return error.code;
  const { code } = problemOf(error);
  if (code === "READ_ONLY") return EXCEPTION.function;
  return code === "BUSY" || code === "STALE_INPUTS" ? EXCEPTION.busy : EXCEPTION.fault;
}
