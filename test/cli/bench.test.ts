import { expect, setDefaultTimeout, test } from "bun:test";
import { CountCheck } from "../../src/cli/sustained";
import { PCI7200 } from "../support/program";

setDefaultTimeout(60_000);

async function bench(...args) {
  const { stdout, exitCode } = await Bun.$`${PCI7200} bench --time 200ms --json ${args}`.nothrow().quiet();
  return { exitCode, ...JSON.parse(stdout.toString() || "{}") };
}

test("bench checks a simulator's counter, and says that the card is simulated", async () => {
  const result = await bench("-d", "sim");
  expect(result).toMatchObject({
    exitCode: 0,
    simulated: true,
    clock: "handshake",
    wrongWords: 0,
    losses: 0,
  });
  expect(result.samples).toBeGreaterThan(0);
  expect(result.peakMemoryBytes).toBeGreaterThan(result.bufferBytes);
  expect(result.peakMemoryBytes).toBeLessThan(2 ** 31);
});

test("bench drives the outputs only with --loopback, and then finds a bad cable", async () => {
  const device = ["-d", "sim:wiring=loopback"];
  expect(await bench(...device, "--clock", "handshake")).toMatchObject({ samples: 0, wrongWords: null });
  const healthy = await bench(...device, "--loopback");
  expect([healthy.exitCode, healthy.wrongWords, healthy.samples > 0]).toEqual([0, 0, true]);
  expect(await bench("-d", "sim:wiring=loopback:fault=stuck-low-0", "--loopback")).toMatchObject({
    exitCode: 1,
  });
});

test("bench reports losses with status 3, and the reload times", async () => {
  const result = await bench("-d", "sim", "--rate", "2m", "--buffer", "256");
  expect([result.exitCode, result.wrongWords, result.losses > 0, result.reloadUs.max > 0]).toEqual([
    3,
    0,
    true,
    true,
  ]);
});

test("the count check follows a wrap and a gap, and catches a wrong word", () => {
  const check = new CountCheck(3);
  check.add(Uint32Array.of(0, 1, 2, 0), false);
  check.add(Uint32Array.of(2, 0, 7, 2), true);
  expect(check.wrong).toBe(1);
});

test("bench --gapless uses the pacer, also both ways at once", async () => {
  const exact = { exitCode: 0, gapless: true, rate: 2e6, wrongWords: 0, losses: 0, reloads: 0 };
  expect(await bench("-d", "sim", "--gapless")).toMatchObject(exact);
  expect(await bench("-d", "sim:wiring=loopback", "--loopback", "--gapless")).toMatchObject(exact);
});
