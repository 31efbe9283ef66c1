import { expect, test } from "bun:test";
import { proveGapless } from "../../src/card/gapless-probe";
import { mark } from "../../src/card/probing";
import { Timers } from "../../src/card/timers";

/** A session whose probe counts 100 words from offset 16, and does `touch` to the memory. */
function prove(direction, touch, rounds = 32) {
  const words = new Uint32Array(2 ** 16 + 1);
  const session = {
    timers: new Timers(),
    bars: { board: { read32: (offset) => (offset === 0x14 ? 0x55 : 0) } },
    runErrand(_, onReport) {
      touch(words);
      onReport({ type: "probe-end", findings: { passed: true, rounds, wordsMoved: 100 } });
      onReport({ type: "input" });
    },
  };
  return proveGapless(session, direction, {}, words);
}

const write =
  (...stretches) =>
  (words) => {
    for (const [first, end] of stretches) for (let at = first; at < end; at++) words[at] = ~words[at];
  };

test("the input passes if just the words that were counted have changed, in 32 rounds or more", () => {
  expect(prove("input", write([16, 116]))).toBe(32);
  expect(() => prove("input", write([16, 116]), 31)).toThrow("The host stalled so often");
});

test.each([
  ["the first word is missing", write([17, 116]), "1 never reached memory, and 0 more"],
  ["a word lands before the start", write([15, 116]), "0 never reached memory, and 1 more"],
  ["a word lands after the end", write([16, 117]), "0 never reached memory, and 1 more"],
  ["the last words land elsewhere", write([16, 114], [0, 2]), "2 never reached memory, and 2 more"],
  [
    "the last words never arrive, which is no fault of the mode",
    write([16, 114]),
    "nothing arrives in memory",
  ],
  ["no word arrives, which is no fault of the mode", write(), "nothing arrives in memory"],
])("the input fails if %s", (_, touch, message) => {
  expect(() => prove("input", touch)).toThrow(message);
});

test("a failure says how many words were tried, and what to do", () => {
  expect(() => prove("input", write([17, 116]))).toThrow(
    /input DMA failed .* Of 100 words .* Leave out .* Please send/,
  );
});

test("the output is probed with the word that is on the pins already", () => {
  prove("output", (words) => expect([words[0], words.at(-2), words.at(-1)]).toEqual([0x55, 0x55, 0]));
});

test("marks differ from word to word and from probe to probe, so that steady inputs cannot pass for them", () => {
  const [first, second] = [new Uint32Array(100), new Uint32Array(100)];
  const isMarked = mark(first);
  mark(second);
  first[1] = first[0];
  expect([new Set(second).size, first[0] === second[0], [0, 1, 99].map(isMarked)]).toEqual([
    100,
    false,
    [true, false, true],
  ]);
});
