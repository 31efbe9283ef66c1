/**
 * The jobs of the sweep. `run` does the job, and notes in `seen` what it was given. `check` holds that against what the
 * simulated card really did. A job that is `rehearsed` runs once beforehand, so that the sweep starts at the job's own
 * first access: the thousands in a probe or in the reload's rehearsal have jobs of their own.
 */
import { expect } from "bun:test";
import { counting } from "../../support/words";

const RATE = 2000;
const WORDS = 60;
const IDLE = 0x8000_0001;
const BEFORE = 0x55;
/** No word is all ones, zero, or the idle word, so the pins show where each level came from. */
const PATTERN = counting(WORDS, 1000);

const SEGMENTS = { bufferBytes: WORDS * 2 };
const GAPLESS = { gapless: true };

function capture(options, device = "") {
  return {
    device: `:external=${RATE}${device}`,
    async run(card, signal, seen) {
      seen.samples = [];
      for await (const block of card.stream({ samples: WORDS, clearFifo: true, signal, ...options })) {
        seen.samples.push(...block.samples.map((word, offset) => word - block.index - offset));
        seen.gaps ||= block.gap !== undefined;
        if (block.gap) seen.gapAt = [...(seen.gapAt ?? []), block.index];
      }
    },
    check({ seen, error }) {
      // The source counts, so a true sample is as far from its index as the one before it, unless a gap lies between.
      for (const [index, distance] of seen.samples.entries()) {
        if (seen.gapAt?.includes(index)) expect(distance).toBeWithin(seen.samples[index - 1] ?? 0, 20_000);
        else expect(distance).toBe(seen.samples[index - 1] ?? (options.trigger ? 8 : 0));
      }
      if (error) expect(error.transferred ?? 0).toBe(seen.samples.length);
      else if (!seen.gaps) expect(seen.samples.length).toBe(WORDS);
    },
  };
}

function checkOutput({ bench, seen, error, fault }, idle) {
  const sent = error ? (error.transferred ?? 0) : seen.sent;
  const { outputs } = bench.model.outputLevels();
  if (!error) expect(sent).toBe(WORDS);
  expect(bench.played.slice(0, sent)).toEqual([...PATTERN.subarray(0, sent)]);

  // Only an IOMMU that starts to refuse the card in mid-playback may put a wrong word on the pins.
  const wrong = bench.played.filter((word, index) => word !== (PATTERN[index] ?? idle ?? PATTERN.at(-1)));
  if (wrong.length > 0) expect([fault, error?.code]).toEqual(["refused DMA", "DMA_FAILED"]);

  if (error?.code === "CARD_GONE" && fault === "card gone") return;
  const untouched = fault === "reset" ? [BEFORE, 0] : [BEFORE];
  // An error with no count is a refusal, which moves no pin.
  if (error && error.transferred === undefined) expect(untouched).toContain(outputs);
  else if (idle !== undefined) expect(outputs).toBe(idle);
  else if (!error) expect(outputs).toBe(PATTERN.at(-1));
  else if (fault !== "reset") expect(outputs).toBe(bench.played.at(-1) ?? BEFORE);
}

const asBlocks = () => [PATTERN.subarray(0, 25), PATTERN.subarray(25)];
const setUpOutputs = (card) => card.write(BEFORE);

function playback(options, source = () => PATTERN) {
  return {
    device: `:external=${RATE}`,
    setUp: setUpOutputs,
    async run(card, signal, seen) {
      seen.sent = (await card.play(source(), { signal, ...options })).sent;
    },
    check: (outcome) => checkOutput(outcome, options.idle),
  };
}

function exchange(options, source = () => PATTERN) {
  return {
    device: ":wiring=loopback",
    setUp: setUpOutputs,
    async run(card, signal, seen) {
      seen.samples = (await card.exchange(source(), { rate: RATE, idle: IDLE, signal, ...options })).samples;
      seen.sent = seen.samples.length;
    },
    check(outcome) {
      const samples = outcome.error ? (outcome.error.samples ?? []) : outcome.seen.samples;
      expect([...samples]).toEqual([...PATTERN.subarray(0, samples.length)]);
      checkOutput(outcome, IDLE);
    },
  };
}

function events(options) {
  return {
    device: ":external=200",
    async run(card, signal, seen) {
      seen.times = [];
      using stream = card.events({ signal, ...options });
      for await (const { timeMs } of stream) if (seen.times.push(timeMs) === 3) stream.stop();
    },
    check({ seen, error }) {
      if (error) expect(error.transferred ?? 0).toBe(seen.times.length);
      else expect(seen.times.length).toBeGreaterThanOrEqual(3);
    },
  };
}

function staticWrite(write, pin, wanted) {
  return {
    device: ":model=cpci",
    setUp(card) {
      card.write(BEFORE);
      card.writeAux(0);
      card.writeTrigger(0);
    },
    async run(card, _signal, seen, bench) {
      write(card);
      seen.level = bench.model.outputLevels()[pin];
    },
    check({ seen, error }) {
      if (!error) expect(wanted).toContain(seen.level);
    },
  };
}

const rehearsed = (job) => ({ ...job, rehearsed: true });
/** The card is opened afresh for each case. `stride` passes over accesses in the long middle of the job. */
const first = (job, stride = 1) => ({ ...job, reopened: true, stride });

const PACED = { rate: RATE };
const STROBED = { clock: "strobe-rising" };
const HANDSHAKE = { clock: "handshake" };
const RESTING = { rate: RATE, idle: IDLE };

export const JOBS = {
  "a card's first capture": first(capture(PACED)),
  "a card's first capture with reloads": first(capture({ ...PACED, ...SEGMENTS }), 13),
  "a card's first gapless capture": first(capture({ ...PACED, ...GAPLESS }), 101),
  "a paced capture": rehearsed(capture(PACED)),
  "a paced capture on the prescaler": rehearsed(capture({ ...PACED, prescaler: 100 })),
  "a paced capture with reloads": rehearsed(capture({ ...PACED, ...SEGMENTS })),
  "a paced capture that goes on after a loss": rehearsed(
    capture({ ...PACED, ...SEGMENTS, onOverrun: "continue" }),
  ),
  "a paced capture with a trigger": rehearsed(capture({ ...PACED, trigger: "3=r", bufferBytes: 4096 })),
  "a gapless paced capture": rehearsed(capture({ ...PACED, ...GAPLESS })),
  "a strobed capture": rehearsed(capture({ ...STROBED, bufferBytes: 4096 })),
  "a strobed capture with reloads": rehearsed(capture({ ...STROBED, ...SEGMENTS })),
  "a gapless strobed capture": rehearsed(capture({ ...STROBED, ...GAPLESS })),
  "a handshake capture": rehearsed(capture(HANDSHAKE)),
  "a handshake capture with reloads, on the cPCI card": rehearsed(
    capture({ ...HANDSHAKE, ...SEGMENTS }, ":model=cpci"),
  ),

  "a card's first playback": first(playback(RESTING)),
  "a card's first gapless playback": first(playback({ ...RESTING, ...GAPLESS }), 101),
  "a paced playback": rehearsed(playback(RESTING)),
  "a paced playback with no idle word": rehearsed(playback(PACED)),
  "a paced playback with reloads": rehearsed(playback({ ...RESTING, ...SEGMENTS })),
  "a paced playback of blocks": rehearsed(playback({ ...RESTING, ...SEGMENTS }, asBlocks)),
  "a gapless paced playback": rehearsed(playback({ ...RESTING, ...GAPLESS })),
  "a strobed playback": rehearsed(playback({ ...RESTING, strobe: true })),
  "a gapless strobed playback": rehearsed(playback({ ...RESTING, ...GAPLESS, strobe: true })),
  "a handshake playback": rehearsed(playback(HANDSHAKE)),
  "a handshake playback with reloads": rehearsed(playback({ ...HANDSHAKE, ...SEGMENTS })),

  "a card's first exchange": first(exchange({})),
  "an exchange": rehearsed(exchange({})),
  "an exchange of blocks, with reloads": rehearsed(exchange(SEGMENTS, asBlocks)),
  "a gapless exchange": rehearsed(exchange(GAPLESS)),

  "a card's first events": first(events({ timer0: 200 })),
  "events from a timer on the prescaler": rehearsed(events({ timer1: 50 })),
  "events from I_REQ": rehearsed(events({ I_REQ: true })),

  "a write": staticWrite((card) => card.write(7), "outputs", [7]),
  // This call makes one more access after it has read the word back. A reset before that one clears the pins.
  "a write of all ones": staticWrite((card) => card.write(0xffff_ffff), "outputs", [0xffff_ffff, 0]),
  // A reset before the call's first access has cleared the other lines.
  "a write of one line": staticWrite((card) => card.writeLine(8, 1), "outputs", [BEFORE | 0x100, 0x100]),
  "a write of AUX": staticWrite((card) => card.writeAux(0xf), "auxOutputs", [0xf]),
  "a write of O_TRG": staticWrite((card) => card.writeTrigger(1), "O_TRG", [true]),
};
