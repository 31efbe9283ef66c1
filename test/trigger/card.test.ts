import { expect, test } from "bun:test";
import { OverrunError } from "../../src";
import { ManualCard } from "../support/manual-card";
import { counting, firstMiscount } from "../support/words";

const rate = 100_000;

test("acquire gives the samples around the trigger, and its place", async () => {
  using bench = new ManualCard();
  const options = { rate, samples: 5000, trigger: "GO=r,0=0", preTrigger: 3000, lineNames: { GO: 13 } };
  const result = await bench.settle(bench.card.acquire(options));
  expect(result).toMatchObject({ samples: counting(5000, 8192 - 3000), triggerIndex: 3000, gaps: [] });
});

test("an early trigger has fewer samples before it, and the length stays", async () => {
  using bench = new ManualCard();
  const result = await bench.settle(
    bench.card.acquire({ rate, samples: 100, trigger: "3=1", preTrigger: 50 }),
  );
  expect(result).toMatchObject({ samples: counting(100), triggerIndex: 8 });
});

test("stopOn shortens acquire, and its match is the last sample", async () => {
  using bench = new ManualCard();
  const result = await bench.settle(
    bench.card.acquire({ rate, samples: 9000, trigger: "10=e", stopOn: "10=e" }),
  );
  expect(result.samples).toEqual(counting(1025, 1024));
});

test.each([false, true])("across reloads, with zeroCopy %p, one block holds the trigger", (zeroCopy) => {
  using bench = new ManualCard();
  const options = { samples: 150_000, trigger: "17=r", preTrigger: 100_000, bufferBytes: 8192, zeroCopy };
  const stream = bench.card.stream({ clock: "handshake", ...options });
  const triggers = [];
  let delivered = 0;
  for (let next = stream.poll(); !next?.done; next = stream.poll()) {
    bench.run(2); // lets DMA write over whatever was released too soon
    if (next === undefined) continue;
    const { samples, index, triggerIndex } = next.value;
    expect([index, firstMiscount(samples, 2 ** 17 - 100_000 + index)]).toEqual([delivered, -1]);
    if (triggerIndex !== undefined) triggers.push([triggerIndex, samples[triggerIndex - index]]);
    delivered += samples.length;
  }
  expect(triggers).toEqual([[100_000, 2 ** 17]]);
  expect(stream.status).toMatchObject({ delivered: 150_000, running: false });
});

test("a gap before the trigger is marked among the pre-trigger samples, and noticed", async () => {
  using bench = new ManualCard();
  const acquiring = bench.card.acquire({
    rate,
    samples: 6000,
    trigger: "13=1",
    preTrigger: 5000,
    onOverrun: "continue",
  });
  bench.run(45);
  bench.model.stallBus(10);
  const { samples, gaps, triggerIndex, notices } = await bench.settle(acquiring);
  const breaks = [...samples.keys()].filter((at) => at > 0 && samples[at] !== samples[at - 1] + 1);
  expect([breaks.length, samples[triggerIndex]]).toEqual([1, 8192]);
  expect(gaps.map(({ index }) => index)).toEqual(breaks);
  expect(notices.map(({ code }) => code)).toContain("GAP_BEFORE_TRIGGER");
});

test("an edge that fell in a gap does not trigger", async () => {
  using bench = new ManualCard();
  const acquiring = bench.card.acquire({ rate, samples: 1, trigger: "12=r", onOverrun: "continue" });
  bench.run(35);
  bench.model.stallBus(10);
  expect((await bench.settle(acquiring)).samples[0]).toBe(3 * 4096);
});

test("an overrun counts the samples delivered, not those searched", async () => {
  using bench = new ManualCard();
  const failure = (trigger) => {
    const acquiring = bench.card.acquire({ rate, samples: 50_000, trigger, preTrigger: 10 });
    bench.run(65); // more than a block after line 12 rises
    bench.model.stallBus(10);
    return bench.settle(acquiring);
  };
  const after = await failure("12=r");
  expect(after).toBeInstanceOf(OverrunError);
  expect(after).toMatchObject({
    samples: counting(after.transferred, 4086),
    triggerIndex: 10,
    certain: true,
  });
  expect(after.message).toContain(`The ${after.transferred.toLocaleString("en")} samples delivered`);
  const before = await failure("31=r");
  expect([before.transferred, before.message]).toEqual([
    0,
    expect.stringContaining("trigger had not matched"),
  ]);
});

test("an overrun after the last wanted sample is no error", () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate, samples: 100, trigger: "8=r" });
  bench.run(45);
  bench.model.stallBus(10);
  bench.run(30);
  const { samples, error } = bench.drain(stream);
  expect([samples, error]).toEqual([counting(100, 256), undefined]);
});

test("a timeout and a cancel say that the trigger was awaited", async () => {
  using bench = new ManualCard();
  const options = { rate: 1000, samples: 10, trigger: "31=r", preTrigger: 5 };
  const late = await bench.settle(bench.card.acquire({ ...options, timeoutMs: 5 }));
  expect(late).toMatchObject({
    code: "TIMEOUT",
    transferred: 0,
    message: expect.stringMatching(/5 ms.*trigger 31=r/),
  });
  const controller = new AbortController();
  const acquiring = bench.card.acquire({ ...options, signal: controller.signal });
  bench.run(50);
  controller.abort("enough");
  expect(await bench.settle(acquiring)).toMatchObject({
    code: "CANCELLED",
    transferred: 0,
    cause: "enough",
    message: expect.stringMatching(/trigger 31=r, which \d+ samples did not match/),
  });
});

test("a cancel after the trigger delivers all, and names the stop condition", () => {
  using bench = new ManualCard();
  const controller = new AbortController();
  const stream = bench.card.stream({ rate, trigger: "8=r", stopOn: "31=1", signal: controller.signal });
  bench.run(20);
  controller.abort();
  const { samples, error } = bench.drain(stream);
  expect([samples.length > 1000, firstMiscount(samples, 256), error.transferred]).toEqual([
    true,
    -1,
    samples.length,
  ]);
  expect(error.message).toContain("stop condition 31=1");
});

test("the next handshake starts with the word after the stop condition", async () => {
  using bench = new ManualCard();
  await bench.settle(
    bench.card.acquire({ clock: "handshake", samples: 1000, trigger: "4=r", stopOn: "6=r" }),
  );
  const next = await bench.settle(bench.card.acquire({ clock: "handshake", samples: 200_000 }));
  expect(firstMiscount(next.samples, 65)).toBe(-1);
});

test("the plan of a triggered capture has no end", () => {
  using bench = new ManualCard();
  const reloads = (options) => bench.card.planCapture({ rate: 2e6, samples: 100, ...options }).reloads;
  expect([reloads({ stopOn: "0=r" }), reloads({ trigger: "0=r" })]).toEqual([0, Number.POSITIVE_INFINITY]);
});

test("the warning of a reload says how long a triggered capture is safe for", () => {
  using bench = new ManualCard();
  const warning = (samples) =>
    bench.card.planCapture({ rate: 2e6, samples, trigger: "0=r" }).notices[0].message;
  expect(warning(100)).toContain("more than 8.389 s");
  expect(warning(1e8)).toStartWith("DMA is reloaded");
});

test("a width is timed by the pacer's true rate, and a stop pulse may begin before the trigger", async () => {
  using bench = new ManualCard();
  // 1.5 MHz becomes 1.333 MHz, at which 30 µs is 40 samples and line 3's pulses of 8 samples last 6 µs.
  const options = { rate: 1.5e6, samples: 100, trigger: "3=1<6.1us", stopOn: "6=0>30us" };
  expect((await bench.settle(bench.card.acquire(options))).samples).toEqual(counting(25, 16));
  const tooSlow = bench.card.acquire({ ...options, trigger: "3=1<700ns" });
  await expect(tooSlow).rejects.toThrow("Give a width above 0.75 µs");
});

test.each([
  [{ clock: "handshake", trigger: "3=1<2us" }, "no rate"],
  [
    { rate: 5e5, trigger: "3=1<2us" },
    "would match none of them. Give a width above 2 µs, or a rate above 500 kHz",
  ],
  [
    { rate: 1e3, stopOn: "3=0>10us" },
    "would match all of them. Give a width of 1 ms or more, or a rate of 100 kHz",
  ],
])("%j is refused before the card starts", (options, message) => {
  using bench = new ManualCard();
  expect(() => bench.card.planCapture(options)).toThrow(message);
});
