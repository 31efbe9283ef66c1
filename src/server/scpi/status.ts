import type { Station } from "../station";
import { ScpiError } from "./errors";
import { EventRegister, OPERATION_BITS, QUESTIONABLE_BITS } from "./event-register";

const MAX_ERRORS = 32;

/** Bits of the event status register. An error's bit depends on the hundreds of its number. */
const OPERATION_COMPLETE = 0x01;
const ERROR_EVENTS: Readonly<Record<number, number>> = { 1: 0x20, 2: 0x10, 3: 0x08 };
/** Bits of the status byte. */
const ERROR_AVAILABLE = 0x04;
const QUESTIONABLE_SUMMARY = 0x08;
const MESSAGE_AVAILABLE = 0x10;
const EVENT_SUMMARY = 0x20;
export const MASTER_SUMMARY = 0x40;
const OPERATION_SUMMARY = 0x80;

/** The error queue and the status registers of IEEE 488.2 and SCPI. Each client has its own. */
export class Status {
  eventEnable = 0;
  serviceEnable = 0;
  readonly operation: EventRegister;
  readonly questionable: EventRegister;
  #events = 0;
  #errors: ScpiError[] = [];

  constructor(station: Station) {
    this.operation = new EventRegister(station, OPERATION_BITS);
    this.questionable = new EventRegister(station, QUESTIONABLE_BITS);
  }

  statusByte(messageAvailable: boolean): number {
    const causes =
      (this.#errors.length > 0 ? ERROR_AVAILABLE : 0) |
      (this.questionable.summary ? QUESTIONABLE_SUMMARY : 0) |
      (messageAvailable ? MESSAGE_AVAILABLE : 0) |
      (this.operation.summary ? OPERATION_SUMMARY : 0) |
      (this.#events & this.eventEnable ? EVENT_SUMMARY : 0);
    return causes | (causes & this.serviceEnable ? MASTER_SUMMARY : 0);
  }

  /** A full queue keeps its oldest entries, and its last entry says that it overflowed. */
  report(error: ScpiError): void {
    this.#events |= ERROR_EVENTS[Math.floor(-error.number / 100)] ?? 0;
    if (this.#errors.length < MAX_ERRORS) this.#errors.push(error);
    else this.#errors[MAX_ERRORS - 1] = new ScpiError("Queue overflow", "Later errors were dropped.");
  }

  /** Reports an error unless the same one is still in the queue. */
  reportOnce(error: ScpiError): void {
    if (!this.#errors.some(({ message }) => message === error.message)) this.report(error);
  }

  takeError(): ScpiError | undefined {
    return this.#errors.shift();
  }

  markComplete(): void {
    this.#events |= OPERATION_COMPLETE;
  }

  takeEvents(): number {
    const events = this.#events;
    this.#events = 0;
    return events;
  }

  preset(): void {
    this.operation.enable = 0;
    this.questionable.enable = 0;
  }

  clear(): void {
    this.operation.takeEvents();
    this.questionable.takeEvents();
    this.#events = 0;
    this.#errors = [];
  }
}
