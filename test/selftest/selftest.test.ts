import { describe, expect, setDefaultTimeout, spyOn, test } from "bun:test";
import { openCard } from "../../src";
import { DmaEngine } from "../../src/dma/s5933";
import { selftest } from "../../src/selftest";
import { Simulator } from "../../src/sim";
import { ManualCard } from "../support/manual-card";
import { PCI7200 } from "../support/program";

setDefaultTimeout(90_000);

const named = (report, name) => report.checks.find((check) => check.name === name);
const withStatus = (report, status) =>
  report.checks.filter((check) => check.status === status).map(({ name }) => name);
const answers = (report) => Object.fromEntries(report.observations.map(({ id, observed }) => [id, observed]));

/** Runs the selftest on a stepped clock. `target` is a simulator's name, or a ManualCard that is not open. */
async function stepped(target, options = {}) {
  const rig = typeof target === "string" ? new ManualCard(target, null) : target;
  const clock = {
    // Reading the clock takes a microsecond, so that a check which spins on the clock comes to an end.
    now: () => (rig.nowMs += 0.001),
    async sleep(ms) {
      for (const endMs = rig.nowMs + ms; rig.nowMs < endMs; ) await new Promise(setImmediate);
    },
  };
  const takeOver = (_, openOptions) => ({ card: rig.open(openOptions), session: rig.session });
  const outcome = await rig.settle(
    selftest("sim", options, { openDevice: () => rig.device, takeOver, clock }),
  );
  if (outcome instanceof Error) throw outcome;
  return outcome;
}

function setOutputs(opened) {
  using card = opened;
  card.write(0xdead_beef);
  card.writeTrigger(true);
  card.writeAux(9);
}

function withOutputsSet(wiring) {
  const rig = new ManualCard(`sim:model=cpci:wiring=${wiring}`);
  setOutputs(rig.card);
  return rig;
}

const AS_SET = { outputs: 0xdead_beef, auxOutputs: 9, O_TRG: true, O_REQ: false };

describe("a healthy card", () => {
  test("a PCI-7200 passes every check, and its report says what it did", async () => {
    const report = await stepped("sim:wiring=loopback", { loopback: true });
    expect(report.checks.filter(({ status }) => status !== "ok")).toMatchObject([
      { name: "AUX lines", status: "skipped" },
    ]);
    expect(report.passed).toBe(true);
    expect(report.identity).toMatchObject({
      id: "10e8:80d8",
      bars: [{ bytes: 64, space: "io" }, { bytes: 64 }],
    });
    expect(report.registersAsFound.find(({ name }) => name === "DIO_CONTROL").bits).toContain("DIN_EN");
    expect(answers(report)).toMatchObject({
      "count-bits": 26,
      "both-cascades": true,
      "disabled-events-latch": false,
      "input-fifo-words": 8,
      "overrun-drops": "newest",
      "waiting-request": true,
      "start-takes-no-word": true,
      "input-lag": 0,
      "output-lag": 0,
      "handshake-req-rising": true,
      "live-writes": true,
      "live-writes-exact": true,
      "rewinds-underrun": false,
      "plain-aux": null,
    });
    expect(report.reloads.safeInputRate).toBeGreaterThan(0);
    expect(named(report, "reloads").detail).toContain("not a real card's");
  });

  test("on the real clock and thread, a cPCI-7200 passes every check, and its outputs are put back", async () => {
    const simulator = new Simulator({ model: "cpci", wiring: "loopback" });
    setOutputs(await openCard(simulator));
    const report = await selftest(simulator, { loopback: true });
    expect(report.checks.filter(({ status }) => status !== "ok")).toEqual([]);
    expect(answers(report)["input-fifo-words"]).toBe(2056);
    expect(simulator.pins).toEqual(AS_SET);
  });

  test("without a loopback no output moves", async () => {
    const rig = withOutputsSet("none");
    const seen = new Set();
    const look = () => seen.add(JSON.stringify(rig.model.outputLevels()));
    const { writeBar } = rig.model;
    rig.model.writeBar = (...args) => {
      writeBar.apply(rig.model, args);
      look();
    };
    const report = await stepped(rig, { onCheck: look });
    expect(report.passed).toBe(true);
    expect([...seen]).toEqual([JSON.stringify(AS_SET)]);
  });

  test("a shared IRQ is a warning", async () => {
    const report = await stepped("sim:fault=shared-irq");
    expect(report.passed).toBe(true);
    expect(withStatus(report, "warning")).toEqual(["interrupt"]);
    // This simulator's outside device strobes I_REQ all the time, which is no false first word.
    expect(named(report, "quiet start").status).toBe("skipped");
  });

  test("a cancelled test does not pass, and puts the outputs back", async () => {
    const rig = withOutputsSet("loopback");
    const stop = new AbortController();
    const onCheck = ({ name }) => name === "paced" && stop.abort();
    const report = await stepped(rig, { loopback: true, signal: stop.signal, onCheck });
    expect([report.passed, named(report, "trigger").status]).toEqual([false, "skipped"]);
    expect(rig.model.outputLevels()).toEqual(AS_SET);
  });
});

describe("a fault is named", () => {
  test.each([
    ["stuck-low-3", "data lines", "DI3 is stuck low."],
    ["stuck-high-31", "data lines", "DI31 is stuck high."],
    ["swapped-1-20", "data lines", "lines 1 and 20 are swapped."],
    ["shorted-4-5", "data lines", "lines 4 and 5 are shorted."],
  ])("%s", async (fault, name, detail) => {
    const report = await stepped(`sim:wiring=loopback:fault=${fault}`, { loopback: true });
    expect(withStatus(report, "failed")).toEqual([name]);
    expect(named(report, name).detail).toBe(`Through the cable, ${detail}`);
  });

  test.each([
    ["stuck-register", ["registers"], "TRGPOL is stuck at 0"],
    ["slow-clock", ["pacer"], "runs slow"],
    ["dropped-dma", ["input DMA"], "never reached memory"],
    ["refused-dma", ["input DMA"], "never reached memory"],
    ["narrow-output-count", ["registers"], "MRTC bit 24"],
    ["no-grant", ["input DMA", "output DMA"], "never granted the bus"],
    ["master-abort", ["input DMA", "output DMA"], "master abort"],
    ["target-abort", ["input DMA", "output DMA"], "target abort"],
    ["dead-irq", ["interrupt"], "never reached the host"],
    ["gone", ["identity"], "all ones"],
  ])("%s", async (fault, names, detail) => {
    const report = await stepped(`sim:fault=${fault}`);
    expect(report.passed).toBe(false);
    expect(withStatus(report, "failed")).toEqual(names);
    for (const name of names) expect(named(report, name).detail).toContain(detail);
    if (names.includes("input DMA")) expect(named(report, "output DMA").status).not.toBe("ok");
    if (fault === "narrow-output-count") expect(answers(report)["count-bits"]).toBe(24);
  });

  test.each(["live-writes-ignored", "byte-enables-ignored"])(
    "%s is a warning from the probe",
    async (fault) => {
      const report = await stepped(`sim:fault=${fault}`);
      expect([report.passed, answers(report)["live-writes"]]).toEqual([true, false]);
      expect(named(report, "gapless probe")).toMatchObject({
        status: "warning",
        code: "GAPLESS_UNSUPPORTED",
      });
    },
  );

  test.each(["live-writes-drop-input", "live-writes-drop-output"])(
    "%s shows through the cable",
    async (fault) => {
      const report = await stepped(`sim:wiring=loopback:fault=${fault}`, { loopback: true });
      expect([named(report, "gapless probe").status, withStatus(report, "failed")]).toEqual([
        "ok",
        ["gapless words"],
      ]);
      expect(named(report, "gapless words").cure).toContain("Never use gapless");
    },
  );

  test("a bridge that holds up the output at a rare rewind is named as the likely cause", async () => {
    const rig = new ManualCard("sim:wiring=loopback", null);
    const stop = new AbortController();
    const { moveToSlot } = DmaEngine.prototype;
    let [watching, rewinds] = [false, 0];
    using _spy = spyOn(DmaEngine.prototype, "moveToSlot").mockImplementation(function (slot) {
      const lowers = watching && this.address() - slot >= 2 ** 24;
      moveToSlot.call(this, slot);
      if (lowers && ++rewinds === 200) rig.model.stallBus(1);
    });
    const onCheck = ({ name }) => {
      watching = name === "falling strobe";
      if (name === "gapless words") stop.abort();
    };
    const report = await stepped(rig, { loopback: true, signal: stop.signal, onCheck });
    expect(named(report, "gapless words")).toMatchObject({
      status: "warning",
      code: "UNDERRUN",
      detail: expect.stringMatching(/within 208 rewinds.*PCIe.*retries of a delayed read/),
    });
    expect(answers(report)["rewinds-underrun"]).toBe(true);
  });

  test("a stall of the bus before any rewind is not blamed on a bridge", async () => {
    const rig = new ManualCard("sim:wiring=loopback", null);
    const stop = new AbortController();
    const { setCount } = DmaEngine.prototype;
    let stallsLeft = 0;
    using _spy = spyOn(DmaEngine.prototype, "setCount").mockImplementation(function (words) {
      setCount.call(this, words);
      if (stallsLeft-- > 0) rig.model.stallBus(1);
    });
    const onCheck = ({ name }) => {
      if (name === "falling strobe") stallsLeft = 1;
      if (name === "gapless words") stop.abort();
    };
    const report = await stepped(rig, { loopback: true, signal: stop.signal, onCheck });
    expect(named(report, "gapless words").detail).toContain("The host or the bus stalled");
    expect(answers(report)["rewinds-underrun"]).toBeNull();
  });

  test("a start that takes a word shows with no cable", async () => {
    const report = await stepped("sim:wiring=none:fault=false-first-word");
    expect(withStatus(report, "failed")).toEqual(["quiet start"]);
    expect(named(report, "quiet start").detail).toContain("rising or falling edge");
  });

  test.each([
    ["input-lag-2", "Under the handshake, the input lags by 2 words.", { "input-lag": 2, "output-lag": 0 }],
    ["output-lag-1", "Under the strobe, the output lags by 1 word.", { "input-lag": 0, "output-lag": 1 }],
    [
      "handshake-needs-req-neg",
      "only with REQ_NEG set",
      { "handshake-req-rising": false, "handshake-req-falling": true },
    ],
  ])("%s", async (fault, detail, observed) => {
    const stop = new AbortController();
    const onCheck = ({ name }) => name === "lag" && stop.abort();
    const report = await stepped(`sim:wiring=loopback:fault=${fault}`, {
      loopback: true,
      signal: stop.signal,
      onCheck,
    });
    expect(named(report, "lag")).toMatchObject({ status: "failed", detail: expect.stringContaining(detail) });
    expect(answers(report)).toMatchObject(observed);
  });

  test("a missing cable", async () => {
    const report = await stepped("sim:wiring=none", { loopback: true });
    expect(withStatus(report, "failed")).toEqual(["data lines"]);
    expect(named(report, "data lines").cure).toContain("Fit the loopback cable");
  });
});

describe.concurrent("the command", () => {
  async function run(...args) {
    const child = Bun.spawn([...PCI7200, "selftest", ...args], { stderr: "pipe" });
    return { stdout: await child.stdout.text(), status: await child.exited };
  }

  test("--json prints one report", async () => {
    const { stdout, status } = await run("-d", "sim", "--json", "--irq", "off");
    expect(status).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({ passed: true, card: { simulated: true, interrupts: false } });
  });

  test("a fault gives status 1, and an unknown device 2", async () => {
    const { stdout, status } = await run("-d", "sim:fault=master-abort");
    expect(stdout).toMatch(/^FAILED +input DMA .*\[BUS_ABORT\]$/m);
    expect(status).toBe(1);
    expect(await run("-d", "sim:colour=red")).toEqual({ stdout: "", status: 2 });
  });
});
