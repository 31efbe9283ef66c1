import { afterEach, expect, mock, spyOn, test } from "bun:test";
import { Feeder } from "../../../src/card/playback/feeder";
import { fakeClock } from "../../support/fake-parts";
import { counting, failureOf } from "../../support/words";

afterEach(() => mock.restore());

/** The feeder gives way to the event loop by the real clock, so a turn may not be enough for all that it can do. */
async function settle() {
  for (let turn = 0; turn < 12; turn++) await new Promise((resolve) => setImmediate(resolve));
}

function open(ringWords, aheadWords = Number.POSITIVE_INFINITY) {
  const [ring, told, clock] = [new Uint32Array(ringWords), [], fakeClock(1000)];
  const onSupply = ({ written }, primed) => told.push(`${written}${primed ? " primed" : ""}`);
  return { ring, told, clock, feeder: new Feeder(ring, aheadWords, { onSupply }, clock) };
}

test("blocks go round the ring as it is freed, and are followed by copies of the last word", async () => {
  const { ring, told, feeder } = open(4);
  const running = feeder.run([counting(3, 1), counting(3, 4), counting(0)], 1, 2, undefined);
  await settle();
  expect([ring.join(""), told.splice(0)]).toEqual(["1234", ["3", "4 primed", "4 primed"]]);
  expect(feeder.supply).toEqual({ written: 4, total: Number.POSITIVE_INFINITY, hasAllOnes: false });
  feeder.free(5);
  await running;
  expect([ring.join(""), told]).toEqual(["5666", ["6", "6", "8", "8 primed"]]);
  expect(feeder.supply).toEqual({ written: 8, total: 6, hasAllOnes: false });
});

test("a source is read afresh for each repeat, and an idle word of zero is the padding", async () => {
  const { ring, feeder } = open(8);
  await feeder.run([Uint32Array.of(0xffff_ffff), Uint32Array.of(2)], 2, 1, 0);
  expect([[...ring.subarray(2, 5)], feeder.supply]).toEqual([
    [0xffff_ffff, 2, 0],
    { written: 5, total: 4, hasAllOnes: true },
  ]);
});

test("a source that gives nothing is empty at first, and faulty when repeated", async () => {
  const run = (source) => failureOf(() => open(8).feeder.run(source, 2, 0, undefined));
  expect((await run([counting(0)])).message).toStartWith("The pattern is empty. Give");
  expect((await run([counting(1)].values())).message).toBe("it gave nothing when repeated");
});

test.each([
  ["a block", 9, 0],
  ["the padding", 2, 9],
])(
  "a stop in the middle of %s closes the source, and nothing more is written or said",
  async (_, words, padWords) => {
    const { ring, told, feeder } = open(8, 3);
    let asked = 0;
    function* source() {
      yield counting(words, 1);
      asked++;
    }
    const running = feeder.run(source(), 1, padWords, 3);
    await settle();
    told.length = 0;
    feeder.stop();
    await running;
    expect([ring.join(""), told, asked]).toEqual(["12300000", [], padWords ? 1 : 0]);
  },
);

test("a long block is copied in slices of 1 MiB, and gives way to the event loop every 4 ms", async () => {
  const { told, feeder } = open(2 ** 21);
  spyOn(performance, "now").mockImplementation(
    () => 100 + told.filter((step) => step !== "turn").length * 2.25,
  );
  const { setImmediate: real } = globalThis;
  spyOn(globalThis, "setImmediate").mockImplementation((resume) => told.push("turn") && real(resume));
  await feeder.run([new Uint32Array(2 ** 20)], 1, 0, undefined);
  expect(told.slice(0, 6)).toEqual(["turn", "262144", "524288", "turn", "786432", "1048576"]);
});

test("the source counts as slow if it took a quarter of the read-ahead, in this filling or the last", async () => {
  const { clock, feeder } = open(400, 100);
  let next = Promise.withResolvers();
  const give = async (afterMs, words) => {
    clock.ms += afterMs;
    const { resolve } = next;
    next = Promise.withResolvers();
    resolve({ value: counting(words) });
    await settle();
    return feeder.sourceWasSlow(1000);
  };
  const free = async (fetched) => {
    clock.ms += 500;
    const wasSlow = feeder.sourceWasSlow(1000);
    feeder.free(fetched);
    await settle();
    return wasSlow;
  };
  feeder.run({ [Symbol.asyncIterator]: () => ({ next: () => next.promise }) }, 1, 0, undefined);
  // A source that has not yet filled the ring once is slow.
  expect([await give(10, 50), await give(15, 51), await free(100)]).toEqual([true, false, false]);
  expect([await give(20, 50), await give(6, 50), await free(200)]).toEqual([false, true, true]);
  expect([await give(0, 100), await free(300), await give(20, 1)]).toEqual([false, false, false]);
  clock.ms += 5;
  expect(feeder.sourceWasSlow(1000)).toBe(false);
  clock.ms += 1;
  expect(feeder.sourceWasSlow(1000)).toBe(true);
});
