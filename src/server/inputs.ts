/**
 * Every protocol reads the inputs this way. Once a capture has a sample, the inputs are its latest sample, and are good for a second:
 * a read of the card could add or drop a sample. Until then the card is read, so that no client can blind the others
 * with a capture that never begins.
 */
import { ageOfInputsMs, glanceAtInputs, readPastWaitingCapture } from "../card/inside";
import { StateError } from "../errors";
import type { Card } from "../index";
import { Refusal } from "./refusal";

export const FRESH_MS = 1000;

export interface Reading {
  readonly value: number;
  /** When the card took the value. */
  readonly at: Date;
  readonly stale: boolean;
}

/** For a status, which nobody asked to read the card. Undefined while a capture has yet to take a sample. */
export function glance(card: Card): Reading | undefined {
  const value = glanceAtInputs(card);
  if (value === undefined) return undefined;
  const ageMs = ageOfInputsMs(card);
  return { value, at: new Date(Date.now() - ageMs), stale: ageMs > FRESH_MS };
}

/** Undefined if a capture's first sample is a moment away. */
export function askForInputs(card: Card): Reading | undefined {
  const reading = glance(card);
  if (reading) return reading;
  const value = readPastWaitingCapture(card);
  return value === undefined ? undefined : { value, at: new Date(), stale: false };
}

/** For a protocol that can mark a value as stale. */
export function latestInputs(card: Card): Reading {
  const reading = askForInputs(card);
  if (reading) return reading;
  throw new StateError(
    "BUSY",
    "A capture has just begun, and has taken no sample yet.",
    "Ask again in a moment.",
  );
}

export function freshInputs(card: Card): number {
  const { value, at, stale } = latestInputs(card);
  if (!stale) return value;
  throw new Refusal(
    "STALE_INPUTS",
    `A capture is using the inputs, and has taken no sample since ${at.toISOString()}. Check its clock, or stop it.`,
  );
}
