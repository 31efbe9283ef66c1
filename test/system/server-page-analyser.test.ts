import { expect, test } from "bun:test";
import { Simulator } from "../../src/sim";
import { served, until } from "../server/support";
import { useChromium, visit } from "./browser";

useChromium();

/**
 * Line 0 is high for 30 samples in each 100, from sample 0. Line 1 is high from sample 1,500 to 1,509.
 * Lines 8 to 11 count up every 100 samples.
 */
const SOURCE = Uint32Array.from(
  { length: 2000 },
  (_, index) => (index % 100 < 30) | ((index >= 1500 && index < 1510) << 1) | (((index / 100) & 15) << 8),
);
const BUSY_LANES = ["Bus", "D0", "D1", "D8", "D9", "D10", "D11"];

/** The page, showing a capture of the whole source at 1 MHz, with the quiet lanes hidden. */
async function analyser(serverOptions = {}) {
  const api = await served(new Simulator({ source: SOURCE }), serverOptions);
  await api.capture({ rate: 1e6, samples: SOURCE.length });
  const tab = await visit(api.url);
  await tab.shows("#range", "2 ms from sample 0");
  await tab.click("Hide quiet");
  await tab.lanes(...BUSY_LANES);
  const close = async () => {
    await using _server = api;
    await using _tab = tab;
  };
  return { ...tab, api, [Symbol.asyncDispose]: close };
}

async function rename({ page }, from, to) {
  await page.getByLabel(`Name of ${from}`, { exact: true }).fill(to);
  await page.keyboard.press("Enter");
}

async function addBus(tab, name, lines) {
  await tab.page.getByLabel("Bus name").fill(name);
  await tab.page.getByLabel("Lines, lowest bit first").fill(lines);
  await tab.click("Add bus");
}

test("lanes are hidden, moved and renamed, they fill the height, and a reload keeps all settings", async () => {
  await using tab = await analyser();
  const { page } = tab;
  const [waves, last] = await Promise.all(
    ["#waves", "#names li:last-child"].map((it) => page.locator(it).boundingBox()),
  );
  expect(last.height).toBeGreaterThan(60);
  expect(last.y + last.height).toBeCloseTo(waves.y + waves.height, 0);

  await tab.click("Hide D11");
  await page.getByRole("button", { name: "D1", exact: true }).dragTo(page.locator("#names li").first());
  await tab.lanes("D1", "Bus", "D0", "D8", "D9", "D10");
  await tab.click("D9");
  await tab.press("h", "Shift+ArrowUp", "r");
  await rename(tab, "D10", "d0");
  await tab.shows("#lane-problem", "already means another lane");
  await rename(tab, "D10", "PHASE");
  await tab.click("Move Bus down");
  await tab.click("Done");
  await page.locator("#rate").fill("250k");
  await page.getByLabel("Repeat").check();
  await page.getByLabel("Format").selectOption("vcd");

  await page.reload();
  await tab.shows("#state", "Idle");
  await tab.lanes("D1", "D0", "Bus", "PHASE", "D8");
  expect(await page.locator("#rate").inputValue()).toBe("250k");
  expect(await page.getByLabel("Repeat").isChecked()).toBe(true);
  expect(await page.getByLabel("Format").inputValue()).toBe("vcd");
  await tab.shows("#hidden-lanes", "28 lanes hidden");
  await tab.click("Show all");
  expect(await page.locator("#names li").count()).toBe(33);
});

test("a bus shows its values in each base, and its name works in a search", async () => {
  await using tab = await analyser();
  await tab.click("Hide Bus");
  await tab.click("Lanes…");
  await addBus(tab, "N", "8-40");
  await tab.shows("#lane-problem", 'There is no line "40"');
  await addBus(tab, "N", "8-10,D11");
  await tab.lanes("D0", "D1", "N");
  const values = Array.from({ length: 20 }, (_, step) => step & 15);
  for (const [base, format] of [
    ["Decimal", String],
    ["Signed", (value) => String(value < 8 ? value : value - 16)],
    ["Binary", (value) => value.toString(2).padStart(4, "0")],
    ["Hex", (value) => value.toString(16).toUpperCase()],
  ]) {
    await tab.page.getByLabel("Style of N").selectOption(base);
    expect((await tab.drawnTexts()).filter((text) => !text.endsWith("s"))).toEqual(values.map(format));
  }
  await tab.click("Done");
  await tab.page.getByLabel("Condition to find").fill("N=0x3");
  for (const found of ["is at sample 300.", "is at sample 1,900.", "No later match of N=0x3."]) {
    await tab.click("Next match");
    await tab.shows("#found", found);
  }
  await tab.press("Shift+N");
  await tab.shows("#cursors", "A 300 µs");
  await tab.page.getByLabel("Condition to find").fill("N=16");
  await tab.page.keyboard.press("Enter");
  await tab.shows("#problem", "Give a number from 0 to 15");
});

test("clicks on lanes set the trigger, which follows a new name, and is time zero", async () => {
  await using tab = await analyser();
  for (const test of ["D1: none", "D1: rising", "D0: none", "D0: rising", "D0: falling"]) {
    await tab.click(`Trigger on ${test}`);
  }
  await tab.page.getByRole("button", { name: "D1", exact: true }).dblclick();
  await rename(tab, "D1", "STROBE");
  await tab.click("Done");
  expect(await tab.page.locator("#trigger").inputValue()).toBe("STROBE=f,D0=1");
  await tab.start({ rate: "1m", samples: "1000", preTrigger: "250" });
  await tab.shows("#range", "1 ms from sample 0");
  expect(await tab.api.words()).toEqual(
    Uint32Array.from({ length: 1000 }, (_, at) => SOURCE[(1260 + at) % 2000]),
  );
  expect((await tab.api.get("api/capture")).lines[1]).toBe("STROBE");
  expect(await tab.drawnTexts()).toEqual(expect.arrayContaining(["-200 µs", "T", "600 µs"]));
  for (const share of await tab.overview("trigger")) expect(share).toBeCloseTo(0.25, 2);
  expect(await tab.overview("trigger")).toHaveLength(2);
  await tab.click("STROBE");
  await tab.click("Next edge");
  await tab.shows("#cursors", "A -10 µs");
  await tab.shows("#throughput", /^4 MB\/s$/);
});

test("the overview frames the view and moves it, and edges are found beyond the view", async () => {
  await using tab = await analyser();
  await tab.press("+", "+", "+");
  const strip = await tab.page.locator("#overview").boundingBox();
  await tab.page.mouse.click(strip.x + strip.width / 4, strip.y + 10);
  await tab.shows("#range", "250 µs from sample 375");
  const frame = await tab.page.locator("#frame").boundingBox();
  expect((frame.x - strip.x) / strip.width).toBeCloseTo(375 / 2000, 2);
  expect(frame.width / strip.width).toBeCloseTo(1 / 8, 2);

  await tab.press("ArrowDown", "Shift+ArrowRight");
  await tab.shows("#range", "250 µs from sample 1,375");
  await tab.shows("#cursors", "A 1.5 ms");
  await tab.press("Shift+ArrowRight", "Shift+ArrowRight");
  await tab.shows("#found", "No later edge of D1.");
  await tab.shows("#cursors", "A 1.51 ms");
  await tab.click("Previous edge");
  await tab.shows("#found", "sample 1,500.");
  await tab.press("p");
  await tab.shows("#pulse", /^D1: high · width 10 µs$/);
});

test("hovering measures a pulse, cursors snap and drag, and their range is measured and saved", async () => {
  await using tab = await analyser();
  const { mouse, keyboard } = tab.page;
  const at = (sample) => tab.pointAt("D0", sample / SOURCE.length);
  await mouse.move(...(await at(415)));
  await tab.shows("#pulse", "D0: high · width 30 µs · period 100 µs · 10 kHz · duty 30%");
  await mouse.move(...(await at(470)));
  await tab.shows("#pulse", "D0: low · width 70 µs · period 100 µs · 10 kHz · duty 30%");
  await mouse.move(...(await at(10)));
  await tab.shows("#pulse", "D0: high · not seen from edge to edge");

  await mouse.click(...(await at(390)));
  await tab.shows("#cursors", "A 400 µs");
  await keyboard.down("Shift");
  await mouse.click(...(await at(990)));
  await keyboard.up("Shift");
  await tab.shows("#cursors", /B 9(8[89]|9[012]) µs/);
  await mouse.down();
  await mouse.move(...(await at(708)), { steps: 3 });
  await mouse.up();
  await tab.shows("#cursors", /B 700 µs.* A to B: 300 µs \(300 samples, 3.333 kHz\)/);
  expect(await tab.drawnTexts()).toEqual(expect.arrayContaining(["A 400 µs", "B 700 µs"]));

  await tab.press("r");
  await rename(tab, "D0", "CLK");
  await tab.click("Done");
  await tab.click("Measure");
  await tab.shows("#measured", "300 µs from sample 400.");
  const row = await tab.page.locator("#figures tr:first-child > *").allTextContents();
  expect(row).toEqual(["CLK", "4", "3", "10 kHz", "30%", "30 µs", "70 µs"]);
  await tab.click("Close");

  await tab.page.getByLabel("Part").selectOption("A to B");
  await tab.page.getByLabel("Format").selectOption("bin");
  expect(new Uint32Array(await (await tab.download()).arrayBuffer())).toEqual(SOURCE.slice(400, 700));
  await tab.page.getByLabel("Format").selectOption("vcd");
  expect(await (await tab.download()).text()).toMatch(/\$var wire 1 \S+ CLK \$end/);
});

test("the repeat mode arms again with the same zoom, and a stop keeps the last whole capture", async () => {
  const simulator = new Simulator({ wiring: "none" });
  await using api = await served(simulator);
  await using tab = await visit(api.url);
  let isHigh = false;
  /** Pulses line 1 until the capture with this id has ended. The other lines show the id. */
  const trigger = (id) =>
    until(async () => {
      const capture = await api.get("api/capture");
      if (capture.id > id || (capture.id === id && !capture.running)) return true;
      isHigh = !isHigh && capture.id === id;
      simulator.drive({ inputs: (id << 8) | (isHigh << 1) });
    });
  await tab.page.getByLabel("Repeat").check();
  await tab.start({ rate: "100k" });
  await tab.shows("#problem", "An endless capture cannot be repeated");
  await tab.start({ samples: "100", trigger: "1=r" });
  await trigger(1);
  await tab.shows("#showing", "Previous capture");
  await tab.press("+");
  await tab.shows("#range", "500 µs from sample 0");
  await trigger(2);
  await until(async () => (await api.get("api/capture")).id === 3);
  await tab.shows("#state", "Waiting for the trigger");
  await tab.click("Stop capture");
  await tab.shows("#state", "Idle");
  await tab.shows("#range", "500 µs from sample 0");
  await tab.page.getByLabel("Format").selectOption("bin");
  const words = new Uint32Array(await (await tab.download()).arrayBuffer());
  expect([words.length, words[0]]).toEqual([100, 0x202]);
  expect(await api.get("api/capture")).toMatchObject({ id: 3, samples: 0 });
});

test("a change to the form applies to the next repeat", async () => {
  await using api = await served();
  await using tab = await visit(api.url);
  await tab.page.getByLabel("Repeat").check();
  await tab.start({ rate: "100k", samples: "100" });
  await until(async () => (await api.get("api/capture")).id > 1);
  await tab.page.locator("#rate").fill("50k");
  await tab.page.locator("#rate").blur();
  await until(async () => (await api.get("api/capture")).rate === 50_000);
});

test("a pause ends with the capture, so that a download of all has all", async () => {
  await using api = await served();
  await using tab = await visit(api.url);
  await tab.start({ rate: "10k" });
  await tab.shows("#state", "Capturing");
  await tab.click("Pause");
  await tab.shows("#kept", "A download ends at the pause");
  const paused = (await api.get("api/capture")).samples;
  await until(async () => (await api.get("api/capture")).samples > paused);
  await tab.click("Stop capture");
  await until(async () => (await tab.page.locator("#kept").textContent()) === "");
  await tab.page.getByLabel("Format").selectOption("bin");
  expect((await (await tab.download()).arrayBuffer()).byteLength).toBe(
    4 * (await api.get("api/capture")).samples,
  );
});

test("a bus names its lines in a download, and another client's names do not clash with the user's", async () => {
  await using tab = await analyser();
  await tab.click("Lanes…");
  await addBus(tab, "N", "8-11");
  await rename(tab, "D0", "CLK");
  await tab.click("Done");
  await tab.api.capture({ rate: 1e6, samples: 1000, lines: "1=CLK,9=ODD" });
  await tab.shows("#range", "1 ms from sample 0");
  await tab.lanes("Bus", "CLK", "D1", "N");
  await tab.page.getByLabel("Format").selectOption("csv");
  expect(await (await tab.download()).text()).toMatch(/,CLK,D1,.*,D7,N0,ODD,N2,N3,D12,/);
});

test("repeats end at a loss, so that the next capture cannot hide it", async () => {
  const simulator = new Simulator();
  await using api = await served(simulator);
  await using tab = await visit(api.url);
  await tab.page.getByLabel("Repeat").check();
  await tab.start({ rate: "10k", samples: "5000" });
  await until(async () => {
    simulator.stallBus(5);
    return (await api.get("api/capture")).overruns > 0;
  });
  const { id } = await api.ended("api/capture");
  await tab.shows("#losses", /^[1-9]/);
  await tab.shows("#state", "Idle");
  await tab.shows("#run", "Start capture");
  expect((await api.get("api/capture")).id).toBe(id);
});

test("the warning of a likely loss offers gapless, and goes when a capture ends without a loss", async () => {
  // The driver cannot know how slow an outside clock is, so it warns. At this pace no reload ever comes.
  await using api = await served("sim:external=1k");
  await using tab = await visit(api.url);
  const risk = tab.page.locator("#risk");
  await tab.start({ clock: "strobe-rising" });
  await tab.shows("#risk", "A loss is likely");
  await risk.waitFor();
  await tab.click("Stop capture");
  await risk.waitFor({ state: "hidden" });
  await tab.start({});
  await tab.click("Start again, gapless");
  await until(async () => (await api.get("api/capture")).id === 3);
  expect(await api.get("api/capture")).toMatchObject({ running: true, notices: [] });
  await risk.waitFor({ state: "hidden" });
});

test("a pattern file is refused in words, or shown, and reaches the pins only at Play", async () => {
  await using api = await served("sim:wiring=loopback", { allowWrite: true });
  api.card.write(0x80);
  await using tab = await visit(api.url);
  await tab.choosePattern("walk.csv", "time [s],CLK,DATA\n0,1,0\n0.001,0,1\n0.002,1,1\n");
  await tab.shows("#pattern-facts", "walk.csv: 3 words at 1 kHz, 3 ms.");
  await tab.lanes("Bus", "CLK", "DATA");
  await tab.shows("#range", "3 ms from sample 0");
  expect(await tab.drawnTexts()).toEqual(expect.arrayContaining(["00000001", "00000002", "00000003"]));
  expect(api.card.readOutputs()).toBe(0x80);
  await tab.page.getByLabel("Times").fill("4");
  await tab.click("Play");
  await tab.shows("#played", "Ended: 12 words sent.");
  expect(api.card.readOutputs()).toBe(3);
  await tab.page.getByLabel("Times").fill("forever");
  await tab.page.getByLabel("Idle word").fill("0x40");
  await tab.click("Play");
  await tab.click("Stop playback");
  await tab.shows("#outputs-value", "0x00000040");

  await tab.choosePattern("plain.txt", "0x1\n0x2\n");
  await tab.page.getByText("Rate and reading options").click();
  await tab.page.locator("#pattern [name=rate]").fill("1.7m");
  await tab.shows("#pattern-facts", "the true rate is 2 MHz");
  await tab.page.getByLabel("Times").fill("1");
  await tab.click("Play");
  await tab.shows("#played", "Ended: 2 words sent.");

  await tab.choosePattern("bad.txt", "0x1\n0x2\n0xZZ\n");
  await tab.shows("#pattern-problem", /^bad\.txt.*0xZZ/);
  expect(await tab.page.locator("#play").isDisabled()).toBe(true);
  expect(await tab.page.locator("#names li").count()).toBe(33);
});

test("on a phone the lamps and switches are on the first screen, and a tap away from the waveform", async () => {
  await using api = await served("sim:wiring=loopback", { allowWrite: true });
  api.card.write(0);
  await using tab = await visit(api.url, { viewport: { width: 360, height: 640 }, hasTouch: true });
  const last = tab.page.getByRole("switch", { name: "Output 31" });
  const isInReach = async () => {
    const { y, height } = await last.boundingBox();
    return y > 0 && y + height < 640 && height >= 32;
  };
  await tab.shows("#state", "Idle");
  expect(await isInReach()).toBe(true);
  await tab.page.getByRole("link", { name: "Waveform" }).tap();
  await until(async () => !(await isInReach()));
  await tab.page.getByRole("link", { name: "Pins" }).tap();
  await until(isInReach);
  await last.tap();
  await tab.shows("#inputs-value", "0x80000000");
  expect(await tab.page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
});
