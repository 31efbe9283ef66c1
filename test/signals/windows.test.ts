import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { busValues, measure, windows } from "../../src/signals";
import { ManualCard } from "../support/manual-card";
import { counting } from "../support/words";
import { condition, matchesIn, RATE, textOf } from "../trigger/reference";
import { gapsOf, SHAPES, samples, shape } from "./support";

const codes = ({ notices }) => notices.map(({ code }) => code);

/** The manual's rules, with all the samples in hand. */
function reference(samples, { trigger, length, preTrigger, count }) {
  const matches = matchesIn(samples, trigger);
  const gaps = gapsOf(samples);
  const found = [];
  let end = 0;
  for (const match of matches) {
    if (match < end || found.length === count) continue;
    const first = Math.max(0, match - preTrigger);
    const hadGap = gaps.some(({ index }) => index >= end && index <= match);
    const lost = gaps
      .filter(({ index }) => index > 0 && index <= match)
      .reduce((sum, { estimatedLost }) => sum + estimatedLost, 0);
    end = first + length;
    found.push({
      samples: samples.slice(first, end).map(({ word }) => word),
      gaps: gapsOf(samples.slice(first, end)),
      firstIndex: first,
      triggerIndex: match - first,
      time: Number.isNaN(lost) ? undefined : (match + lost) / RATE,
      triggersInside: matches.filter((at) => at > match && at < end).length,
      cutShort: end > samples.length,
      notices: hadGap ? ["GAP_BEFORE_TRIGGER"] : [],
    });
  }
  return found;
}

test("windows agree with a plain reference, wherever the blocks and the gaps fall", async () => {
  const settings = fc
    .record({
      trigger: condition,
      preTrigger: fc.nat(8),
      after: fc.integer({ min: 1, max: 10 }),
      count: fc.constantFrom(undefined, undefined, 1, 3),
    })
    .map((given) => ({ ...given, length: given.preTrigger + given.after }));
  const check = async (samples, shape, given) => {
    const { trigger, length, preTrigger, count } = given;
    const options = { trigger: textOf(trigger), samples: length, preTrigger, count };
    const found = await Array.fromAsync(windows(SHAPES[shape](samples, RATE), options));
    expect(
      found.map(({ rate, lines, ...shot }) => ({
        ...shot,
        samples: [...shot.samples],
        notices: codes(shot),
      })),
    ).toEqual(reference(samples, given));
  };
  await fc.assert(fc.asyncProperty(samples, shape, settings, check), { seed: 7200, numRuns: 1000 });
});

test("a window of a zero-copy stream is a source, and the card stops before the last one is given", async () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate: 1e5, zeroCopy: true, lineNames: { LOW: "0-3", GO: 9 } });
  const shots = windows(stream, { trigger: "GO=r", samples: 1024, preTrigger: 500, count: 2 });
  const { value: first } = await bench.settle(shots.next());
  const { value: second } = await bench.settle(shots.next());
  expect(stream.status.running).toBe(false);
  expect([first.samples, second.samples]).toEqual([counting(1024, 12), counting(1024, 1036)]);
  expect(busValues(second, "LOW")[0]).toBe(12);
  expect((await measure(second, { lines: "0" })).lines[0].frequency).toBe(50_000);
});

test("a window starts at the time of its first sample, even if that came in an earlier block", async () => {
  const blocks = [
    { samples: new Uint32Array(10), startedAt: new Date(1000) },
    { samples: Uint32Array.of(0, 1, 1), startedAt: new Date(5000), gap: {} },
  ];
  const { value } = await windows(blocks, { trigger: "0=r", samples: 6, preTrigger: 4, rate: 1000 }).next();
  expect(value).toMatchObject({ startedAt: new Date(1007), at: new Date(5001), gaps: [{ index: 3 }] });
});

test("a window that an error cuts short comes before the error", async () => {
  async function* failing() {
    yield [0, 1, 1];
    throw new Error("The card has gone.");
  }
  const shots = windows(failing(), { trigger: "0=r", samples: 10 });
  expect((await shots.next()).value).toMatchObject({ samples: Uint32Array.of(1, 1), cutShort: true });
  await expect(shots.next()).rejects.toThrow("The card has gone.");
});

test("a gap after the last window is noticed", async () => {
  const source = { samples: Uint32Array.of(0, 1, 0, 0), gaps: [{ index: 3 }] };
  const shots = windows(source, { trigger: "0=r", samples: 1 });
  expect((await Array.fromAsync(shots)).map(codes)).toEqual([[]]);
  expect(codes(shots)).toEqual(["GAP_BEFORE_TRIGGER"]);
});

test("leaving before the first window stops the stream", async () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate: 1e5 });
  await windows(stream, { trigger: "0=r", samples: 4 }).return();
  expect(stream.status.running).toBe(false);
});

test.each([
  [{ samples: 4 }, "not a condition"],
  [{ trigger: "0=r" }, "samples cannot be"],
  [{ trigger: "0=r", samples: 4, preTrigger: 4 }, "A window of 4 samples has no room"],
  [{ trigger: "0=r", samples: 4, count: 0 }, "count cannot be"],
  [{ trigger: "0=r", samples: 2 ** 50 }, "does not fit in memory"],
  [{ trigger: "0=r", samples: 4, stopOn: "1=1" }, "no option"],
  [{ trigger: "0=1<2us", samples: 4 }, "no rate"],
])("%j is refused, and the stream is stopped", (options, message) => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ clock: "handshake" });
  expect(() => windows(stream, options)).toThrow(message);
  expect(stream.status.running).toBe(false);
});

test.each(["0=f", "0=e", "0=0>1ms", "1=r|0-1=2"])(
  "the trigger %s is refused if the source lacks line 0",
  (trigger) => {
    const source = { samples: new Uint32Array(9), rate: 1000, lines: [{ bit: 1, name: "CS" }] };
    expect(() => windows(source, { trigger, samples: 4 })).toThrow(
      "no line 0 for the trigger. Choose from CS.",
    );
  },
);
