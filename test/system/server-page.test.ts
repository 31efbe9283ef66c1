import { expect, test } from "bun:test";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { $ } from "bun";
import { serveCard } from "../../src/server";
import { Simulator } from "../../src/sim";
import { served, until } from "../server/support";
import { randomWords } from "../support/words";
import { useChromium, visit } from "./browser";

useChromium();

const LANES = Array.from({ length: 32 }, (_, lane) => lane);

test.each(["light", "dark"])(
  "in %s, the drawn waveform is the source, and sigrok-cli opens the download",
  async (colorScheme) => {
    const source = randomWords(200);
    await using api = await served(new Simulator({ source }));
    await using tab = await visit(api.url, { colorScheme });
    await tab.shows("#simulated", "Simulated");
    await tab.start({ rate: "1m", samples: "200" });
    await tab.shows("#range", "200 µs from sample 0");
    await tab.page.getByRole("button", { name: "Fit" }).click();
    await until(async () => {
      const { width, found } = await tab.pixels("wave", [
        [0, "high"],
        [0, "low"],
      ]);
      return found.flat().includes(width - 2);
    });
    for (const [part, flip] of [
      ["high", 0],
      ["low", -1],
    ]) {
      const { width, found } = await tab.pixels(
        "wave",
        LANES.map((lane) => [lane, part]),
      );
      const drawn = source.map((_, index) => {
        const x = Math.floor(((index + 0.6) * width) / source.length);
        return found.reduce((word, xs, lane) => word | (xs.includes(x) << lane), 0) ^ flip;
      });
      expect(drawn).toEqual(source);
    }

    const saving = tab.page.waitForEvent("download");
    await tab.page.getByRole("button", { name: "Download" }).click();
    using cleanup = new DisposableStack();
    const folder = cleanup.adopt(mkdtempSync(join(tmpdir(), "pci7200-page-")), (path) =>
      rmSync(path, { recursive: true }),
    );
    const path = join(folder, (await saving).suggestedFilename());
    await (await saving).saveAs(path);
    expect(await $`sigrok-cli -i ${path} --show`.text()).toContain("Samplerate: 1000000");
    expect(new Uint32Array(await $`sigrok-cli -i ${path} -O binary`.arrayBuffer())).toEqual(source);
  },
);

test("an output flipped by mouse or keyboard lights its loopback input", async () => {
  await using api = await served("sim:wiring=loopback", { allowWrite: true });
  api.card.write(0);
  await using tab = await visit(api.url);
  const output = (bit) => tab.page.getByRole("switch", { name: `Output ${bit}`, exact: true });
  await output(31).click();
  await tab.page.getByRole("img", { name: "Input 31 high" }).waitFor();
  await output(2).press("Space");
  await tab.shows("#inputs-value", "0x80000004");
  await output(31).click();
  await tab.page.getByRole("img", { name: "Input 31 low" }).waitFor();
  expect(api.card.read()).toBe(4);
});

test("a one-sample glitch shows among two million samples, and where the trigger is marked", async () => {
  const source = new Uint32Array(2e6);
  source[1_500_000] = 1 << 7;
  await using api = await served(new Simulator({ source }));
  await using tab = await visit(api.url);
  await tab.start({ rate: "2m", samples: "2m", trigger: "7=r", preTrigger: "500k" });
  await api.ended("api/capture");
  await tab.shows("#range", "1 s from sample 0");
  await tab.press(..."+".repeat(13));
  await tab.shows("#range", "122 µs from sample 499,878");
  const centred = await tab.pixels("trigger", [[0, "middle"]]);
  expect(centred.found).toEqual([[Math.round(centred.width / 2)]]);
  await tab.press("0");
  await tab.shows("#range", "1 s from sample 0");
  const { width, found } = await tab.pixels("wave", [
    [7, "high"],
    [6, "high"],
  ]);
  expect(found[0].length).toBeGreaterThan(0);
  for (const x of found[0]) expect(Math.abs(x - width / 4)).toBeLessThan(3);
  expect(found[1]).toEqual([]);
});

test("a gap is marked and counted, and the cursors do not measure across it", async () => {
  const simulator = new Simulator();
  await using api = await served(simulator);
  await using tab = await visit(api.url);
  await tab.start({ rate: "10k" });
  await tab.shows("#samples", /\d{3}/);
  simulator.stallBus(50);
  await tab.shows("#losses", "1");
  await tab.shows("#kept", "cannot mark the gaps");
  await tab.page.getByRole("button", { name: "Stop capture" }).click();
  await tab.shows("#state", "Idle");
  await tab.shows("#range", /from sample 0$/);
  await until(async () => (await tab.overview("loss")).length === 2);
  expect((await tab.pixels("loss", [[0, "middle"]])).found[0]).toHaveLength(1);

  await tab.press(..."+".repeat(16), "Home");
  await tab.shows("#range", "800 µs from sample 0");
  await tab.press("a", "b");
  await tab.shows("#cursors", "A to B: 400 µs");
  await tab.press("End");
  await tab.shows("#range", /from sample [1-9]/);
  await tab.press("b");
  await tab.shows("#cursors", /A to B: more than .*s, across a gap/);
});

test("the keyboard zooms, pans and measures between two cursors", async () => {
  await using api = await served();
  await api.capture({ rate: 1e6, samples: 1024 });
  await using tab = await visit(api.url);
  await tab.shows("#range", "1.024 ms from sample 0");
  await tab.press("+", "+", "+");
  await tab.shows("#range", "128 µs from sample 448");
  await tab.press("Home", "ArrowRight");
  await tab.shows("#range", "128 µs from sample 16");
  await tab.press("a", "b", ".");
  await tab.shows(
    "#cursors",
    "A 48 µs (0x00000030) · B 113 µs (0x00000071) · A to B: 65 µs (65 samples, 15.38 kHz)",
  );
});

test("the mouse drags, zooms and places cursors", async () => {
  await using api = await served();
  await api.capture({ clock: "handshake", samples: 1024 });
  await using tab = await visit(api.url);
  await tab.shows("#range", "1,024 samples from sample 0");
  await tab.press("+", "+", "End");
  await tab.shows("#range", "256 samples from sample 768");
  const { x, y, width } = await tab.page.locator("#waves").boundingBox();
  const { mouse } = tab.page;
  await mouse.move(x + width / 4, y + 100);
  await mouse.down();
  await mouse.move(x + (width * 3) / 4, y + 100, { steps: 5 });
  await mouse.up();
  await tab.shows("#range", "256 samples from sample 640");
  await mouse.wheel(0, -200);
  await tab.shows("#range", "128 samples from sample 736");
  for (const share of [0.25, 0.5]) await mouse.click(x + width * share, y + 100);
  await tab.shows("#cursors", "A to B: 32 samples");
  await tab.press(..."<<<,");
  await tab.shows("#cursors", /A to B: 1 sample$/);
});

test("a pause at 12 MB/s keeps its samples while the capture runs on", async () => {
  await using api = await served("sim", { limits: { samples: 3e6 } });
  await using tab = await visit(api.url);
  await tab.start({ clock: "handshake" });
  await tab.shows("#throughput", "MB/s");
  await tab.shows("#range", "256 samples");
  await tab.page.getByRole("button", { name: "Pause" }).click();
  await tab.shows("#pause", "Resume");
  const { samples } = await api.get("api/capture");
  await until(async () => (await api.get("api/capture")).first > samples);
  const shownFrom = async () => Number((await tab.page.textContent("#range")).replace(/.* |,/g, ""));
  await tab.press("+");
  await tab.shows("#range", "128 samples");
  expect(await shownFrom()).toBeLessThan(samples);
  await tab.press(" ");
  await until(async () => (await shownFrom()) > samples);
});

test("a download of a pause that has ended says why, and does not hide a later loss", async () => {
  const simulator = new Simulator();
  await using api = await served(simulator);
  await api.call("POST", "api/capture", { rate: 10_000 });
  await using tab = await visit(api.url);
  await tab.shows("#range", "from sample");
  const held = tab.page.waitForResponse(/view.*hold=/);
  await tab.press(" ");
  await held;
  // The hold is replaced while the download is on its way. Any sooner, a request for the view could end the pause first.
  await tab.page.route(/download/, async (route) => {
    await api.call("POST", "api/capture/hold");
    await route.continue();
  });
  await tab.page.getByRole("button", { name: "Download" }).click();
  await tab.shows("#problem", "replaced by a later hold");
  simulator.stallBus(50);
  await tab.shows("#problem", (await api.ended("api/capture")).error.message);
});

test("names and errors stay text, and a read-only server says why its switches are off", async () => {
  const markup = "<b>bold</b>";
  await using api = await served("sim", { lines: `0=${markup}` });
  await using tab = await visit(api.url, { viewport: { width: 360, height: 700 } });
  await tab.shows("#names", markup);
  await tab.start({ rate: markup });
  await tab.shows("#problem", `"${markup}" is not a rate`);
  expect(await tab.page.locator("b").count()).toBe(0);
  await tab.shows("#outputs-hint", "--allow-write");
  expect(await tab.page.getByRole("switch", { disabled: true }).count()).toBe(32);
  expect(await tab.page.locator("#pattern-panel").isVisible()).toBe(false);
  expect(await tab.page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
});

test("the card's names label the pins, and its buses are lanes that a trigger can use", async () => {
  const pins = { inputs: { CLK: 0, ADC: "1-30" }, outputs: { RESET: 3 } };
  await using api = await served("sim", { pins, allowWrite: true });
  await using tab = await visit(api.url);
  await tab.lanes("Bus", "CLK", "ADC", "D31");
  await tab.page.getByRole("switch", { name: "Output 3 RESET" }).waitFor();
  await tab.start({ rate: "1m", samples: "100", trigger: "ADC=0x40,CLK=1" });
  await tab.shows("#range", "100 µs from sample 0");
  expect((await api.get("api/capture/view?columns=100")).or[0]).toBe(0x81);
  await tab.page.reload();
  await tab.lanes("Bus", "CLK", "ADC", "D31");
});

test("the page asks for the token, takes it from a link, and reconnects after a restart", async () => {
  await using api = await served("sim", { token: "ses+ame", prefix: "/card" });
  await using tab = await visit(api.url);
  for (const token of ["wrong €", "ses+ame"]) {
    await tab.page.getByLabel("Token").fill(token);
    await tab.page.keyboard.press("Enter");
    await tab.page.waitForResponse(/api\/status/);
  }
  await tab.shows("#state", "Idle");
  await using linked = await visit(`${api.url}#token=ses+ame`);
  await linked.shows("#state", "Idle");
  expect(linked.page.url()).toBe(api.url.href);
  await linked.page.goto(`${api.url}#token=wrong`);
  await linked.shows("#state", "Locked");
  await linked.shows("#problem", "That token is wrong.");
  await linked.page.goto(`${api.url}#token=ses+ame`);
  await linked.shows("#state", "Idle");

  await api.server.close();
  await tab.shows("#state", "Reconnecting");
  await using _again = serveCard(api.card, { port: Number(api.url.port), prefix: "/card", lines: "0=NEW" });
  await tab.shows("#names", "NEW");
  await tab.page.locator("#problem").waitFor({ state: "hidden" });
});

test("the gapless choice reaches the card, and is off for a handshake", async () => {
  await using api = await served("sim:fault=live-writes-ignored");
  await using tab = await visit(api.url);
  await tab.start({ gapless: "Gapless", samples: "100" });
  await tab.shows("#problem", "failed the probe for the gapless mode");
  await tab.start({ clock: "handshake" });
  await tab.shows("#samples", "100");
  expect(await tab.page.locator("#gapless").isDisabled()).toBe(true);
});

test("the page shows the watchdog's rule, and says when it has tripped", async () => {
  await using api = await served("sim:wiring=loopback", {
    allowWrite: true,
    watchdogMs: 200,
    safeOutputs: 0xa5,
  });
  await using view = await visit(api.url);
  await view.shows("#watchdog", "silent for 200 ms");
  // A write is refused if a busy machine has held the server up.
  await until(async () => (await api.call("PUT", "api/outputs", { value: 1 })).status === 200);
  await view.shows("#problem", "The watchdog tripped");
  expect(await view.page.locator("#outputs-value").textContent()).toMatch(/0x000000a5/i);
});

test("times still say + gap once the gap has left the kept samples, live and paused", async () => {
  const simulator = new Simulator();
  await using api = await served(simulator, { limits: { samples: 1000 } });
  await using tab = await visit(api.url);
  await tab.start({ rate: "10k" });
  await tab.shows("#samples", /\d{3}/);
  simulator.stallBus(50);
  await tab.shows("#losses", /^[1-9]/);
  await until(async () => (await api.get("api/capture/view")).gaps.length === 0);
  await tab.page.waitForResponse(
    async (reply) => /view\?columns=\d+$/.test(reply.url()) && (await reply.json()).gaps.length === 0,
  );
  await tab.shows("#gaps", "Samples were lost at");
  const held = tab.page.waitForResponse(/view\?columns=\d+&hold=/);
  await tab.click("Pause");
  await held;
  await tab.press("a");
  await tab.shows("#cursors", /^A .*s \+ gap/);
  await tab.shows("#gaps", "Samples were lost at");
});
