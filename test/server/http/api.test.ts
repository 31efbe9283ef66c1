import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { FORMATS, openRecording } from "../../../src/formats";
import { Simulator } from "../../../src/sim";
import { counting, firstMiscount, randomWords } from "../../support/words";
import { served, until } from "../support";

setDefaultTimeout(60_000);

const WRITABLE = { allowWrite: true };

async function downloaded(api, format) {
  const folder = mkdtempSync(join(tmpdir(), "pci7200-server-"));
  try {
    const path = join(folder, `capture.${format}`);
    await Bun.write(path, await (await api.send(`api/capture/download?format=${format}`)).bytes());
    const recording = await openRecording(path);
    const blocks = await Array.fromAsync(recording, (block) => [...block]);
    return { recording, samples: Uint32Array.from(blocks.flat()) };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

describe("static lines", () => {
  test("an output that is set shows on the loopback input, and a mask spares the others", async () => {
    await using api = await served("sim:wiring=loopback", WRITABLE);
    await api.call("PUT", "api/outputs", { value: 0xffff_0000 });
    const reply = await api.call("PUT", "api/outputs", { value: 0xab, mask: 0x0f00_000f });
    expect(reply).toEqual({ status: 200, body: { value: 0xf0ff_000b } });
    expect(await api.get("api/outputs")).toEqual({ value: 0xf0ff_000b });
    expect(await api.get("api/inputs")).toEqual({ value: 0xf0ff_000b });
  });

  test("O_TRG and AUX reach the card", async () => {
    await using api = await served("sim:model=cpci", WRITABLE);
    for (const value of [1, 0]) {
      expect((await api.call("PUT", "api/trigger-out", { value })).body).toEqual({ value });
      expect(api.card.readTrigger()).toBe(value === 1);
    }
    await api.call("PUT", "api/aux/outputs", { value: 0b1100 });
    await api.call("PUT", "api/aux/outputs", { value: 0b0001, mask: 0b0101 });
    expect(api.card.readAuxOutputs()).toBe(0b1001);
    expect(await api.get("api/aux/inputs")).toEqual({ value: api.card.readAux() });
  });

  test("a PCI card says that it has no AUX lines", async () => {
    await using api = await served();
    expect(await api.call("GET", "api/aux/inputs")).toMatchObject({
      status: 400,
      body: { error: { code: "NOT_SUPPORTED" } },
    });
  });

  test("during a handshake the inputs are the latest sample, and no word is taken from the capture", async () => {
    await using api = await served("sim:external=10k");
    await api.call("POST", "api/capture", { clock: "handshake" });
    await until(async () => (await api.get("api/inputs")).value > 500);
    const { body } = await api.call("DELETE", "api/capture");
    expect(await api.words()).toEqual(counting(body.samples));
  });

  test.each(["a client", "the embedding program"])(
    "the status never reads the inputs during a capture by %s",
    async (who) => {
      const simulator = new Simulator({ wiring: "none" });
      await using api = await served(simulator);
      const options = { clock: "strobe-rising" };
      using _own =
        who === "a client" ? void (await api.call("POST", "api/capture", options)) : api.card.stream(options);
      simulator.drive({ inputs: 1 });
      expect((await api.get("api/status")).inputs).toBeNull();
      simulator.drive({ inputs: 2, I_REQ: true });
      simulator.drive({ inputs: 3 });
      expect(await until(async () => (await api.get("api/status")).inputs)).toBe(2);
      expect(await api.get("api/inputs")).toEqual({ value: 2 });
    },
  );

  test("a handshake that has given no sample makes the inputs busy, but not the status", async () => {
    await using api = await served("sim:wiring=none");
    await api.call("POST", "api/capture", { clock: "handshake" });
    expect((await api.call("GET", "api/inputs")).status).toBe(409);
    expect(await api.get("api/status")).toMatchObject({ inputs: null, capture: { running: true } });
  });
});

describe("captures", () => {
  test("a capture reports its true rate, and downloads in every format", async () => {
    const source = randomWords(5000);
    await using api = await served(new Simulator({ source }), { lines: "0=CLK" });
    const state = await api.capture({ rate: "1.9MHz", samples: "5k" });
    expect(state).toMatchObject({ rate: 2e6, samples: 5000, error: null });
    expect(state.notices).toHaveLength(1);
    for (const format of FORMATS) {
      const { recording, samples } = await downloaded(api, format);
      expect(samples).toEqual(source);
      expect(recording.rate).toBe(format === "bin" || format === "npy" ? undefined : 2e6);
      if (format === "sr") expect(recording.lines[0].name).toBe("CLK");
    }
  });

  test("a trigger on a named line is marked in the state, the view and the file", async () => {
    await using api = await served();
    const state = await api.capture({
      clock: "handshake",
      samples: 300,
      trigger: "GO=r",
      preTrigger: 100,
      lines: "10=GO",
    });
    expect(state.triggerIndex).toBe(100);
    expect((await api.get("api/capture/view")).triggerIndex).toBe(100);
    const { recording, samples } = await downloaded(api, "sr");
    expect(recording.triggerIndex).toBe(100);
    expect(samples).toEqual(counting(300, 924));
  });

  test("a name that the user gave beats another line's default name", async () => {
    await using api = await served("sim", { lines: "1=D3" });
    await api.capture({ rate: 1e6, samples: 1, trigger: "D3=r,D4=1" });
    expect(await api.words()).toEqual(Uint32Array.of(0b1_0010));
  });

  test("a pre-trigger of none can be given as text", async () => {
    await using api = await served();
    expect((await api.capture({ rate: 1e6, samples: 1, trigger: "0=r", preTrigger: "0" })).triggerIndex).toBe(
      0,
    );
  });

  test("an endless capture keeps only its latest samples, and says which", async () => {
    await using api = await served("sim", { limits: { samples: 100_000 } });
    await api.call("POST", "api/capture", { clock: "handshake" });
    await until(async () => (await api.get("api/capture")).samples > 500_000);
    const { body } = await api.call("DELETE", "api/capture");
    expect(body.first).toBe(body.samples - 100_000);
    const response = await api.send("api/capture/download");
    expect(response.headers.get("pci7200-first")).toBe(String(body.first));
    expect(new Uint32Array(await response.arrayBuffer())).toEqual(counting(100_000, body.first));
  });

  test("a hold outlasts the samples that follow it, until the next hold", async () => {
    await using api = await served("sim", { limits: { samples: 100_000 } });
    await api.call("POST", "api/capture", { clock: "handshake" });
    await until(async () => (await api.get("api/capture")).first > 0);
    const { hold, first, end } = (await api.call("POST", "api/capture/hold")).body;
    await until(async () => (await api.get("api/capture")).first > end + 200_000);
    expect(await api.words(`hold=${hold}`)).toEqual(counting(100_000, first));
    expect((await api.get(`api/capture/view?hold=${hold}&count=1`)).or).toEqual([end - 1]);
    await api.call("POST", "api/capture/hold");
    expect((await api.call("GET", `api/capture/view?hold=${hold}`)).status).toBe(404);
  });

  test.each(["fail", "continue"])("a loss under onOverrun %s is told and counted", async (onOverrun) => {
    const simulator = new Simulator();
    await using api = await served(simulator);
    const client = await api.listen();
    await api.call("POST", "api/capture", { rate: 10_000, onOverrun });
    await until(() => client.ofType("block").length > 0);
    simulator.stallBus(50);
    await until(() => client.ofType(onOverrun === "fail" ? "end" : "gap").length > 0);
    const { body } = await api.call("DELETE", "api/capture");
    expect(await (await api.send("metrics")).text()).toContain("pci7200_overruns_total 1\n");
    if (onOverrun === "fail") {
      expect([body.error.code, (await client.end()).error.code]).toEqual(["OVERRUN", "OVERRUN"]);
      expect(firstMiscount(await api.words())).toBe(-1);
      return;
    }
    const [{ index }] = client.ofType("gap");
    const { recording, samples } = await downloaded(api, "sr");
    expect(firstMiscount(samples)).toBe(index);
    expect(recording.gaps).toMatchObject([{ index }]);
    expect((await api.get("api/capture/view")).gaps).toMatchObject([{ index }]);
  });

  test("a capture that times out says what it waited for", async () => {
    await using api = await served("sim:wiring=none");
    const { error } = await api.capture({ clock: "strobe-rising", samples: 10, timeoutMs: 20 });
    expect(error).toEqual({ code: "TIMEOUT", message: expect.stringContaining("I_REQ") });
    expect(await api.words()).toHaveLength(0);
  });

  test("there is nothing to see before the first transfer", async () => {
    await using api = await served();
    for (const path of ["capture", "capture/view", "capture/download", "playback"]) {
      expect((await api.call("GET", `api/${path}`)).status).toBe(404);
    }
  });
});

test("a capture and its download know when it began, and a playback takes an idle word", async () => {
  await using api = await served("sim", { ...WRITABLE, limits: { samples: 2000 } });
  await api.call("POST", "api/capture", { rate: 10_000 });
  await until(async () => (await api.get("api/capture")).first > 3000);
  const { body: state } = await api.call("DELETE", "api/capture");
  const text = await (await api.send("api/capture/download?format=txt")).text();
  const [, started, within] = /started=(\S+) within=(\d+)/.exec(text);
  const driftMs = Math.abs(Date.parse(started) - Date.parse(state.startedAt) - state.first / 10);
  expect(driftMs).toBeLessThanOrEqual(Number(within) + state.startedAtUncertaintyMs);

  await api.call("POST", "api/playback", { words: [5], rate: 1000, idle: 9 });
  await api.ended("api/playback");
  expect(await api.get("api/outputs")).toEqual({ value: 9 });
});

describe("gapless", () => {
  test("a capture and a playback run together through the loopback", async () => {
    await using api = await served("sim:wiring=loopback", WRITABLE);
    const words = randomWords(5000);
    await api.call("POST", "api/capture", { clock: "strobe-rising", samples: 5000, gapless: true });
    const headers = { "content-type": "application/octet-stream" };
    await api.send("api/playback?rate=2m&strobe=true&gapless=true", { method: "POST", body: words, headers });
    expect(await api.ended("api/capture")).toMatchObject({ error: null, notices: [] });
    expect(await api.words()).toEqual(words);
  });

  test("a card that fails the probe answers 501", async () => {
    await using api = await served("sim:fault=live-writes-ignored", WRITABLE);
    const refusal = { status: 501, body: { error: { code: "GAPLESS_UNSUPPORTED" } } };
    expect(await api.call("POST", "api/capture", { rate: 1000, gapless: true })).toMatchObject(refusal);
    expect(await api.call("POST", "api/playback", { words: [1], rate: 1000, gapless: true })).toMatchObject(
      refusal,
    );
  });
});

describe("playbacks", () => {
  test("JSON and raw patterns come back through the loopback, and add up in the metrics", async () => {
    await using api = await served("sim:wiring=loopback", WRITABLE);
    const raw = randomWords(1000);
    await api.call("POST", "api/capture", { clock: "handshake", samples: 1006 });
    await api.call("POST", "api/playback", { words: [1, 2, 3], clock: "handshake", repeat: 2 });
    expect(await api.ended("api/playback")).toMatchObject({ sent: 6, error: null });
    const headers = { "content-type": "application/octet-stream" };
    await api.send("api/playback?clock=handshake", { method: "POST", body: raw, headers });
    await api.ended("api/capture");
    await api.ended("api/playback");
    expect(await api.words()).toEqual(Uint32Array.of(1, 2, 3, 1, 2, 3, ...raw));

    await api.capture({ rate: 1e6, samples: 4 });
    const rows = (await (await api.send("metrics")).text()).trimEnd().split("\n");
    expect(rows).toContain('pci7200_samples_total{direction="input"} 1010');
    expect(rows).toContain('pci7200_bytes_total{direction="output"} 4024');
    expect(rows).toContain("# TYPE pci7200_buffer_fill_ratio gauge");
    for (const row of rows) expect(row).toMatch(/^(# (HELP|TYPE) \w+ .+|\w+(\{\w+="\w+"\})? [\d.]+)$/);
  });

  test("an endless playback runs until it is stopped", async () => {
    await using api = await served("sim", WRITABLE);
    await api.call("POST", "api/playback", { words: [5, 6], clock: "handshake", repeat: "forever" });
    await until(async () => (await api.get("api/playback")).sent > 100);
    expect((await api.call("DELETE", "api/playback")).body).toMatchObject({ running: false, error: null });
  });

  test("an underrun is told and counted", async () => {
    const simulator = new Simulator();
    await using api = await served(simulator, WRITABLE);
    await api.call("POST", "api/playback", { words: [5, 6], rate: 10_000, repeat: 300_000 });
    await until(async () => (await api.get("api/playback")).sent > 0);
    simulator.stallBus(50);
    expect((await api.ended("api/playback")).error.code).toBe("UNDERRUN");
    expect(await (await api.send("metrics")).text()).toContain("pci7200_underruns_total 1\n");
  });
});
