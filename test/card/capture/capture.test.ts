import { describe, expect, test } from "bun:test";
import { ManualCard } from "../../support/manual-card";
import { counting, firstMiscount } from "../../support/words";

const MODELS = ["pci", "cpci"];

describe.each(MODELS)("on the %s model", (model) => {
  test("blocking the event loop for a second, across a reload, loses nothing", () => {
    using bench = new ManualCard(`sim:model=${model}`);
    const stream = bench.card.stream({ rate: 250_000, samples: 500_000, bufferBytes: 1_400_000 });
    bench.run(1000);
    expect(firstMiscount(stream.poll().value.samples)).toBe(-1);
    expect(stream.status.reloads).toBe(1);
    const { blocks, samples, error } = bench.drain(stream);
    expect([error, firstMiscount(samples, blocks[0].index), stream.status.delivered]).toEqual([
      undefined,
      -1,
      500_000,
    ]);
  });

  test("a consumer that never comes gets the whole buffer, and then an overrun that says why", () => {
    using bench = new ManualCard(`sim:model=${model}`);
    const stream = bench.card.stream({ rate: 100_000, bufferBytes: 40_000 });
    bench.run(500);
    const { samples, error } = bench.drain(stream);
    expect(samples).toEqual(counting(10_000));
    expect(error).toMatchObject({ code: "OVERRUN", certain: true, transferred: 10_000 });
    expect(error.message).toContain("the buffer was full");
  });

  test("stop delivers the words that were still in the FIFO", () => {
    using bench = new ManualCard(`sim:model=${model}`);
    const stream = bench.card.stream({ rate: 1000 });
    bench.run(20.5);
    bench.model.stallBus(100);
    bench.run(6);
    stream.stop();
    expect(bench.drain(stream)).toMatchObject({ samples: counting(26) });
  });

  test("no word of an earlier run opens the next", () => {
    using bench = new ManualCard(`sim:model=${model}`);
    const first = bench.card.stream({ rate: 1e6, bufferBytes: 4000 });
    bench.freeze(50);
    expect(bench.drain(first).error.code).toBe("OVERRUN");
    expect(bench.drain(bench.card.stream({ rate: 1e6, samples: 100 })).samples).toEqual(counting(100));
  });

  test("what a handshake acknowledged beyond the count opens the next, unless it is cleared", () => {
    using bench = new ManualCard(`sim:model=${model}`);
    const read = (samples, more) =>
      bench.drain(bench.card.stream({ clock: "handshake", samples, ...more })).samples;
    expect(read(1000)).toEqual(counting(1000));
    expect(bench.card.pendingSamples).toBeGreaterThan(0);
    expect(bench.card.pendingSamples).toBeLessThanOrEqual(bench.card.info.inputFifoWords);
    expect(read(3)).toEqual(counting(3, 1000));
    expect(read(5000)).toEqual(counting(5000, 1003));
    expect(read(10, { clearFifo: true })).toEqual(counting(10));
  });

  test("the words of a handshake that is left midway open the next", () => {
    using bench = new ManualCard(`sim:model=${model}`);
    const stream = bench.card.stream({ clock: "handshake", bufferBytes: 8000 });
    bench.run(20);
    const taken = stream.poll().value.samples.length;
    bench.run(20);
    stream[Symbol.dispose]();
    expect(bench.drain(bench.card.stream({ clock: "handshake", samples: 9000 })).samples).toEqual(
      counting(9000, taken),
    );
  });
});

test("the pacer running on after the last sample is no alarm, even if the host is late", () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate: 2e6, samples: 1000 });
  bench.freeze(200);
  expect(bench.drain(stream)).toEqual({ blocks: expect.anything(), samples: counting(1000) });
});

test("where the card cannot tell if a loss came before the end, the error says so", () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate: 2e6, samples: 1000 });
  bench.freeze(2000);
  expect(bench.drain(stream).error).toMatchObject({ code: "OVERRUN", certain: false });
});

test.each([
  ["the host reloaded the DMA engine too late", (bench) => bench.freeze(30)],
  ["could not get the PCI bus", (bench) => bench.model.stallBus(1)],
])("an overrun says that %s", (why, cause) => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate: 100_000, bufferBytes: 40_000 });
  bench.run(30);
  cause(bench);
  expect(bench.drain(stream).error.message).toContain(why);
});

test("a gap's estimate is near the true number of missing samples", () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate: 100_000, samples: 20_000, onOverrun: "continue" });
  bench.run(45);
  bench.model.stallBus(30);
  const { samples, blocks } = bench.drain(stream);
  const gaps = blocks.flatMap((block) => block.gap ?? []);
  expect([gaps.length, samples.length]).toEqual([1, 20_000]);
  const missing = samples[gaps[0].index] - gaps[0].index;
  expect(Math.abs(gaps[0].estimatedLost - missing)).toBeLessThan(20);
});

test("blocks follow time, not size", () => {
  using bench = new ManualCard();
  const { blocks } = bench.drain(bench.card.stream({ rate: 1000, samples: 300 }));
  expect(Math.max(...blocks.map((block) => block.samples.length))).toBeLessThanOrEqual(20);
  expect(blocks.length).toBeLessThanOrEqual(32);
});

test("a zero-copy block is not overwritten while the consumer holds it", () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ clock: "handshake", bufferBytes: 4096, zeroCopy: true });
  bench.run(15);
  const { samples } = stream.poll().value;
  bench.run(100);
  bench.card.close();
  Bun.gc(true);
  expect(samples).toEqual(counting(1024));
});

describe("at the pins", () => {
  const pulse = (bench, pin, whileHigh, whileLow) => {
    bench.model.drive({ inputs: whileHigh, [pin]: true });
    bench.model.drive({ inputs: whileLow, [pin]: false });
  };

  test.each([
    ["strobe-rising", [1, 3]],
    ["strobe-falling", [2, 4]],
    ["handshake", [1, 3]],
  ])("%s latches on its own edge of I_REQ", (clock, words) => {
    using bench = new ManualCard("sim:wiring=none");
    const stream = bench.card.stream({ clock, samples: 2 });
    pulse(bench, "I_REQ", 1, 2);
    pulse(bench, "I_REQ", 3, 4);
    expect([...bench.drain(stream).samples]).toEqual(words);
  });

  test.each([
    ["rising", 1],
    ["falling", 2],
  ])("a %s edge on I_TRG starts the capture, and nothing before it", (startOn, word) => {
    using bench = new ManualCard("sim:wiring=none");
    const stream = bench.card.stream({ rate: 10_000, samples: 5, startOn });
    bench.run(30);
    bench.model.drive({ inputs: 1, I_TRG: true });
    bench.run(30);
    bench.model.drive({ inputs: 2, I_TRG: false });
    expect([...bench.drain(stream).samples]).toEqual(Array(5).fill(word));
  });
});

test("while polling, the card never asserts its interrupt", () => {
  using bench = new ManualCard("sim:wiring=loopback", { irq: "off" });
  const stream = bench.card.stream({ clock: "handshake", samples: 5000, bufferBytes: 1024 });
  bench.card.play(counting(100), { clock: "handshake", repeat: 50, bufferBytes: 1024 });
  using _events = bench.card.events({ timer2: 1000, I_REQ: true });
  const { samples } = bench.drain(stream, () => {
    bench.freeze(0.5);
    expect(bench.model.msUntilInterrupt()).toBe(Number.POSITIVE_INFINITY);
    bench.run(1);
  });
  expect(samples.length).toBe(5000);
});

describe("a plan", () => {
  const plan = (options, name = "sim", lockable = Number.POSITIVE_INFINITY) => {
    using bench = new ManualCard(name);
    bench.device.iommu().lockableBytes = () => lockable;
    const { notices, ...rest } = bench.card.planCapture(options);
    return { ...rest, notices: notices.map((notice) => notice.code) };
  };

  test("makes a run that fits one transfer, with no reload and no warning", () => {
    expect(plan({ rate: 2e6, samples: 16e6 })).toMatchObject({ reloads: 0, notices: [] });
  });

  test("gives an endless run the largest halves, and warns only where the FIFO is short", () => {
    expect(plan({ rate: 2e6 })).toMatchObject({ bufferBytes: 2 * 0x03ff_fffc, notices: ["RELOAD_RISK"] });
    expect(plan({ rate: 100_000 }).notices).toEqual([]);
    expect(plan({ rate: 2e6 }, "sim:model=cpci").notices).toEqual([]);
    expect(plan({ clock: "handshake" }).notices).toEqual([]);
    expect(plan({ clock: "strobe-rising" }).notices).toEqual(["RELOAD_RISK"]);
  });

  test("warns of a small buffer at a moderate rate, if the run is long enough to meet a stall", () => {
    expect(plan({ rate: 100_000, bufferBytes: 65_536 }).notices).toEqual(["RELOAD_RISK"]);
    expect(plan({ rate: 100_000, bufferBytes: 65_536, samples: 100_000 }).notices).toEqual([]);
    expect(plan({ rate: 1000, bufferBytes: 4096 }).notices).toEqual([]);
    expect(plan({ rate: 250_000 }, "sim", 8 * 2 ** 20).notices).toEqual([]);
  });

  test("keeps inside the memlock limit", () => {
    expect(plan({ rate: 2e6 }, "sim", 8 * 2 ** 20).bufferBytes).toBe(7 * 2 ** 20);
  });

  test("gives the true rate, with a notice when it differs", () => {
    expect(plan({ rate: 1.5e6, samples: 10 })).toMatchObject({ rate: 4e6 / 3, notices: ["RATE_ADJUSTED"] });
  });
});

test.each([{}, { trigger: "0=0" }])(
  "a handshake with %j hands over its surplus without being read to its end",
  (more) => {
    using bench = new ManualCard();
    const first = bench.card.stream({ clock: "handshake", samples: 100, ...more });
    bench.run(20);
    for (let taken = 0; taken < 100; ) taken += first.poll().value.samples.length;
    expect(bench.drain(bench.card.stream({ clock: "handshake", samples: 50 })).samples).toEqual(
      counting(50, 100),
    );
  },
);

test("a handshake whose surplus cannot be drained fails, although it has all its samples", () => {
  using bench = new ManualCard("sim:model=cpci", { model: "PCI-7200" });
  const stream = bench.card.stream({ clock: "handshake", samples: 100 });
  bench.freeze(5);
  expect(bench.drain(stream).error).toMatchObject({ code: "DMA_FAILED", transferred: 100 });
});

test("polling keeps up with slow bursts of strobes across reloads", () => {
  using bench = new ManualCard("sim:wiring=none", { irq: "off" });
  const stream = bench.card.stream({ clock: "strobe-rising", samples: 600, bufferBytes: 2 * 4 * 105 });
  let word = 0;
  const { samples, error } = bench.drain(stream, () => {
    bench.run(word % 100 === 0 ? 50.3 : 0.2);
    bench.model.drive({ inputs: word++, I_REQ: true });
    bench.model.drive({ I_REQ: false });
  });
  expect([error, samples]).toEqual([undefined, counting(600)]);
});

test("a capture has its true rate while a playback that claimed counter 2 first is still priming", async () => {
  using bench = new ManualCard();
  bench.drain(bench.card.stream({ rate: 50, samples: 1 }));
  const playback = bench.card.play(
    { [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }) },
    { rate: 1 },
  );
  const stream = bench.card.stream({ rate: 1 });
  bench.run(3500);
  stream.stop();
  playback.stop();
  expect(bench.drain(stream).samples).toEqual(counting(3));
});

test.each([
  [1, { rate: 100_000 }],
  [undefined, { rate: 100_000 }],
  [50, { clock: "handshake" }],
  [100, { clock: "strobe-rising", gapless: true }],
])("blockMs %p sets how often blocks come, for %j", (blockMs, clock) => {
  using bench = new ManualCard("sim:external=100k");
  const stream = bench.card.stream({ ...clock, blockMs, samples: 50_000 });
  const { blocks, samples } = bench.drain(stream, () => bench.run(0.25));
  expect(samples).toEqual(counting(50_000));
  expect(Math.round(blocks[2].samples.length / 100)).toBe(blockMs ?? 16);
});

test("long blocks do not hide a strobe that may soon run the count out", () => {
  using bench = new ManualCard("sim:wiring=none");
  using _stream = bench.card.stream({ clock: "strobe-rising", blockMs: 100, bufferBytes: 8000 });
  bench.run(200);
  const before = bench.steps;
  bench.run(160);
  expect(bench.steps - before).toBeGreaterThanOrEqual(10);
});

test.each([0, 101, 1.5, "16"])("blockMs cannot be %p", (blockMs) => {
  using bench = new ManualCard();
  expect(() => bench.card.stream({ rate: 1000, blockMs })).toThrow(/from 1 to 100/);
});

test("a timeout that could pass between two blocks is refused", () => {
  using bench = new ManualCard();
  expect(() => bench.card.stream({ rate: 1000, blockMs: 100, timeoutMs: 60 })).toThrow(/at least twice/);
});

test("a capture that is to go on after losses fails if they leave no sample, but not for a slow consumer", () => {
  using bench = new ManualCard();
  const options = { rate: 1e6, onOverrun: "continue" };
  const { error } = bench.drain(bench.card.stream({ ...options, bufferBytes: 64 }));
  expect([error.code, error.cure]).toEqual(["OVERRUN", expect.stringContaining("larger buffer")]);

  const slow = bench.card.stream({ ...options, bufferBytes: 400_000, samples: 500_000 });
  const outcome = bench.drain(slow, () => bench.run(3000));
  expect([outcome.error, outcome.samples.length]).toEqual([undefined, 500_000]);
});
