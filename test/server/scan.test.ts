import { expect, setDefaultTimeout, test } from "bun:test";
import * as fc from "fast-check";
import { EdgeCounter } from "../../src/server/edge-counter";
import { Simulator } from "../../src/sim";
import { plant, until } from "./support";

setDefaultTimeout(60_000);

test("the counter finds each line's rising edges, however the samples are cut into blocks", () => {
  const property = fc.property(fc.array(fc.uint32Array()), (blocks) => {
    const counter = new EdgeCounter();
    for (const block of blocks) counter.add(block);
    const words = blocks.flatMap((block) => [...block]);
    const edgesOf = (line) =>
      words
        .map((word) => (word >>> line) & 1)
        .join("")
        .split("01").length - 1;
    expect([...counter.counts]).toEqual(Array.from({ length: 32 }, (_, line) => edgesOf(line)));
  });
  fc.assert(property, { seed: 7200 });
});

test("no client can stop the scan or start a capture", async () => {
  await using rig = await plant("sim", { scanRate: 1000 });
  for (const [method, body] of [["DELETE"], ["POST", { rate: 1000 }]]) {
    expect(await rig.call(method, "api/capture", body)).toMatchObject({
      status: 409,
      body: { error: { message: expect.stringContaining("--scan") } },
    });
  }
  const client = await rig.scpi();
  for (const line of ["ABOR", "INIT", "FETC?"]) expect(await client.errorOf(line)).toMatch(/^-200,.*--scan/);
  expect(await client.errorOf("*RST")).toStartWith("0,");
  expect(await rig.get("api/capture")).toMatchObject({ id: 1, running: true });
});

test("after a loss the scan goes on, and says so", async () => {
  const simulator = new Simulator();
  await using rig = await plant(simulator, { scanRate: 10_000 });
  await until(async () => (await rig.get("api/capture")).samples);
  simulator.stallBus(50);
  const scan = async () => (await rig.get("api/status")).scan;
  await until(async () => (await scan()).losses);
  const { counts } = await scan();
  await until(async () => (await scan()).counts[0] > counts[0]);
  expect(await (await rig.modbus()).ask("04 0002 0001")).toBe("04020012");
  expect(await (await rig.scpi()).ask("STAT:QUES:COND?")).toBe("2048");
});

test("counts that a stall has left behind are refused, along with a write in the same request", async () => {
  const simulator = new Simulator();
  await using rig = await plant(simulator, { scanRate: 10_000 });
  const client = await rig.modbus();
  await until(async () => (await rig.get("api/capture")).samples);
  simulator.stallBus(1800);
  await until(async () => (await client.ask("04 0064 0002")) === "8406");
  expect(await client.ask("17 044c 0002 0000 0001 02 00ff")).toBe("9706");
  expect(await rig.get("api/status")).toMatchObject({ outputs: 0, scan: { counts: null } });
  await until(async () => (await rig.get("api/status")).scan.counts);
});

test("without a scan, asking for a count names the flag", async () => {
  await using rig = await plant();
  expect(await (await rig.scpi()).errorOf("DIG:INP:COUN? 0")).toMatch(/^-221,.*--scan/);
});
