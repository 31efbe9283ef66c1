import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { FOREVER, playFor, SLOT_BYTES, SLOT_WORDS, watchPins } from "../support/gapless";
import { ManualCard } from "../support/manual-card";
import { firstMiscount, randomWords } from "../support/words";

const RUNS = Number(process.env.PCI7200_TEST_RUNS ?? 100);

const ms = (most) => fc.integer({ min: 1, max: most });
/** One turn of the thread's loop has up to nine accesses, so this reaches every gap between two of them. */
const accesses = fc.integer({ min: 1, max: 18 });

/** Each mishap comes after `calmMs` in which all goes well. */
const mishap = (longestMs) =>
  fc.record({
    calmMs: ms(1500),
    kind: fc.constantFrom("thread stall", "thread stall", "caller stall"),
    ms: fc.oneof(ms(Math.min(1000, longestMs)), ms(longestMs)),
    accesses,
  });

const busStall = fc.record({ calmMs: ms(1500), kind: fc.constant("bus stall"), ms: ms(3), accesses });

const harshMishaps = fc.array(fc.oneof({ weight: 8, arbitrary: mishap(6000) }, busStall), { maxLength: 7 });
/** These use up less than half a slot at 3 MHz. */
const mildMishaps = fc
  .array(mishap(300), { minLength: 4, maxLength: 9 })
  .map((mishaps) => mishaps.map((one) => ({ ...one, calmMs: one.calmMs + 100 })));

/** While the caller stalls the realtime thread runs on. A stall of the thread stops the caller too. */
function inflict(bench, { kind, ms, accesses }) {
  if (kind === "thread stall") bench.suspend(accesses, ms);
  if (kind === "bus stall") bench.model.stallBus(ms);
  bench.run(kind === "caller stall" ? ms : 100);
}

const capturing = (mishaps) =>
  fc.record({
    model: fc.constantFrom("pci", "cpci"),
    irq: fc.constantFrom("on", "off"),
    clock: fc.constantFrom({ rate: 2e6 }, { clock: "strobe-rising" }, { clock: "strobe-falling" }),
    slots: fc.constantFrom(1, 1, 2),
    samples: fc.integer({ min: SLOT_WORDS, max: 4 * SLOT_WORDS }),
    onOverrun: fc.constantFrom("fail", "continue"),
    mishaps,
  });

/** The consumer holds a view of the ring through each mishap, and checks that view only afterwards. */
function capture({ model, irq, clock, slots, samples: wanted, onOverrun, mishaps }) {
  using bench = new ManualCard(`sim:model=${model}`, { irq });
  const options = { ...clock, gapless: true, zeroCopy: true, bufferBytes: slots * SLOT_BYTES };
  const stream = bench.card.stream({ ...options, samples: wanted, onOverrun });
  const script = [...mishaps];
  const result = { delivered: 0, gaps: 0, error: undefined };
  let [expected, calmSinceMs] = [0, bench.nowMs];
  for (let next = stream.poll(); !next?.done; ) {
    if (next === undefined) bench.run(16);
    else {
      if (bench.nowMs - calmSinceMs >= script[0]?.calmMs) {
        inflict(bench, script.shift());
        calmSinceMs = bench.nowMs;
      }
      // The source counts, lost samples included, so each word says where it belongs.
      const { samples, gap } = next.value;
      if (gap) {
        result.gaps++;
        if (samples.length > 0) expect(samples[0]).toBeGreaterThan(expected);
        expected = samples[0];
      }
      if (firstMiscount(samples, expected) >= 0) throw new Error(`A word after ${expected} is wrong.`);
      expected += samples.length;
      result.delivered += samples.length;
    }
    try {
      next = stream.poll();
    } catch (error) {
      result.error = error;
      break;
    }
  }
  return { ...result, firstLost: bench.model.firstLostSample, reloads: stream.status.reloads };
}

test("under any stall a gapless capture delivers only right samples, and reports every loss", () => {
  const seen = { clean: 0, failed: 0, gaps: 0 };
  fc.assert(
    fc.property(capturing(harshMishaps), (given) => {
      const { delivered, gaps, error, firstLost, reloads } = capture(given);
      expect(reloads).toBe(0);
      if (error === undefined) {
        expect(delivered).toBe(given.samples);
        if (firstLost < given.samples) expect(gaps).toBeGreaterThan(0);
        if (gaps > 0) expect([given.onOverrun, firstLost >= 0]).toEqual(["continue", true]);
        seen[gaps > 0 ? "gaps" : "clean"]++;
        return;
      }
      expect(error).toMatchObject({ code: "OVERRUN", transferred: delivered });
      expect(firstLost).toBeGreaterThanOrEqual(delivered);
      expect(firstLost).toBeLessThanOrEqual(delivered + error.within);
      if (error.certain) expect(firstLost).toBeLessThan(given.samples);
      seen.failed++;
    }),
    { seed: 7200, numRuns: RUNS },
  );
  for (const count of Object.values(seen)) expect(count).toBeGreaterThan(5);
}, 600_000);

test("stalls of up to 300 ms cost a gapless capture nothing", () => {
  fc.assert(
    fc.property(capturing(mildMishaps), (given) => {
      expect(capture(given)).toMatchObject({ delivered: given.samples, gaps: 0, error: undefined });
    }),
    { seed: 7200, numRuns: RUNS / 2 },
  );
}, 600_000);

const playing = (mishaps) =>
  fc.record({
    irq: fc.constantFrom("on", "off"),
    period: fc.constantFrom(3, 1009, 70_001),
    words: fc.integer({ min: SLOT_WORDS, max: 3 * SLOT_WORDS }),
    slots: fc.constantFrom(1, 1, 2),
    /** A strobed playback goes on for ever, and is stopped. */
    strobe: fc.boolean(),
    mishaps,
  });

async function play({ irq, period, words, slots, strobe, mishaps }) {
  using bench = new ManualCard("sim", { irq });
  const pattern = randomWords(period);
  const repeat = strobe ? FOREVER : Math.ceil(words / period);
  const total = period * repeat;
  const pins = watchPins(bench, pattern, total);
  const options = { rate: 2e6, gapless: true, bufferBytes: slots * SLOT_BYTES, strobe, repeat };
  const playback = bench.card.play(pattern, options);
  const settled = playback.catch((error) => error);
  for (const next of mishaps) {
    playFor(bench, playback, next.calmMs);
    inflict(bench, next);
  }
  playFor(bench, playback, strobe ? 500 : FOREVER);
  playback.stop();
  const outcome = await settled;

  const sent = outcome.sent ?? outcome.transferred;
  expect(pins.firstWrong).toBe(-1);
  expect(sent).toBe(Math.min(pins.words, total));
  return { outcome, sent, total, late: bench.model.firstLateWord };
}

test("under any stall a gapless playback sends only its pattern, and reports every delay", async () => {
  const seen = { onTime: 0, underrun: 0 };
  await fc.assert(
    fc.asyncProperty(playing(harshMishaps), async (given) => {
      const { outcome, sent, total, late } = await play(given);
      if (outcome instanceof Error) {
        expect([outcome.code, late < total]).toEqual(["UNDERRUN", true]);
        seen.underrun++;
        return;
      }
      if (!given.strobe) expect(sent).toBe(total);
      if (late < sent) expect(outcome.notices.map(({ code }) => code)).toContain("TIMING_UNVERIFIED");
      else seen.onTime++;
    }),
    { seed: 7200, numRuns: RUNS },
  );
  for (const count of Object.values(seen)) expect(count).toBeGreaterThan(5);
}, 600_000);

test("stalls of up to 300 ms cost a gapless playback nothing", async () => {
  await fc.assert(
    fc.asyncProperty(playing(mildMishaps), async (given) => {
      const { outcome, late } = await play(given);
      expect([outcome.notices, late]).toEqual([[], undefined]);
    }),
    { seed: 7200, numRuns: RUNS / 2 },
  );
}, 600_000);

test("the probe passes a sound card and fails a faulty one, wherever the thread stalls in it", () => {
  const faults = ["", "", ":fault=live-writes-ignored", ":fault=live-writes-skip-memory"];
  fc.assert(
    fc.property(
      fc.constantFrom(...faults),
      fc.constantFrom("input", "output"),
      fc.oneof(fc.integer({ min: 1, max: 90 }), fc.integer({ min: 1, max: 2000 })),
      fc.constantFrom(0.05, 3, 30, 5000),
      (fault, direction, afterAccesses, stallMs) => {
        // Output's probe has no memory to look at, so it cannot see a skipped word.
        fc.pre(!(direction === "output" && fault.includes("skip")));
        using bench = new ManualCard(`sim${fault}`);
        bench.suspend(afterAccesses, stallMs);
        const options = { rate: 1000, gapless: true };
        let code;
        if (direction === "output") {
          const playback = bench.card.play([1], options);
          playback.catch(() => {});
          code = playback.status.error?.code;
        } else {
          try {
            bench.card.stream(options)[Symbol.dispose]();
          } catch (error) {
            code = error.code;
          }
        }
        expect(code).toBe(fault ? "GAPLESS_UNSUPPORTED" : undefined);
      },
    ),
    { seed: 7200, numRuns: RUNS },
  );
}, 600_000);
