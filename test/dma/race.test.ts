import { expect, test } from "bun:test";
import { raceToReload, rehearse } from "../../src/dma/race";
import { FakeEngine, fakeClock } from "../support/fake-parts";

test.each([
  ["polls each pump in turn until the time is up", 3, 99, "ababab"],
  ["polls each pump once, even if the time is up already", 0, 99, "ab"],
  ["ends with the first reload", 10, 3, "aba"],
])("a race %s", (_, untilMs, reloadingPoll, wanted) => {
  const polls = [];
  const pumps = ["a", "b"].map((name) => ({ poll: () => polls.push(name) === reloadingPoll }));
  raceToReload(pumps, fakeClock(0, 1), untilMs);
  expect(polls.join("")).toBe(wanted);
});

test("a rehearsal makes 1,500 reloads, round a ring that lies at no buffer's address", () => {
  const engine = new FakeEngine();
  let polls = 0;
  engine.wordsLeft = () => {
    polls++;
    return engine.count;
  };
  rehearse(engine, { now: () => polls / 1024 });
  const reloads = engine.loads.slice(1).filter(([, words]) => words > 0);
  expect([reloads.length, ...reloads.slice(0, 3)]).toEqual([1500, [32, 8], [0, 8], [32, 8]]);
  // Each round sees a count above zero three times, and then a count of zero.
  expect(polls).toBe(6000);
});

test("a rehearsal on a slow bus ends after 15 ms", () => {
  const engine = new FakeEngine();
  const clock = fakeClock(100);
  engine.wordsLeft = () => {
    clock.ms += 0.5;
    return engine.count;
  };
  rehearse(engine, clock);
  expect(clock.ms).toBe(115);
});
