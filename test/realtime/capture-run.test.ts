import { describe, expect, test } from "bun:test";
import { ageOfInputsMs, glanceAtInputs } from "../../src/card/inside";
import { ManualCard } from "../support/manual-card";
import { counting } from "../support/words";

/** The reports of a capture's progress from now on. */
function reportsOf(bench) {
  const reports = [];
  bench.onMessage = (message) => message.type === "input" && reports.push(message);
  return reports;
}

/** Makes the card show I_OVR until `until` returns true, whatever has happened. */
function showOverrun(bench, until = () => false) {
  const { readBar } = Object.getPrototypeOf(bench.model);
  bench.model.readBar = (bar, offset, bytes) =>
    readBar.call(bench.model, bar, offset, bytes) | (bar === 1 && offset === 0x18 && !until() ? 1 << 14 : 0);
}

describe("an overrun", () => {
  /** The flag is last seen clear at sample 16, and is seen set once DMA has moved five more. */
  function overrun(model, samples) {
    using bench = new ManualCard(`sim:model=${model}`);
    const stream = bench.card.stream({ rate: 1000, samples });
    bench.run(16.5);
    bench.loop.step(true);
    bench.freeze(5);
    showOverrun(bench);
    stream.stop();
    return bench.drain(stream).error;
  }

  test.each([
    ["pci", 5 + 8 + 4],
    ["cpci", 5 + 2056 + 4],
  ])("on the %s card lies within the unchecked samples, the FIFO and a margin of four", (model, within) => {
    const error = overrun(model, 10_000);
    expect(error).toMatchObject({ code: "OVERRUN", transferred: 16, within, certain: true });
    expect(error.problem).toEndWith(
      `The 16 samples delivered came before it; it begins within the next ${within.toLocaleString("en")} samples.`,
    );
  });

  test("is certain only if all of that stretch comes before the last wanted sample", () => {
    expect([overrun("pci", 34).certain, overrun("pci", 33).certain]).toEqual([true, false]);
    expect(overrun("pci", 33).problem).toMatch(
      /^Samples may have been lost.* The 16 samples delivered came before it.$/,
    );
  });

  test("that is there at the first look leaves no sample good", () => {
    using bench = new ManualCard();
    const stream = bench.card.stream({ rate: 1000 });
    bench.freeze(5.5);
    showOverrun(bench);
    expect(bench.drain(stream).error).toMatchObject({ code: "OVERRUN", transferred: 0, within: 17 });
  });

  test("that comes between the last look and the stopping of the clock is reported", () => {
    using bench = new ManualCard();
    const stream = bench.card.stream({ rate: 1000 });
    bench.run(5.5);
    let looks = 0;
    showOverrun(bench, () => looks++ === 0);
    stream.stop();
    expect(bench.drain(stream).error).toMatchObject({ code: "OVERRUN", transferred: 5, within: 12 });
  });

  test("that comes after the last wanted sample was seen good is not", () => {
    using bench = new ManualCard();
    const stream = bench.card.stream({ rate: 1000, samples: 5 });
    bench.freeze(5.5);
    let looks = 0;
    showOverrun(bench, () => looks++ === 0);
    expect(bench.drain(stream)).toEqual({ blocks: expect.anything(), samples: counting(5) });
  });

  test.each([true, false])("flag in a handshake (set: %p) gives a notice, and no error", (isSet) => {
    using bench = new ManualCard();
    const stream = bench.card.stream({ clock: "handshake", samples: 50 });
    showOverrun(bench, () => !isSet);
    expect(bench.drain(stream)).toEqual({ blocks: expect.anything(), samples: counting(50) });
    expect(stream.notices).toMatchObject(
      isSet
        ? [{ code: "HANDSHAKE_OVERRUN", message: expect.stringMatching(/^The card .* words were.$/) }]
        : [],
    );
  });
});

describe("a capture that goes on after an overrun", () => {
  /** The loss is seen at sample 21, so samples 16 to 32 are passed over. */
  function afterLoss(bench, options) {
    const stream = bench.card.stream({ onOverrun: "continue", ...options });
    bench.run(16.5);
    bench.loop.step(true);
    bench.freeze(5);
    let looks = 0;
    showOverrun(bench, () => looks++ > 0);
    bench.loop.step(true);
    return stream;
  }

  test.each([
    [{ rate: 1000 }, 17],
    [{ clock: "strobe-rising" }, undefined],
  ])("with %j passes over every sample in doubt, and makes up for them", (clock, estimatedLost) => {
    using bench = new ManualCard("sim:external=1k");
    const { blocks, samples } = bench.drain(afterLoss(bench, { ...clock, samples: 30 }));
    expect([...samples]).toEqual([...counting(16), ...counting(14, 33)]);
    expect(blocks.flatMap(({ gap }) => gap ?? [])).toEqual([{ index: 16, estimatedLost }]);
  });

  test.each([
    ["still in doubt", 6, []],
    ["in doubt at first, and then good", 7, [33]],
  ])("and is stopped with words in the FIFO that are %s, delivers only good ones", (_, fifoMs, good) => {
    using bench = new ManualCard();
    const stream = afterLoss(bench, { rate: 1000 });
    bench.freeze(6);
    bench.model.stallBus(100);
    bench.freeze(fifoMs);
    stream.stop();
    const { blocks } = bench.drain(stream);
    expect(blocks.at(-1)).toMatchObject({ samples: Uint32Array.from(good), index: 16, gap: { index: 16 } });
  });

  test("shows no sample that was passed over as its latest", () => {
    using bench = new ManualCard();
    using _stream = afterLoss(bench, { rate: 1000 });
    showOverrun(bench);
    bench.freeze(20);
    bench.loop.step(true);
    expect([glanceAtInputs(bench.card), Math.round(ageOfInputsMs(bench.card))]).toEqual([15, 20]);
  });

  test("does not tie the samples before a loss to the look that found the loss", () => {
    using bench = new ManualCard();
    const reports = reportsOf(bench);
    const stream = bench.card.stream({ rate: 1000, onOverrun: "continue" });
    let isSet = false;
    showOverrun(bench, () => !isSet);
    // The first look is reported, the second is not yet, and the third finds the loss.
    for (isSet of [false, false, true]) {
      bench.freeze(isSet || reports.length > 0 ? 3 : 20.5);
      bench.loop.step(true);
    }
    expect(reports.slice(0, 2)).toMatchObject([
      { upTo: 20, good: true, caughtUpMs: expect.any(Number) },
      { upTo: 23, good: true, caughtUpMs: undefined, notBeforeMs: reports[0].caughtUpMs },
    ]);
    stream.stop();
  });

  test("and is stopped as another comes, ends in an empty block with a gap", () => {
    using bench = new ManualCard();
    const stream = bench.card.stream({ rate: 1000, onOverrun: "continue" });
    bench.run(5.5);
    let looks = 0;
    showOverrun(bench, () => looks++ === 0);
    stream.stop();
    const { blocks, error } = bench.drain(stream);
    expect([error, blocks.map(({ samples, gap }) => [samples.length, gap?.index])]).toEqual([
      undefined,
      [
        [5, undefined],
        [0, 5],
      ],
    ]);
  });

  test.each([
    ["a second, if that holds 50 gaps", 10, 40, 101],
    ["50 gaps, if those take a second", 100, 40, 51],
    ["its first 50 gaps", 100, 0, 51],
  ])("gives up after %s with no good sample", (_, stepMs, earlierGaps, wantedLooks) => {
    using bench = new ManualCard();
    const stream = bench.card.stream({ rate: 10_000, onOverrun: "continue" });
    let [looks, isClear] = [0, false];
    showOverrun(bench, () => isClear);
    const look = (ms) => {
      bench.freeze(ms);
      bench.loop.step(true);
      bench.session.receive();
    };
    // A good sample makes up for all the gaps before it.
    for (let gaps = 0; gaps < earlierGaps; gaps++) look(50);
    isClear = true;
    look(50);
    isClear = false;
    // The first look comes early, so that the hundredth falls just short of the second.
    for (; stream.status.running && looks < 500; looks++) look(looks === 0 ? stepMs / 2 : stepMs);
    const { error } = bench.drain(stream);
    expect([looks, error.certain]).toEqual([wantedLooks, true]);
    expect(error.problem).toStartWith("The capture cannot go on after its losses");
  });
});

describe("the words that are left in the FIFO at the end", () => {
  function drainShowing(name, fifoWords, boardFifoIsEmpty) {
    using bench = new ManualCard(`sim:wiring=none:model=${name}`);
    const stream = bench.card.stream({ clock: "strobe-rising" });
    const { readBar } = Object.getPrototypeOf(bench.model);
    let left = fifoWords;
    bench.model.readBar = (bar, offset, bytes) => {
      if (bar === 0 && offset === 0x20) return left--;
      const value = readBar.call(bench.model, bar, offset, bytes);
      if (bar === 0 && offset === 0x3c && left > 0) return value & ~0x20;
      return bar === 1 && offset === 0x1c && !boardFifoIsEmpty ? value & ~0x4000 : value;
    };
    stream.stop();
    const { samples, error } = bench.drain(stream);
    return error?.problem ?? samples.length;
  }

  test("may be four more than the FIFO is said to hold", () => {
    expect(drainShowing("pci", 12, true)).toBe(12);
    expect(drainShowing("pci", 13, true)).toContain("this may be the other model");
  });

  test("must leave the cPCI card's own FIFO empty", () => {
    expect(drainShowing("pci", 1, false)).toBe(1);
    expect(drainShowing("cpci", 1, false)).toContain("2K FIFO kept samples");
  });
});

describe("the times of samples", () => {
  const rounded = (reports, startMs) =>
    reports.map(({ upTo, notBeforeMs, caughtUpMs, byMs }) =>
      [
        upTo,
        ...[notBeforeMs, caughtUpMs, byMs].map((ms) => (ms === undefined ? "" : Math.round(ms - startMs))),
      ].join(),
    );

  test("lie between the last look that found nothing new and the look that found them", () => {
    using bench = new ManualCard("sim:wiring=none");
    bench.freeze(1000);
    const [reports, stream] = [reportsOf(bench), bench.card.stream({ clock: "strobe-rising" })];
    const startMs = bench.nowMs;
    for (const hasStrobe of [true, false, true, true]) {
      if (hasStrobe) for (const I_REQ of [true, false]) bench.model.drive({ I_REQ });
      bench.freeze(20);
      bench.loop.step(true);
    }
    bench.freeze(20);
    stream.stop();
    expect(rounded(reports, startMs)).toEqual(["1,0,20,20", "2,40,60,60", "3,60,80,80", "3,100,,100"]);
  });

  test("are not tied to a look at an engine that had paused, since they may have waited in the FIFO", () => {
    using bench = new ManualCard("sim:external=1k");
    const [reports, stream] = [reportsOf(bench), bench.card.stream({ clock: "handshake", bufferBytes: 80 })];
    const startMs = bench.nowMs;
    for (let look = 0; look < 2; look++) {
      bench.freeze(20);
      bench.loop.step(true);
    }
    stream.stop();
    expect(rounded(reports, startMs)).toEqual(["10,0,,20", "20,0,,40", "20,0,,40"]);
  });
});

test("a handshake that follows on keeps a word that came into the FIFO since the last, and any other start does not", () => {
  using bench = new ManualCard("sim:wiring=none");
  const flushes = (options) => {
    let count = 0;
    const { writeBar } = Object.getPrototypeOf(bench.model);
    bench.model.writeBar = (bar, offset, bytes, value) => {
      if (bar === 0 ? offset === 0x3c && value & (1 << 26) : offset === 0x1c && value & (1 << 13)) count++;
      writeBar.call(bench.model, bar, offset, bytes, value);
    };
    bench.card.stream({ clock: "handshake", ...options })[Symbol.dispose]();
    return count;
  };
  flushes();
  expect([flushes(), flushes({ clearFifo: true }), flushes({ clock: "strobe-rising" }), flushes()]).toEqual([
    0, 2, 2, 2,
  ]);
});

test.each([
  [{ clock: "handshake", samples: 100 }, 100],
  [{ clock: "handshake", samples: 100, bufferBytes: 160 }, 20],
  [{ rate: 1000, samples: 100 }, 100 + 500 + 64],
])("a capture with %j first arms %d words", (options, words) => {
  using bench = new ManualCard("sim:wiring=none");
  using _stream = bench.card.stream(options);
  expect(bench.register("MWTC").value).toBe(4 * words);
});

test.each([
  [{ rate: 1000 }, undefined],
  [{ clock: "handshake" }, "CARD_RESET"],
])(
  "a fault after the last sample of %j is an error only if acknowledged words may be lost",
  (clock, code) => {
    using bench = new ManualCard("sim:external=1k");
    const stream = bench.card.stream({ ...clock, samples: 5 });
    bench.onMessage = ({ upTo }) => upTo === 5 && bench.model.reset();
    const { samples, error } = bench.drain(stream);
    expect([samples, error?.code]).toEqual([counting(5), code]);
  },
);

test("a long gap's estimate is its time at the pacer's rate, and the FIFO", () => {
  using bench = new ManualCard();
  const stream = bench.card.stream({ rate: 1000, samples: 10, onOverrun: "continue" });
  bench.freeze(60_000);
  const { blocks } = bench.drain(stream);
  // The ring was full, so the flag is last seen set a millisecond later.
  expect(blocks.flatMap(({ gap }) => gap ?? [])).toEqual([{ index: 0, estimatedLost: 60_001 + 12 }]);
});
