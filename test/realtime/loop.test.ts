/** When the realtime thread looks at the card, and when it sleeps. */
import { describe, expect, test } from "bun:test";
import { Capture } from "../../src/card/capture/capture";
import { checkCapture } from "../../src/card/capture/options";
import { planInput } from "../../src/card/capture/plan";
import { ManualCard } from "../support/manual-card";
import { counting } from "../support/words";

const NEVER = Number.POSITIVE_INFINITY;

/** The times of the reads of a register in the next `ms`, from now. */
function timesOfReads(bench, [wantedBar, wantedOffset], ms) {
  const [times, startMs] = [[], bench.nowMs];
  const { readBar } = Object.getPrototypeOf(bench.model);
  bench.model.readBar = (bar, offset, bytes) => {
    if (bar === wantedBar && offset === wantedOffset) times.push(bench.nowMs - startMs);
    return readBar.call(bench.model, bar, offset, bytes);
  };
  bench.run(ms);
  return times;
}

const MWTC = [0, 0x28];
const INT_CONTROL = [1, 0x1c];

test("an idle thread sleeps for a minute, and touches no register", () => {
  using bench = new ManualCard();
  bench.drain(bench.card.stream({ rate: 1000, samples: 1 }));
  bench.run(100);
  const accesses = bench.beforeAccess(-1);
  expect([Math.round(bench.loop.step(true)), accesses(), bench.loop.msToDeadline]).toEqual([
    60_000,
    0,
    NEVER,
  ]);
});

test("the loop is closed only when the card is", () => {
  using bench = new ManualCard();
  bench.card.writeTrigger(0);
  const { loop } = bench;
  expect(loop.closed).toBe(false);
  bench.card.close();
  expect([loop.closed, bench.loop]).toEqual([true, undefined]);
});

test.each([
  ["the reload of a paced capture", (card) => card.stream({ rate: 1000, bufferBytes: 400 }), 50],
  ["nothing, in a handshake", (card) => card.stream({ clock: "handshake", bufferBytes: 400 }), NEVER],
  ["nothing, in a gapless capture", (card) => card.stream({ rate: 1000, gapless: true }), NEVER],
  [
    "a last sample with 99 ms of slack",
    (card) => card.stream({ rate: 1000, samples: 40, bufferBytes: 556 }),
    40,
  ],
  ["a last sample with no slack", (card) => card.stream({ rate: 1000, samples: 40, bufferBytes: 160 }), 40],
  [
    "nothing, with 100 ms of slack",
    (card) => card.stream({ rate: 1000, samples: 40, bufferBytes: 560 }),
    NEVER,
  ],
  [
    "the fetch of a strobed playback's last word",
    (card) => card.play(counting(40), { rate: 1000, strobe: true }),
    32,
  ],
  [
    "nothing, once every word is on time",
    (card) => card.play(counting(8), { rate: 1000, strobe: true }),
    NEVER,
  ],
  ["the playback's last word, in an exchange", (card) => card.exchange(counting(40), { rate: 1000 }), 32],
])("the next deadline is %s", (_, start, ms) => {
  using bench = new ManualCard("sim:wiring=none");
  start(bench.card).catch?.(() => {});
  expect(bench.loop.msToDeadline).toBe(ms);
});

describe("the count of a strobed capture that waits is read", () => {
  test.each([
    ["once a block, if the interrupt would end the sleep", "on", 24_000, undefined, 16],
    ["before a burst at 3 MHz could end it, while polling", "off", 24_000, undefined, 6],
    ["at most once a millisecond", "off", 100, undefined, 1],
    ["before a burst could end it, if blocks are long", "on", 120_000, 100, 38],
  ])("%s", (_, irq, halfWords, blockMs, periodMs) => {
    using bench = new ManualCard("sim:wiring=none", { irq });
    using _stream = bench.card.stream({ clock: "strobe-rising", bufferBytes: 8 * halfWords, blockMs });
    bench.run(120);
    const times = timesOfReads(bench, MWTC, 200);
    expect(Math.max(...times.slice(1).map((ms, index) => ms - times[index]))).toBeCloseTo(periodMs, 1);
  });
});

test("a full ring is looked at every millisecond, and is reloaded as soon as a half is free", () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate: 100, bufferBytes: 64 });
  bench.run(162);
  expect(timesOfReads(bench, MWTC, 10)).toHaveLength(10);
  stream.poll();
  bench.run(0.01);
  // The sample that waited in the FIFO has moved at once.
  expect(bench.register("MWTC").value).toBe(4 * 7);
});

test("blocks still come while one reload follows another too closely for the thread to rest", () => {
  using bench = new ManualCard();
  bench.onPlayed = () => {};
  const playback = bench.card.play(counting(50), { rate: 50_000, repeat: NEVER, bufferBytes: 200 });
  const times = [];
  bench.onMessage = ({ type }) => type === "output" && times.push(bench.nowMs);
  bench.run(65);
  expect(times.slice(1).map((ms, index) => Math.round(ms - times[index]))).toEqual([20, 20]);
  playback.stop();
});

test.each([
  ["every 250 ms while DMA moves", "sim", 2],
  ["once a block while DMA stands still", "sim:wiring=none", 32],
])("the thread looks for an abort %s", (_, name, wanted) => {
  using bench = new ManualCard(`${name}:external=1k`);
  using _stream = bench.card.stream({ clock: "strobe-rising" });
  bench.run(40);
  let looks = 0;
  const { readConfig } = Object.getPrototypeOf(bench.model);
  bench.model.readConfig = (...args) => {
    looks++;
    return readConfig.apply(bench.model, args);
  };
  bench.run(512);
  expect(looks).toBe(wanted);
});

describe("events are looked for", () => {
  test.each([
    ["on", [16, 32]],
    ["off", [...counting(40, 1)]],
  ])("with irq %s, although none has raised the interrupt", (irq, times) => {
    using bench = new ManualCard("sim:wiring=none", { irq });
    using _events = bench.card.events({ I_REQ: true });
    expect(timesOfReads(bench, INT_CONTROL, 40.5).map(Math.round)).toEqual(times);
  });

  test("once a millisecond in a storm, however often a transfer brings the thread round", () => {
    using bench = new ManualCard("sim", { irq: "off" });
    using _events = bench.card.events({ timer1: 100_000 });
    let reports = 0;
    bench.onMessage = ({ type }) => type === "events" && reports++;
    for (let turn = 0; turn < 40; turn++) {
      bench.freeze(0.25);
      bench.loop.step(true);
    }
    expect(reports).toBe(10);
  });
});

test("a signal ends every job at once, with the idle word on the pins", async () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate: 1000 });
  const playback = bench.card.play([1], { rate: 1000, repeat: NEVER, idle: 9 });
  const events = bench.card.events({ O_ACK: true });
  bench.run(5);
  bench.loop.abandon({ code: "CLOSED", problem: "", cure: "" });
  expect([bench.model.outputLevels().outputs, bench.device.link.irq.connected]).toEqual([9, 0]);
  const errors = [await bench.settle(playback), await bench.settle(events.next()), bench.drain(stream).error];
  expect(errors.map(({ code }) => code)).toEqual(["CLOSED", "CLOSED", "CLOSED"]);
});

test("reloads are rehearsed once, before the first transfer that cannot wait for one", () => {
  using bench = new ManualCard("sim:wiring=none");
  const rehearses = (options) => {
    const accesses = bench.beforeAccess(-1);
    bench.card.stream(options)[Symbol.dispose]();
    return accesses() > 1000;
  };
  const transfers = [{ clock: "handshake" }, { rate: 1000, samples: 5 }, { rate: 1000 }, { rate: 1000 }];
  expect(transfers.map(rehearses)).toEqual([false, false, true, false]);
});

test.each([
  ["capture", (card, options) => card.stream({ samples: 100, ...options })],
  ["playback", (card, options) => card.play(counting(100), options)],
])("each paced reload of a %s is timed once, and its own interrupts are counted", async (_, start) => {
  using bench = new ManualCard("sim:external=1k");
  for (const clock of [{ clock: "handshake" }, { rate: 1000 }]) {
    const times = [];
    const job = start(bench.card, { ...clock, bufferBytes: 320, onReload: (us) => times.push(us) });
    await bench.settle(job.poll ? Array.fromAsync(job) : job);
    expect([job.status.reloads, job.status.interrupts <= 3]).toEqual([2, true]);
    expect(times.map((us) => us > 0 && us < 1500)).toEqual(clock.rate ? [true, true] : []);
  }
});

test.each([
  ["a reload", {}],
  ["a last sample", { samples: 1000 }],
])("the pauses before %s end a quarter of a millisecond before it, whatever else runs", (_, options) => {
  using bench = new ManualCard();
  using _stream = bench.card.stream({ rate: 100_000, bufferBytes: 8000, ...options });
  const startMs = bench.nowMs;
  bench.card.play([1], { rate: 1, repeat: 100 }).catch(() => {});
  bench.run(8.5);
  const pauseAt = (ms) => {
    bench.nowMs = startMs + ms;
    return Number(bench.loop.step(false).toFixed(2));
  };
  expect([pauseAt(9.005), pauseAt(9.705)]).toEqual([0.1, 0.05]);
});

test("a playback is rehearsed for even one reload", () => {
  using bench = new ManualCard();
  const told = [];
  bench.onMessage = ({ type, job }) => type === "start-output" && told.push(job.reloads);
  for (const repeat of [16, 17])
    bench.card.play([1], { rate: 1000, repeat, bufferBytes: 64, strobe: true }).stop();
  expect(told).toEqual([false, true]);
});

test("a capture is rehearsed for even one reload", () => {
  using bench = new ManualCard();
  // Only a capture of more than one whole segment has just one reload. This plan stands in for its 128 MiB.
  const checked = checkCapture({ rate: 1000, samples: 5 });
  const capture = new Capture(
    bench.session,
    checked,
    { ...planInput(bench.session, checked), reloads: 1 },
    {},
  );
  const accesses = bench.beforeAccess(-1);
  capture.start();
  expect(accesses()).toBeGreaterThan(1000);
});

test("the turn after a fault comes at once, and carries out the commands that waited", () => {
  using bench = new ManualCard();
  using _stream = bench.card.stream({ rate: 1000 });
  bench.model.reset();
  bench.session.send({ type: "set-trigger", high: true });
  expect(bench.loop.step(true)).toBe(0);
  bench.loop.step(false);
  expect(bench.card.readTrigger()).toBe(true);
});

test.each([
  ["capture", (card, options) => card.stream(options)],
  ["playback", (card, options) => card.play(counting(100), { ...options, repeat: NEVER, bufferBytes: 400 })],
])("a %s's loss is not put down to a reload that was seen to be in time", async (_, start) => {
  using bench = new ManualCard();
  const job = start(bench.card, { rate: 1000, bufferBytes: 800 });
  bench.run(120);
  bench.model.stallBus(10);
  const error = job.poll ? bench.drain(job).error : await bench.settle(job);
  expect([job.status.reloads > 0, error.problem]).toEqual([true, expect.stringContaining("the PCI bus")]);
});
