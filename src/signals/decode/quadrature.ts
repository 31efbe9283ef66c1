/** An encoder's two lines take turns to change. Each change is a step, which is forwards if A leads B. */

import { findChange } from "../../samples/lines";
import type { LineRef } from "../../samples/names";
import { type Decoder, masksOf, requireLine, type Span, type Wires } from "./decoder";

export interface QuadratureDecoding {
  readonly protocol: "quadrature";
  readonly a: LineRef;
  readonly b: LineRef;
}

export interface QuadratureFrame extends Span<"step", "skipped"> {
  /** Steps forwards less steps backwards, since the first sample or the last gap. A whole cycle is four steps. */
  readonly position: number;
}

interface State {
  /** The levels of both lines, as a masked word. */
  levels: number;
  position: number;
}

export const QUADRATURE_OPTIONS = ["a", "b"];

export function quadratureDecoder(
  options: QuadratureDecoding,
  wires: Wires,
): Decoder<QuadratureFrame, State> {
  requireLine("An encoder", { a: options.a });
  requireLine("An encoder", { b: options.b });
  const { a, b } = masksOf(wires, { a: options.a, b: options.b });
  const both = a | b;
  return {
    begin: (word) => ({ levels: word & both, position: 0 }),
    read(state, words, first, frames) {
      for (let at = 0; ; at++) {
        at = findChange(words, at, both, state.levels);
        if (at === words.length) return;
        const levels = (words[at] as number) & both;
        const changed = levels ^ state.levels;
        state.levels = levels;
        // If both lines changed, the encoder went two steps, and nothing shows which way.
        const error = changed === both ? "skipped" : undefined;
        // Going forwards, A moves away from B's level, and B then follows it.
        const linesDiffer = levels === a || levels === b;
        if (error === undefined) state.position += (changed === a) === linesDiffer ? 1 : -1;
        frames.push({
          type: "step",
          index: first + at,
          endIndex: first + at + 1,
          position: state.position,
          error,
        });
      }
    },
    cut() {},
  };
}
