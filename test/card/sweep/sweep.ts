/** Makes a fault strike before the Nth register access of a job, and checks how the job ends. */
import { expect } from "bun:test";
import { ManualCard } from "../../support/manual-card";
import { FAULTS } from "./faults";
import { JOBS } from "./jobs";

/** A slow bus, on which the spin before a reload is a dozen accesses and not hundreds. */
const ACCESS_MS = 0.02;
/** Beyond this many accesses from either end, a job's `stride` applies. */
const EDGE_ACCESSES = 100;
/** A job that has not ended after this long on the stepped clock hangs. */
const PATIENCE_MS = 30_000;

export const SWEEPS = Object.keys(JOBS).flatMap((job) =>
  Object.keys(FAULTS).flatMap((fault) => ["on", "off"].map((irq) => ({ job, fault, irq }))),
);

/** Runs the cases of one sweep, and returns how many there were. `choose` picks among the access numbers. */
export async function sweep({ job: jobName, fault: faultName, irq }, choose = (numbers) => numbers) {
  const [job, fault] = [JOBS[jobName], FAULTS[faultName]];
  using bench = new ManualCard(`sim${job.device}${fault.builtIn ? `:fault=${fault.builtIn}` : ""}`, null);
  const runCase = async (access) => {
    await makeReady(bench, job, irq);
    const outcome = await runOnce(bench, job, fault, access);
    try {
      if (outcome.error) expect(outcome.struck ? fault.codes : []).toContain(outcome.error.code);
      job.check({ ...outcome, bench, fault: faultName });
      checkAtRest(bench, outcome.struck && faultName);
    } catch (cause) {
      throw new Error(`Before access ${access}, with the outcome ${outcome.error ?? "success"}`, { cause });
    }
    return outcome;
  };

  // The same card serves case after case, so each also shows that the card works again after the last.
  const { accesses } = await runCase(Number.POSITIVE_INFINITY);
  const isSwept = (access) =>
    Math.min(access, accesses - access) < EDGE_ACCESSES || access % (job.stride ?? 1) === 0;
  const chosen = choose(Array.from({ length: accesses }, (_, access) => access).filter(isSwept));
  for (const access of chosen) await runCase(access);
  await runCase(Number.POSITIVE_INFINITY);
  return chosen.length;
}

async function makeReady(bench, job, irq) {
  bench.model.setHealthy(true);
  bench.device.wantedBack = false;
  bench.accessMs = ACCESS_MS;
  if (job.reopened) bench.card?.close();
  if (bench.session?.closed ?? true) {
    bench.open({ irq });
    if (job.rehearsed)
      expect((await runOnce(bench, job, {}, Number.POSITIVE_INFINITY)).error).toBeUndefined();
  }
  job.setUp?.(bench.card);
  bench.played = [];
}

async function runOnce(bench, job, fault, access) {
  const controller = new AbortController();
  const outcome = { seen: {}, struck: false, over: false, error: undefined };
  const stopCounting = bench.beforeAccess(access, () => {
    outcome.struck = true;
    fault.strike?.(bench);
    bench.yielding = fault.later !== undefined;
  });
  void job
    .run(bench.card, controller.signal, outcome.seen, bench)
    .catch((error) => {
      outcome.error = error;
    })
    .finally(() => {
      outcome.over = true;
    });

  const startMs = bench.nowMs;
  while (!outcome.over) {
    if (bench.nowMs - startMs > PATIENCE_MS)
      throw new Error(`The job hangs after a fault before access ${access}.`);
    if (bench.yielding) fault.later({ bench, controller });
    bench.yielding = false;
    // The event loop turns often enough to keep a small buffer going, until the job is overdue.
    await bench.turn(bench.nowMs - startMs < 200 ? 3 : 100);
  }
  bench.yielding = false;
  return { ...outcome, accesses: stopCounting() };
}

/** Nothing stays mapped, and a card that can be reached is off the bus, with its interrupt quiet and given back. */
function checkAtRest(bench, fault) {
  const { bus, irq } = bench.device.link;
  expect([bus.mappedBytes, irq.connected]).toEqual([0, 0]);
  if (fault === "card gone") return;
  const [intcsr, mcsr, dio] = [
    bench.model.readBar(0, 0x38, 4),
    bench.model.readBar(0, 0x3c, 4),
    bench.model.readBar(1, 0x18, 4),
  ];
  // A handshake playback leaves its own mode on, so that its last word stays on offer.
  const modes = (dio & 0x7ff) === 0x580 ? 0 : dio & 0x7ff;
  expect([bench.device.config.read(4, 2) & 4, intcsr & 0x80_d000, mcsr & 0x4400, modes]).toEqual([
    0, 0, 0, 0,
  ]);
}
