import { describe, expect, test } from "bun:test";
import { FOREVER, playFor, SLOT_BYTES, SLOT_WORDS, watchPins } from "../support/gapless";
import { ManualCard } from "../support/manual-card";
import { counting, failureOf, firstMiscount, randomWords, repeated } from "../support/words";

const FAST = { rate: 2e6, gapless: true };
const SMALLEST = { ...FAST, bufferBytes: SLOT_BYTES };

function limitMemory(bench, bytes) {
  bench.device.iommu().lockableBytes = () => bytes - bench.device.link.bus.mappedBytes;
}

describe("long transfers", () => {
  test.each(["on", "off"])("both directions run at once through the loopback, with irq %s", async (irq) => {
    using bench = new ManualCard("sim:wiring=loopback", { irq });
    bench.onPlayed = () => {};
    const pattern = randomWords(1009);
    const stream = bench.card.stream({ clock: "strobe-rising", gapless: true, bufferBytes: SLOT_BYTES });
    const playback = bench.card.play(pattern, { ...SMALLEST, strobe: true, repeat: FOREVER });
    const { samples, error } = bench.drain(stream, () => {
      bench.run(100);
      if (bench.nowMs < 5000) return;
      playback.stop();
      stream.stop();
    });
    expect([error, samples.length]).toEqual([undefined, (await playback).sent]);
    expect(samples.length).toBeGreaterThan(2 * SLOT_WORDS);
    expect(samples.findIndex((word, index) => word !== pattern[index % 1009])).toBe(-1);
  });

  test("a source of blocks plays over several laps", async () => {
    using bench = new ManualCard();
    const block = randomWords(100_003);
    const pins = watchPins(bench, block, 100 * block.length);
    const playback = bench.card.play(Array(100).fill(block), SMALLEST);
    while (playback.status.running && playback.status.sent === 0) await bench.turn(1);
    expect(await bench.settle(playback, 16)).toMatchObject({ sent: 100 * block.length, notices: [] });
    expect(pins.firstWrong).toBe(-1);
  });

  test("a trigger is found laps after the start, with its samples from before", () => {
    using bench = new ManualCard();
    const stream = bench.card.stream({ ...SMALLEST, trigger: "23=r", preTrigger: 100, samples: 1000 });
    expect(bench.drain(stream, () => bench.run(16)).samples).toEqual(counting(1000, 2 ** 23 - 100));
  });

  test("the thread never spins: it wakes about once a block, to the very end", async () => {
    using bench = new ManualCard();
    bench.onPlayed = () => {};
    const stream = bench.card.stream({ ...SMALLEST, samples: 10e6 });
    bench.drain(stream, () => bench.run(16));
    const playback = bench.card.play(counting(1000), { ...SMALLEST, repeat: 10_000 });
    playFor(bench, playback, FOREVER);
    await playback;
    // A playback also has a turn for each refill.
    expect(bench.steps).toBeLessThan((2 * bench.nowMs) / 16);
  });
});

describe("beside the ordinary mode", () => {
  test("an ordinary playback can start, and reload, during a gapless capture", async () => {
    using bench = new ManualCard();
    const stream = bench.card.stream({ ...FAST, samples: 400_000 });
    const playback = bench.card.play([1, 2, 3], { rate: 50_000, repeat: 2000, bufferBytes: 4000 });
    expect(bench.drain(stream).samples).toEqual(counting(400_000));
    expect(await bench.settle(playback)).toMatchObject({ sent: 6000 });
    expect(bench.model.liveWrites.output).toBe(0);
  });

  test("an ordinary capture is reloaded in time while the output is probed", async () => {
    using bench = new ManualCard();
    const stream = bench.card.stream({ rate: 100_000, bufferBytes: 4000 });
    bench.run(4.5);
    const playback = bench.card.play([1, 2, 3], FAST);
    stream.stop();
    const { samples, error } = bench.drain(stream);
    expect([error, stream.status.reloads, firstMiscount(samples)]).toEqual([undefined, 1, -1]);
    expect(await bench.settle(playback)).toMatchObject({ sent: 3 });
  });

  test("a late reload, and the warning of one, name gapless as the first cure", async () => {
    using bench = new ManualCard();
    const options = { rate: 2e6, bufferBytes: 80_000 };
    expect(bench.card.planCapture(options).notices[0].message).toContain("Cures: gapless (--gapless)");
    const stream = bench.card.stream(options);
    const playback = bench.card.play([1, 2], { ...options, repeat: FOREVER });
    playback.catch(() => {});
    bench.freeze(15);
    for (const error of [bench.drain(stream).error, await bench.settle(playback)]) {
      expect([error.problem, error.cure]).toEqual([
        expect.stringContaining("too late"),
        expect.stringMatching(/^Use gapless/),
      ]);
    }
  });
});

test("two stalls that let the engine run to the very end of the alias are only gaps", () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({
    ...FAST,
    bufferBytes: 3 * SLOT_BYTES,
    onOverrun: "continue",
    zeroCopy: true,
  });
  for (; bench.nowMs < 9000; bench.run(16)) while (stream.poll());
  // After the first stall the engine stands still, so the top-up is exact. The second stall uses all of it.
  bench.freeze(9000);
  bench.run(0.001);
  bench.freeze(9000);
  expect(bench.model.readBar(0, 0x24, 4) % SLOT_BYTES).toBe(SLOT_BYTES - 4);
  bench.run(100);
  stream.stop();
  const { blocks, error } = bench.drain(stream);
  expect([error, blocks.some(({ gap }) => gap)]).toEqual([undefined, true]);
  expect(blocks.every(({ samples }) => firstMiscount(samples, samples[0]) < 0)).toBe(true);
});

describe("a loss names its cause", () => {
  test.each([
    ["kept off the CPU", (bench) => bench.freeze(9000)],
    ["the buffer was full", (bench) => bench.run(9000)],
    ["the PCI bus", (bench) => bench.model.stallBus(1)],
  ])("%s", (cause, mishap) => {
    using bench = new ManualCard();
    const stream = bench.card.stream({ ...SMALLEST, zeroCopy: true });
    bench.run(50);
    mishap(bench);
    expect(bench.drain(stream).error.problem).toContain(cause);
  });
});

test("an array that runs out blames the event loop, and not a source", async () => {
  using bench = new ManualCard();
  bench.onPlayed = () => {};
  const playback = bench.card.play([1, 2, 3], { ...SMALLEST, repeat: FOREVER });
  bench.run(5000);
  expect((await bench.settle(playback)).problem).toContain("the event loop did not refill");
});

describe("the end of a strobed playback", () => {
  test("is exact for a pattern that the buffer holds", async () => {
    using bench = new ManualCard();
    const playback = bench.card.play([1, 2, 3], { ...FAST, strobe: true, repeat: 5000 });
    expect(await bench.settle(playback)).toEqual({ sent: 15_000, rate: 2e6, notices: [] });
    expect(Uint32Array.from(bench.played)).toEqual(repeated([1, 2, 3], 15_000));
  });

  test.each([
    ["more than one segment", [1, 2], { repeat: 2 ** 23 }, "has 16,777,216 words"],
    ["more than its buffer", [1, 2], { repeat: 2 ** 22, bufferBytes: SLOT_BYTES }, "allows 4,194,304 words"],
    ["a source of blocks", [counting(5)], {}, "length is not known"],
  ])("is refused for %s, before a pin moves", async (_, source, options, words) => {
    using bench = new ManualCard();
    const error = await failureOf(() => bench.card.play(source, { ...FAST, strobe: true, ...options }));
    expect([error.code, error.message, bench.played]).toEqual([
      "NOT_SUPPORTED",
      expect.stringContaining(words),
      [],
    ]);
  });
});

describe("the probe", () => {
  const start = {
    input: (card) => card.acquire({ clock: "strobe-rising", gapless: true, samples: 10 }),
    output: (card) => card.play([1, 2, 3], FAST),
  };

  test.each([
    ["live-writes-ignored", "input", /count of 1024 words.*read back as/],
    ["live-writes-ignored", "output", /count of 1024 words.*read back as/],
    ["byte-enables-ignored", "input", /top byte/],
    ["byte-enables-ignored", "output", /top byte/],
    ["live-writes-skip-memory", "input", /never reached memory/],
  ])("refuses a card with %s for %s, moves no pin, and leaves it usable", async (fault, direction, seen) => {
    using bench = new ManualCard(`sim:fault=${fault}`);
    bench.card.write(0x5a);
    const before = bench.model.outputLevels();
    const error = await failureOf(() => start[direction](bench.card));
    expect([error.code, error.problem]).toEqual(["GAPLESS_UNSUPPORTED", expect.stringMatching(seen)]);
    expect([bench.model.outputLevels(), bench.played]).toEqual([before, []]);
    expect([bench.device.link.bus.mappedBytes, bench.device.config.read(4, 2) & 4]).toEqual([0, 0]);
    expect((await failureOf(() => start[direction](bench.card))).message).toBe(error.message);

    const stream = bench.card.stream({ rate: 10_000, samples: 500, bufferBytes: 800 });
    expect(firstMiscount(bench.drain(stream).samples)).toBe(-1);
    expect(await bench.settle(bench.card.play([7, 8], { rate: 1000 }))).toMatchObject({ sent: 2 });
    expect(bench.played.slice(0, 2)).toEqual([7, 8]);
  });

  test.each(["input", "output"])(
    "of %s makes hundreds of live writes, once for each open card",
    async (way) => {
      using bench = new ManualCard();
      await bench.settle(start[way](bench.card));
      const writes = bench.model.liveWrites[way];
      await bench.settle(start[way](bench.card));
      expect(writes).toBeGreaterThan(500);
      expect(bench.model.liveWrites[way]).toBe(writes);
    },
  );

  test("says that it needs timer 0, if an event stream has that", async () => {
    using bench = new ManualCard();
    using _events = bench.card.events({ timer0: 100 });
    expect((await failureOf(() => start.input(bench.card))).problem).toMatch(/probe .* needs timer 0/);
  });

  test("never turns on I_ACK or an output mode", async () => {
    using bench = new ManualCard("sim:fault=live-writes-skip-memory");
    let modes = 0;
    const { writeBar } = Object.getPrototypeOf(bench.model);
    bench.model.writeBar = (bar, offset, bytes, value) => {
      if (bar === 1 && offset === 0x18) modes |= value;
      writeBar.call(bench.model, bar, offset, bytes, value);
    };
    await failureOf(() => start.input(bench.card));
    expect(modes & 0xfff).toBe(0x04c);
  });

  test("sends nothing through the mode that a handshake leaves on", async () => {
    using bench = new ManualCard();
    await bench.settle(bench.card.play([9], { clock: "handshake" }));
    await bench.settle(bench.card.play([1, 2, 3], { ...FAST, strobe: true }));
    expect(bench.played).toEqual([9, 1, 2, 3]);
  });

  test.each([
    ["dropped-dma", "DMA_FAILED"],
    ["no-grant", "DMA_FAILED"],
    ["master-abort", "BUS_ABORT"],
  ])("does not blame the mode for %s, and tries again afterwards", async (fault, code) => {
    using bench = new ManualCard(`sim:fault=${fault}`);
    // The driver waits two seconds for a bus grant. Slower accesses make that wait a short one for the test.
    if (fault === "no-grant") bench.accessMs = 4;
    expect((await failureOf(() => start.input(bench.card))).code).toBe(code);
    bench.accessMs = 0;
    bench.model.setHealthy(true);
    expect((await bench.settle(start.input(bench.card))).samples).toEqual(counting(10));
  });

  test("is backed by a check of each address, should the card change its ways", () => {
    using bench = new ManualCard("sim:fault=byte-enables-ignored");
    bench.model.setHealthy(true);
    const stream = bench.card.stream(SMALLEST);
    bench.model.setHealthy(false);
    const { samples, error } = bench.drain(stream, () => bench.run(16));
    expect([error.code, firstMiscount(samples)]).toEqual(["DMA_FAILED", -1]);
  });
});

describe("the plan", () => {
  test("has no reloads and no warning, and whole slots", () => {
    using bench = new ManualCard();
    const plan = { rate: 2e6, bufferBytes: 4 * SLOT_BYTES, reloads: 0, notices: [] };
    expect(bench.card.planCapture(FAST)).toEqual(plan);
    expect(bench.card.planPlayback([1], { ...FAST, repeat: FOREVER })).toEqual(plan);
    expect(bench.card.planCapture({ ...FAST, bufferBytes: 40e6 }).bufferBytes).toBe(2 * SLOT_BYTES);
  });

  test("fits both directions into 64 MiB of lockable memory", async () => {
    using bench = new ManualCard();
    limitMemory(bench, 4 * SLOT_BYTES);
    using stream = bench.card.stream(FAST);
    expect(await bench.settle(bench.card.play([1], FAST))).toMatchObject({ sent: 1 });
    expect(stream.status.running).toBe(true);
  });

  test("is refused with too little, by an error that names the amount and the cure", async () => {
    using bench = new ManualCard();
    limitMemory(bench, 8 * 2 ** 20);
    const error = await failureOf(() => bench.card.stream(FAST));
    expect([error.code, error.problem, error.cure]).toEqual([
      "MEMLOCK_LIMIT",
      expect.stringMatching(/needs 32 MiB .* leaves 8 MiB/),
      expect.stringContaining("limits.conf"),
    ]);
  });

  test.each([
    [{ clock: "handshake", gapless: true }, /no gapless mode/],
    [{ ...FAST, bufferBytes: 2 ** 20 }, /16 MiB or more/],
    [{ rate: 1000, gapless: "yes" }, /gapless cannot be "yes"/],
  ])("is refused for %j", (options, words) => {
    using bench = new ManualCard();
    expect(() => bench.card.planCapture(options)).toThrow(words);
    expect(() => bench.card.planPlayback([1], options)).toThrow(words);
  });
});

test("the caller may reuse a pattern's array as soon as play returns", async () => {
  using bench = new ManualCard();
  const pattern = randomWords(100_003);
  const pins = watchPins(bench, pattern.slice(), 60 * pattern.length);
  const playback = bench.card.play(pattern, { ...SMALLEST, repeat: 60 });
  pattern.fill(0);
  playFor(bench, playback, FOREVER);
  expect([(await playback).sent, pins.firstWrong]).toEqual([60 * pattern.length, -1]);
});
