/** How a capture with conditions counts, times and hands on its samples. test/trigger has the conditions themselves. */
import { afterEach, expect, setSystemTime, test } from "bun:test";
import { ManualCard } from "../../support/manual-card";
import { counting } from "../../support/words";

afterEach(() => setSystemTime());

test("a handshake that is left with blocks still to come hands every one of their words on", () => {
  using bench = new ManualCard("sim:external=1k");
  const stream = bench.card.stream({ clock: "handshake", trigger: "5=1", preTrigger: 4 });
  let next;
  while (!next) {
    bench.run(1);
    next = stream.poll();
  }
  expect(next.value.samples).toEqual(counting(4, 28));
  stream[Symbol.dispose]();
  expect(bench.drain(bench.card.stream({ clock: "handshake", samples: 40 })).samples).toEqual(
    counting(40, 32),
  );
});

test("the ring is not given back while a block that lies in it is still to be delivered", () => {
  using bench = new ManualCard("sim:external=1k");
  const stream = bench.card.stream({
    clock: "handshake",
    trigger: "2=1",
    preTrigger: 2,
    samples: 30,
    bufferBytes: 64,
  });
  bench.run(50);
  const first = stream.poll().value;
  bench.run(50);
  expect([...first.samples, ...bench.drain(stream).samples]).toEqual([...counting(30, 2)]);
});

test.each([
  ["before it", { trigger: "6=1", preTrigger: 40, samples: 100 }, 24],
  ["at it", { trigger: "6=1", samples: 3 }, 64],
  ["at the start, with a stop condition", { stopOn: "6=1" }, 0],
])(
  "each block of a capture whose first sample lies %s has the time of its own first sample",
  (_, options, first) => {
    using bench = new ManualCard();
    const stream = bench.card.stream({ rate: 100, ...options });
    const startMs = 1e12 + bench.nowMs;
    const { blocks } = bench.drain(stream, () => {
      bench.run(50);
      setSystemTime(Math.floor(1e12 + bench.nowMs));
    });
    for (const { index, startedAt, startedAtUncertaintyMs } of blocks) {
      const errorMs = Math.abs(startedAt - (startMs + 10 * (first + index + 1)));
      expect([errorMs <= startedAtUncertaintyMs, startedAtUncertaintyMs <= 8]).toEqual([true, true]);
    }
  },
);

test.each([
  ["31=1", 0, /The 17 samples searched came before it; .* The trigger had not matched.$/],
  ["3=1", 9, /The 9 samples delivered came before it; .* samples.$/],
])(
  "an overrun under the trigger %s counts %d samples, and keeps its bounds and its cure",
  (trigger, transferred, problem) => {
    using bench = new ManualCard();
    bench.freeze(1000);
    const stream = bench.card.stream({ rate: 1000, trigger });
    bench.run(20.5);
    bench.model.stallBus(100);
    const { error } = bench.drain(stream);
    expect(error).toMatchObject({ name: "OverrunError", transferred, within: 15, certain: true });
    expect([error.problem, error.cure]).toEqual([
      expect.stringMatching(problem),
      expect.stringMatching(/^Use a lower/),
    ]);
  },
);

test("a gap keeps its estimate, and only one before the trigger is noticed, beside the capture's own notices", () => {
  using bench = new ManualCard();
  const outcomes = ["7=1", "0=1"].map((trigger) => {
    const stream = bench.card.stream({ rate: 1001, trigger, samples: 50, onOverrun: "continue" });
    bench.run(20);
    bench.model.stallBus(10);
    const gaps = bench.drain(stream).blocks.flatMap(({ gap }) => gap?.estimatedLost > 10 || []);
    return [gaps, stream.notices.map(({ code }) => code), stream.status.delivered];
  });
  expect(outcomes).toEqual([
    [[], ["RATE_ADJUSTED", "GAP_BEFORE_TRIGGER"], 50],
    [[true], ["RATE_ADJUSTED"], 50],
  ]);
});

test("a stop ends the wait for a trigger with no samples and no error", () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate: 1000, trigger: "31=1" });
  bench.run(20);
  stream.stop();
  expect([stream.poll().done, stream.rate, stream.status]).toMatchObject([
    true,
    1000,
    { running: false, delivered: 0 },
  ]);
});
