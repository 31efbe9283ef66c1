import { expect, test } from "bun:test";
import { startExchange } from "../../src/card/inside";
import { ManualCard } from "../support/manual-card";
import { counting, failureOf, randomWords, repeated } from "../support/words";

test.each([{}, { gapless: true }, { repeat: 3, idle: 0 }])(
  "each sample pairs with its word, with %j",
  async (options) => {
    using bench = new ManualCard("sim:wiring=loopback");
    const words = randomWords(3001);
    const result = await bench.settle(bench.card.exchange(words, { rate: 1e6, ...options }));
    expect(result).toMatchObject({
      samples: repeated(words, 3001 * (options.repeat ?? 1)),
      rate: 1e6,
      notices: [],
    });
    expect(result.startedAt).toBeInstanceOf(Date);
  },
);

test("a source of blocks is exchanged too", async () => {
  using bench = new ManualCard("sim:wiring=loopback");
  const result = await bench.settle(bench.card.exchange([counting(500), counting(500, 500)], { rate: 1e5 }));
  expect(result.samples).toEqual(counting(1000));
});

test.each([
  ["pci", "O_REQ (CN1 pin 37) to I_REQ (CN2 pin 19)"],
  ["cpci", "O_REQ (pin 27) to I_REQ (pin 24)"],
])("a missing wire on the %s card is named by its pins", async (model, pins) => {
  using bench = new ManualCard(`sim:wiring=none:model=${model}`);
  const error = await bench.settle(bench.card.exchange([1, 2, 3], { rate: 1000 }));
  expect(error).toMatchObject({ code: "STROBE_MISMATCH", cure: `Connect ${pins}.`, transferred: 0 });
});

test("a missing wire ends a long exchange early", async () => {
  using bench = new ManualCard("sim:wiring=none");
  const error = await bench.settle(bench.card.exchange([1, 2], { rate: 1000, repeat: 1e6 }), 20);
  expect([error.code, bench.played.length < 600]).toEqual(["STROBE_MISMATCH", true]);
});

test.each(["sim", "sim:external=500"])(
  "strobes from elsewhere give an error and no samples, on %s",
  async (name) => {
    using bench = new ManualCard(name);
    const error = await bench.settle(bench.card.exchange(counting(100), { rate: 1000 }));
    expect([error.code, error.samples, error.cure]).toEqual([
      "STROBE_MISMATCH",
      undefined,
      expect.stringContaining("nothing else"),
    ]);
    expect(await bench.settle(bench.card.acquire({ rate: 1000, samples: 2 }))).toMatchObject({
      samples: counting(2),
    });
  },
);

test("a cancelled exchange carries the samples so far", async () => {
  using bench = new ManualCard("sim:wiring=loopback");
  const controller = new AbortController();
  const running = bench.card.exchange(counting(1000), { rate: 1000, signal: controller.signal });
  bench.run(100);
  controller.abort();
  const error = await bench.settle(running);
  expect([error.code, error.transferred > 90, error.samples]).toEqual([
    "CANCELLED",
    true,
    counting(error.transferred),
  ]);
});

test.each([
  [{ clock: "handshake" }, /no option "clock"/],
  [{}, /Give a rate/],
])("%j is refused", async (options, words) => {
  using bench = new ManualCard("sim:wiring=loopback");
  expect((await failureOf(() => bench.card.exchange([1], options))).message).toMatch(words);
});

test("a stall just after the first word is not taken for a missing wire", async () => {
  for (let access = 0; access < 40; access++) {
    using bench = new ManualCard("sim:wiring=loopback");
    const running = bench.card.exchange(counting(100), { rate: 100 });
    bench.run(10);
    bench.suspend(1 + access, 550);
    expect((await bench.settle(running, 20)).samples).toEqual(counting(100));
  }
});

test("both buffers are planned together, so 600,000 words at 2 MHz need no reload in 8 MiB", async () => {
  using bench = new ManualCard("sim:wiring=loopback");
  bench.onPlayed = () => {};
  const { bus } = bench.device.link;
  bench.device.iommu().lockableBytes = () => 8 * 2 ** 20 - bus.mappedBytes;
  const words = randomWords(600_000);
  const running = bench.card.exchange(words, { rate: 2e6 });
  expect(bus.mappedBytes).toBeLessThanOrEqual(8 * 2 ** 20);
  const { samples, notices } = await bench.settle(running, 20);
  expect([samples, notices]).toEqual([words, []]);
});

test.each([
  ["a bad word", [0.5], {}],
  ["a bad first block", new Set([[0.5]]), {}],
  ["a gapless source with no known end", [counting(5)], { gapless: true }],
  ["an aborted signal", [1], { signal: AbortSignal.abort() }],
])(
  "an exchange that is refused for %s keeps the pending samples, and moves no pin",
  async (_, source, options) => {
    using bench = new ManualCard();
    bench.drain(bench.card.stream({ clock: "handshake", samples: 5 }));
    const { pendingSamples } = bench.card;
    const error = await bench.settle(bench.card.exchange(source, { rate: 1000, idle: 9, ...options }));
    expect(error.code).toMatch(/INVALID_ARGUMENT|NOT_SUPPORTED|CANCELLED/);
    expect([pendingSamples > 0, bench.card.pendingSamples]).toEqual([true, pendingSamples]);
    expect([bench.card.readOutputs(), bench.device.link.bus.mappedBytes]).toEqual([0, 0]);
    expect(bench.drain(bench.card.stream({ clock: "handshake", samples: 20 })).samples).toEqual(
      counting(20, 5),
    );
  },
);

test.each([
  ["too few", 2, "3 words went out, but I_REQ had 2 strobes, so the samples do not pair with the words."],
  ["too many", 4, "3 words went out, but I_REQ had 4 strobes, so the samples do not pair with the words."],
  ["no", 0, "3 words went out, but I_REQ had 0 strobes."],
])("%s strobes are an error that gives both counts", async (_, strobes, problem) => {
  using bench = new ManualCard("sim:wiring=none");
  const running = bench.card.exchange([1, 2, 3], { rate: 1000 });
  bench.freeze(3.5);
  for (let edge = 0; edge < 2 * strobes; edge++) bench.model.drive({ I_REQ: edge % 2 === 0 });
  expect(await bench.settle(running)).toMatchObject({ problem, transferred: strobes });
});

test("a sample that waits in the FIFO shows that the wire is there", async () => {
  using bench = new ManualCard("sim:wiring=loopback");
  const running = bench.card.exchange(counting(10), { rate: 2 });
  bench.model.stallBus(1900);
  const { samples } = await bench.settle(running, 500);
  expect(samples).toEqual(counting(10));
});

test("an exchange whose playback is stopped ends with no error, and one that is left frees the card", async () => {
  using bench = new ManualCard("sim:wiring=loopback");
  const stopped = startExchange(bench.card, counting(100), { rate: 1000 });
  bench.run(10.5);
  stopped.playback.stop();
  expect((await stopped.collect()).samples).toEqual(counting(10));

  const left = startExchange(bench.card, counting(100), { rate: 1000 });
  const blocks = left[Symbol.asyncIterator]();
  await bench.settle(blocks.next());
  await blocks.return();
  expect([bench.session.active, left.playback.status.sent < 100, left.stream.poll().done]).toEqual([
    false,
    true,
    true,
  ]);
});

test("an exchange needs both directions free, and a refusal stops a stream that was its source", async () => {
  using bench = new ManualCard("sim:wiring=loopback");
  const stream = bench.card.stream({ rate: 1000 });
  expect((await failureOf(() => bench.card.exchange(stream))).problem).toBe("A capture is using the inputs.");
  expect(stream.status.running).toBe(false);
  const playback = bench.card.play([1, 2], { clock: "handshake" });
  expect((await failureOf(() => bench.card.exchange([1], { rate: 10 }))).code).toBe("BUSY");
  playback.stop();
});

test("a source that fails before its first word ends the exchange, and frees the inputs", async () => {
  using bench = new ManualCard("sim:wiring=loopback");
  const failing = { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(new Error("no words")) }) };
  const error = await bench.settle(bench.card.exchange(failing, { rate: 1000 }));
  expect([error.code, error.samples, bench.session.active]).toEqual(["SOURCE_FAILED", counting(0), false]);
});

test("a playback that cannot get its memory leaves the inputs free", async () => {
  using bench = new ManualCard("sim:wiring=loopback:fault=refused-dma");
  expect((await failureOf(() => bench.card.exchange([1], { rate: 1000 }))).code).toBe("DMA_FAILED");
  expect([bench.session.active, bench.device.link.bus.mappedBytes]).toEqual([false, 0]);
});

test("each direction of an endless exchange takes half of the lockable memory", () => {
  using bench = new ManualCard("sim:wiring=loopback");
  bench.device.iommu().lockableBytes = () => 2 ** 18;
  using _exchange = startExchange(bench.card, [1], { rate: 10_000, repeat: Number.POSITIVE_INFINITY });
  expect(bench.device.link.bus.mappedBytes).toBe(2 ** 18);
});

test("an exchange that is left before its source has given a word frees both directions", async () => {
  using bench = new ManualCard("sim:wiring=loopback");
  const silent = { [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }) };
  const exchange = startExchange(bench.card, silent, { rate: 1000 });
  exchange[Symbol.dispose]();
  expect([bench.session.active, exchange.playback.status.running]).toEqual([false, false]);
});
