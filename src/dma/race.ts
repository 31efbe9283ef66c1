import type { BusAddress } from "../pci";
import { type Clock, DoubleBuffer } from "./double-buffer";
import type { DmaEngine } from "./s5933";

/** Reads nothing but the counts, until one of the buffers reloads or the time is up. */
export function raceToReload(buffers: readonly DoubleBuffer[], clock: Clock, untilMs: number): void {
  do {
    for (let index = 0; index < buffers.length; index++) {
      if ((buffers[index] as DoubleBuffer).poll()) return;
    }
  } while (clock.now() < untilMs);
}

const REHEARSALS = 1500;
const REHEARSAL_MS = 15;

/**
 * Runs reloads on a stopped engine, so that the first real one meets compiled code: cold, it would take
 * longer than the FIFO lasts.
 */
export function rehearse(engine: DmaEngine, clock: Clock): void {
  const ring = { busAddress: 0 as BusAddress, ringWords: 16, halfWords: 8, firstOffset: 0, overhangWords: 0 };
  const buffers = [new DoubleBuffer(engine, ring, clock, Number.POSITIVE_INFINITY)];
  const endMs = clock.now() + REHEARSAL_MS;
  for (let round = 0; round < REHEARSALS && clock.now() < endMs; round++) {
    raceToReload(buffers, clock, clock.now() + 0.002);
    engine.load(0, 0);
    raceToReload(buffers, clock, 0);
  }
}
