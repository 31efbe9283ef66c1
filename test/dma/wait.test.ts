import { expect, test } from "bun:test";
import { waitForCard } from "../../src/dma/wait";
import { fakeClock } from "../support/fake-parts";

test.each([
  ["after two seconds", 10, 200],
  ["only after 50 looks, if the process is suspended between them", 5000, 50],
])("a wait for a card that does nothing ends %s", (_, stepMs, wantedLooks) => {
  let looks = 0;
  const done = waitForCard(
    fakeClock(7000, stepMs),
    () => looks > 1000,
    () => looks++,
  );
  expect([done, looks]).toEqual([false, wantedLooks]);
});
