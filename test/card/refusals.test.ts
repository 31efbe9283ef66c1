/** Programs may show an error's `problem` and its `cure` apart, so each must be in its own field. */
import { expect, test } from "bun:test";
import { DETAILS } from "../../src/samples/source";
import { ManualCard } from "../support/manual-card";
import { counting, failureOf } from "../support/words";

const HANDSHAKE = { clock: "handshake" };
const STROBED_GAPLESS = { rate: 1000, gapless: true, strobe: true };
const withDetails = (details) => ({ *[Symbol.iterator]() {}, [DETAILS]: details });

const CALLS = {
  "too many samples": (card) => card.acquire({ rate: 1000, samples: 2 ** 50 }),
  "no clock": (card) => card.stream({}),
  "no rate": (card) => card.play([1]),
  "a short timeout": (card) => card.stream({ rate: 1, blockMs: 50, timeoutMs: 99 }),
  "a gapless handshake": (card) => card.stream({ ...HANDSHAKE, gapless: true }),
  "a small gapless buffer": (card) => card.stream({ rate: 1, gapless: true, bufferBytes: 1024 }),
  "a handshake's idle word": (card) => card.play([1], { ...HANDSHAKE, idle: 0 }),
  "a handshake's read-ahead": (card) => card.play([1], { ...HANDSHAKE, readAheadMs: 100 }),
  "a handshake's strobe": (card) => card.play([1], { ...HANDSHAKE, strobe: true }),
  "a mask of no line": (card) => card.play([1], { rate: 1, mask: 0 }),
  "a name with two meanings": (card) =>
    card.play({ samples: counting(1), lines: [{ bit: 1, name: "STEP" }] }, { rate: 1, mask: "STEP" }),
  "a source of text": (card) =>
    card.play(withDetails({ notices: [{ code: "LOOKS_LIKE_TEXT", message: "Name its format." }] })),
  "a strobed gapless stream": (card) => card.play([counting(1)], STROBED_GAPLESS),
  "a long strobed gapless pattern": (card) => card.play([1], { ...STROBED_GAPLESS, repeat: 2 ** 24 }),
  "no events": (card) => card.events({ I_REQ: false }),
  "a slow timer 2": (card) => card.events({ timer2: 60 }),
  "AUX on the plain card": (card) => card.readAux(),
  "a read in a handshake": (card) => {
    using _stream = card.stream(HANDSHAKE);
    card.read();
  },
  "a gapless probe without timer 0": (card) => {
    using _events = card.events({ timer0: 1 });
    card.stream({ clock: "strobe-rising", gapless: true });
  },
};

test("each refusal has its code, its problem and its cure", async () => {
  using bench = new ManualCard("sim:wiring=none", { outputs: { STEP: 0 } });
  const lines = [];
  for (const [name, call] of Object.entries(CALLS)) {
    const { code, problem, cure } = await failureOf(() => call(bench.card));
    lines.push(`${name}: ${code}`, `  ${problem}`, `  ${cure}`);
  }
  expect(lines.join("\n")).toMatchSnapshot();
});
