/** Finds out whether an engine takes the live writes that `GaplessRing` relies on. */
import { hex } from "../values/hex";
import type { Clock, GaplessLayout, Ring } from "./pump";
import { type DmaEngine, dmaFailed, FIFO_WORDS } from "./s5933";
import { waitForCard } from "./wait";

/** The probe stays within this many words at the start of the ring. */
export const PROBE_AREA_WORDS = 2 ** 16;
/** The probe's first word. The words before it show whether the engine strays back to the start of a slot. */
export const PROBE_FIRST_OFFSET = 16;

/** The count that each round writes. A stall of the thread uses up no more of the area than this. */
const COUNT_WORDS = 1024;
const ROUNDS = 256;
/** An offset with bits set in each of the address's three low bytes. */
const MIXED_OFFSET = 0x5a_5a58;

/** What makes words move during a probe. */
export interface Traffic {
  start(): void;
  /** Called over and over while the probe waits for the engine to move. */
  readonly keepUp: () => void;
  stop(): void;
}

export type ProbeFindings =
  /** `seen` is a sentence that says what the engine did wrong. */
  | { readonly passed: false; readonly seen: string }
  /** `rounds` counts the pairs of writes that are known to have met a running engine. */
  | { readonly passed: true; readonly rounds: number; readonly wordsMoved: number };

/** Thrown inside the probe, and turned into its findings. */
class Misbehaviour extends Error {}

/**
 * Writes the count and the address's top byte of a running engine, hundreds of times each. Every check holds however
 * long the thread stalls, so a busy host cannot fail a sound card. The engine is stopped before and after.
 */
export function probeLiveWrites(
  engine: DmaEngine,
  ring: Ring<GaplessLayout>,
  clock: Clock,
  traffic: Traffic,
): ProbeFindings {
  try {
    return new Probe(engine, ring, clock, traffic).run();
  } catch (error) {
    if (error instanceof Misbehaviour) return { passed: false, seen: error.message };
    throw error;
  }
}

class Probe {
  readonly #engine: DmaEngine;
  readonly #clock: Clock;
  readonly #traffic: Traffic;
  /** The bus addresses of the ring's first slot and of its alias. The engine is in the first of the two. */
  readonly #slots: [number, number];
  /** The offset in the slot at which the engine was last seen, and the farthest that it can have got since. */
  #offset = PROBE_FIRST_OFFSET;
  #farthest = PROBE_FIRST_OFFSET;

  constructor(engine: DmaEngine, ring: Ring<GaplessLayout>, clock: Clock, traffic: Traffic) {
    this.#engine = engine;
    this.#clock = clock;
    this.#traffic = traffic;
    this.#slots = [ring.busAddress, ring.busAddress + ring.ringWords * 4];
  }

  run(): ProbeFindings {
    this.#tryByteWriteWhileStopped();
    let rounds = 0;
    try {
      this.#startAndRestart();
      while (rounds < ROUNDS && this.#farthest + COUNT_WORDS < PROBE_AREA_WORDS) {
        if (this.#tryLiveWrites()) rounds++;
      }
    } finally {
      this.#traffic.stop();
      this.#engine.stop();
    }
    return { passed: true, rounds, wordsMoved: this.#look("After the engine stopped") - PROBE_FIRST_OFFSET };
  }

  /** This comes first, because on a running engine a byte write that changed the other bytes would send DMA astray. */
  #tryByteWriteWhileStopped(): void {
    const [slot, alias] = this.#slots;
    this.#engine.load(alias + MIXED_OFFSET, 0);
    this.#engine.moveToSlot(slot);
    const address = this.#engine.address();
    if (address === slot + MIXED_OFFSET) return;
    throw new Misbehaviour(
      `A write to the top byte of the DMA address ${hex(alias + MIXED_OFFSET)} gave ${hex(address)}, not ${hex(slot + MIXED_OFFSET)}.`,
    );
  }

  /** A top-up that comes late finds the count at zero, and must then restart the engine with no write of the address. */
  #startAndRestart(): void {
    const engine = this.#engine;
    const words = FIFO_WORDS / 2;
    this.#traffic.start();
    this.#movePlainly(words);
    this.#offset = this.#farthest = PROBE_FIRST_OFFSET + words;
    this.#look(`After ${words} words had moved`);

    const count = COUNT_WORDS / 2;
    engine.setCount(count);
    this.#farthest += count;
    if (!this.#waitFor(() => this.#look("After a restart") > PROBE_FIRST_OFFSET + words)) {
      throw this.#stoodStill("A new count did not restart the DMA engine after the old one had run out.");
    }
  }

  /** Starts the stopped engine as the ordinary mode does, and waits until it has moved some words. */
  #movePlainly(words: number): void {
    const engine = this.#engine;
    engine.load(this.#slots[0] + PROBE_FIRST_OFFSET * 4, words);
    engine.start(false);
    if (!this.#waitFor(() => engine.wordsLeft() === 0)) throw dmaFailed("The card's DMA stands still.");
  }

  /** A live write is to blame only if the engine still moves without one. */
  #stoodStill(seen: string): Misbehaviour {
    this.#engine.stop();
    this.#movePlainly(1);
    return new Misbehaviour(seen);
  }

  /** Makes one write of each kind. Returns false if a stall may have let the count run out before them. */
  #tryLiveWrites(): boolean {
    const engine = this.#engine;
    const oldCount = engine.wordsLeft();
    const before = this.#look("While words moved");
    engine.setCount(COUNT_WORDS);
    this.#farthest += COUNT_WORDS;
    const count = engine.wordsLeft();
    const after = this.#look("After a write of the count");
    // The new count began at offset `before` or later, so it can have fallen by at most `after - before`.
    if (count > COUNT_WORDS || count + (after - before) < COUNT_WORDS) {
      throw new Misbehaviour(
        `A count of ${COUNT_WORDS} words, written while ${oldCount} were left, read back as ${count} when only ${after - before} more had moved.`,
      );
    }
    this.#farthest = after + count;

    this.#slots.reverse();
    engine.moveToSlot(this.#slots[0]);
    const last = this.#look("After a write to its top byte");
    if (!this.#waitFor(() => this.#look("While words moved") > last || engine.wordsLeft() === 0)) {
      throw this.#stoodStill("The DMA engine stood still after a write to its count and its address.");
    }
    return last - before < oldCount / 2;
  }

  /** Reads the engine's offset in its slot, and checks that the counts so far can have taken it there. */
  #look(when: string): number {
    const [slot] = this.#slots;
    const address = this.#engine.address();
    const offset = (address - slot) / 4;
    if (offset < this.#offset || offset > this.#farthest) {
      const [first, last] = [this.#offset, this.#farthest].map((words) => hex(slot + words * 4));
      throw new Misbehaviour(
        `${when}, the DMA address was ${hex(address)}, and not from ${first} to ${last}.`,
      );
    }
    this.#offset = offset;
    return offset;
  }

  #waitFor(holds: () => boolean): boolean {
    return waitForCard(this.#clock, holds, this.#traffic.keepUp);
  }
}
