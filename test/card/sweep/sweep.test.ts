/** A seeded part of the sweep. `bun run test:sweep` runs every case. */
import { expect, test } from "bun:test";
import { randomWords } from "../../support/words";
import { JOBS } from "./jobs";
import { SWEEPS, sweep } from "./sweep";

const CASES_OF_EACH_SWEEP = 2;

test.each(Object.keys(JOBS))(
  "%s ends honestly, wherever a fault strikes",
  async (job) => {
    let cases = 0;
    for (const [seed, chosen] of SWEEPS.entries()) {
      // The jobs and the faults take turns to have the interrupt and to poll.
      if (chosen.job !== job || (seed >> 1) % 2 !== seed % 2) continue;
      const pick = (accesses) =>
        Array.from(randomWords(CASES_OF_EACH_SWEEP, seed + 1), (word) => accesses[word % accesses.length]);
      cases += await sweep(chosen, pick);
    }
    expect(cases).toBeGreaterThan(0);
  },
  120_000,
);
