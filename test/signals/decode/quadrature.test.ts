import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { decode } from "../../../src/signals";
import { blockLengths, decodeInBlocks, drawn, held, holds, SEEDED, withGaps } from "./buses";

/** A is line 0 and leads B, which is line 31. */
const CYCLE = [0, 1, 2 ** 31 + 1, 2 ** 31];

test("the position follows an encoder to and fro, and a skipped step is marked and not counted", async () => {
  const moves = fc.array(fc.constantFrom(1, 1, 1, -1, -1, 2), { size: "medium" });
  const check = async (first, moves, holds, lengths) => {
    let [phase, position] = [first, 0];
    const words = [CYCLE[phase]];
    const expected = moves.map((move) => {
      phase = (phase + move) & 3;
      words.push(CYCLE[phase]);
      if (move !== 2) position += move;
      return { type: "step", position, error: move === 2 ? "skipped" : undefined };
    });
    const frames = await decodeInBlocks(held(words, holds), lengths, { protocol: "quadrature", a: 0, b: 31 });
    expect(frames.map(({ type, position, error }) => ({ type, position, error }))).toEqual(expected);
  };
  await fc.assert(fc.asyncProperty(fc.nat(3), moves, holds, blockLengths, check), SEEDED);
});

test("the count starts again after a gap, and a change across the gap is no step", async () => {
  const source = withGaps(drawn("011 00", "001 10"), 3);
  const frames = await Array.fromAsync(decode(source, { protocol: "quadrature", a: 0, b: 1 }));
  expect(frames.map(({ type, index, position }) => [index, position ?? type])).toEqual([
    [1, 1],
    [2, 2],
    [3, "gap"],
    [4, 1],
  ]);
});
