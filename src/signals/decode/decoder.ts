/** What the decoders share. A decoder knows the rules of one bus, and nothing of where its samples come from. */

import { invalidArgument } from "../../errors";
import type { LineRef } from "../../samples/names";
import { checkHasLine, type Samples } from "../../samples/source";

/** What every decoder says of a frame. */
export interface Span<Type extends string, Fault extends string = never> {
  readonly type: Type;
  /** The frame's first sample. */
  readonly index: number;
  /** The sample after the last one that the frame was read from. */
  readonly endIndex: number;
  /** Set if the frame breaks the rules of its bus. */
  readonly error?: Fault | undefined;
}

/**
 * All that a decoder remembers between samples is in its state, a record whose fields it replaces but never changes
 * within. So a gap only has to drop the state, and a shallow copy lets the decoding be taken up again from that sample.
 */
export interface Decoder<Frame, State extends object = object> {
  /** The state at the first sample of the source, or at the first after a gap. */
  begin(word: number, index: number, afterGap: boolean): State;
  /** Adds the frames that end in `words`, the first of which has the index `first`. */
  read(state: State, words: Int32Array, first: number, frames: Frame[]): void;
  /** Adds the unfinished frame, if there is one, when the samples break off before the index `end`. */
  cut(state: State, end: number, frames: Frame[]): void;
}

/** What a decoder needs to know of the source. */
export type Wires = Pick<Samples, "names" | "lines" | "rate">;

/** The mask of each of a decoder's lines, or 0 for one that is not given. No line may have two roles. */
export function masksOf<Role extends string>(
  wires: Wires,
  roles: Record<Role, LineRef | undefined>,
): Record<Role, number> {
  const roleOf = new Map<number, string>();
  const maskFor = (role: string, given: LineRef): number => {
    const line = wires.names.line(given, role);
    checkHasLine(wires, line, role);
    if (roleOf.has(line)) {
      throw invalidArgument(
        `Line ${line} is both ${roleOf.get(line)} and ${role}.`,
        "Give each its own line.",
      );
    }
    roleOf.set(line, role);
    return 1 << line;
  };
  const entries = Object.entries<LineRef | undefined>(roles);
  const masks = entries.map(([role, given]) => [role, given === undefined ? 0 : maskFor(role, given)]);
  return Object.fromEntries(masks);
}

/** Refuses options that name none of these lines. */
export function requireLine(bus: string, roles: Record<string, LineRef | undefined>): void {
  if (Object.values(roles).some((line) => line !== undefined)) return;
  const wanted = Object.keys(roles).join(" or ");
  throw invalidArgument(`${bus} needs a line for ${wanted}.`, "Give the line's number or its name.");
}
