/**
 * The one rule for the inputs. While no capture runs, the card is read. During a capture, a read of the card could add
 * or drop a sample, so the inputs are the capture's latest sample, and are good for a second.
 */
import { ageOfInputsMs, glanceAtInputs } from "../card/card";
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

/** Undefined while a capture has yet to take a sample. */
export function glance(card: Card): Reading | undefined {
  const value = glanceAtInputs(card);
  if (value === undefined) return undefined;
  const ageMs = ageOfInputsMs(card);
  return { value, at: new Date(Date.now() - ageMs), stale: ageMs > FRESH_MS };
}

/** For a protocol that can mark a value as stale. */
export function latestInputs(card: Card): Reading {
  const reading = glance(card);
  if (reading) return reading;
  throw new StateError(
    "BUSY",
    "A capture is using the inputs, and has taken no sample yet.",
    "Ask again after its first sample, or stop it. Under --scan, no client can take the inputs away.",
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
