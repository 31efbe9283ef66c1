import { expect, test } from "bun:test";
import { Simulator } from "../../src/sim";
import { fragilePlant, served, until } from "../server/support";
import { useChromium, visit } from "./browser";

useChromium();

const MESSAGE = "Hello, PCI-7200!";

/** Waits until the waveform shows these texts, one straight after another. */
function draws(tab, ...texts) {
  return until(async () => (await tab.drawnTexts()).join("\n").includes(texts.join("\n")));
}

/** Waits until the list has these frames. */
function lists({ page }, ...texts) {
  return until(async () => Bun.deepEquals(await page.locator("#frame-list span").allTextContents(), texts));
}

/** Fills in the decoder's dialog, which is open, and closes it. */
async function decode(tab, fields) {
  for (const [name, value] of Object.entries(fields)) {
    const field = tab.page.locator(`#decoder [name=${name}]`);
    await (name === "baudrate" ? field.fill(value) : field.selectOption(value));
  }
  await tab.click("Decode");
}

test("the demo opens decoded, and stays so when live, paused and zoomed out", async () => {
  await using api = await served("sim:source=demo");
  await using tab = await visit(api.url);
  await tab.lanes("UART", "TX", "SPI", "CS", "SCK", "MOSI", "COUNT");
  await draws(tab, ...MESSAGE, "0D", "0A", ...MESSAGE, "0D", "0A");
  await tab.shows("#frames-text", MESSAGE);

  await tab.start({ rate: "10k" });
  await tab.shows("#state", "Capturing");
  await draws(tab, ..."PCI-7200");
  const held = tab.page.waitForResponse(/frames.*hold=/);
  await tab.click("Pause");
  expect((await (await held).json()).frames.length).toBeGreaterThan(0);
  await tab.click("Stop capture");

  // At this zoom no single frame can be seen, but the list still reads, and a click zooms in.
  await tab.start({ rate: "1m", samples: "200ms" });
  await tab.shows("#range", "200 ms from sample 0");
  await tab.shows("#frames-text", `${MESSAGE}··${MESSAGE}`);
  const row = tab.page.locator("#frame-list button").nth(60);
  const text = await row.textContent();
  await row.click();
  await tab.shows("#cursors", "A 3.848 ms");
  await draws(tab, "0x2C ','", "0x20 ' '", "0x50 'P'");
  await tab.page.mouse.move(0, 0);
  expect(await row.textContent()).toBe(text);
});

test("a decoder is added, refused, changed and removed, shows its errors, and is kept", async () => {
  // "OK!" at ten samples to a bit, with even parity. The K's parity bit is wrong.
  const frame = (byte, parity) => [
    0,
    ...Array.from({ length: 8 }, (_, bit) => (byte >> bit) & 1),
    parity,
    1,
    1,
  ];
  const bits = [1, ...frame(0x4f, 1), ...frame(0x4b, 1), ...frame(0x21, 0)];
  const source = Uint32Array.from(bits.flatMap((bit) => Array(10).fill(bit << 5)));
  await using api = await served(new Simulator({ source }), { allowWrite: true });
  await api.capture({ rate: 100_000, samples: source.length });
  await using tab = await visit(api.url);
  await tab.shows("#range", "from sample 0");
  await tab.click("Hide quiet");
  await tab.click("Hide Bus");
  await tab.click("Decode…");
  await decode(tab, { baudrate: "fast" });
  await tab.shows("#decoder-problem", 'Baud: "fast" is not a baud.');
  await decode(tab, { baudrate: "50k", parity: "Even" });
  await tab.lanes("UART", "D5");
  await tab.shows("#frame-list", "Sample at 150 kHz or more,");

  await tab.click("Edit the listed decoder");
  await decode(tab, { baudrate: "10k" });
  await tab.page.reload();
  await lists(tab, "0x4F 'O'", "0x4B 'K' · parity", "0x21 '!'");
  await tab.shows("#frames-text", "O\ufffd!");
  await draws(tab, "0x4B 'K' · parity");
  const red = await tab.column("loss", "UART", 0.5);
  expect([red.length > 0, await tab.column("loss", "UART", 0.2)]).toEqual([true, []]);
  await tab.page.mouse.move(...(await tab.pointAt("UART", 0.5)));
  await tab.shows("#pulse", "UART: 0x4B 'K' · parity");

  const rows = [1, ...frame(0x59, 0)].flatMap((bit) => Array(4).fill(`0x${(bit << 5).toString(16)}`));
  await tab.choosePattern("y.txt", rows.join("\n"));
  await tab.shows("#frame-list", "Capture with the pacer, or give the pattern a rate.");
  await tab.page.getByText("Rate and reading options").click();
  await tab.page.locator("#pattern [name=rate]").fill("40k");
  await lists(tab, "0x59 'Y'");

  await tab.click("Edit the listed decoder");
  await tab.click("Remove");
  await tab.click("Show capture");
  await tab.lanes("D5");
});

test("SPI, I2C and an encoder give their values, and a curve shows a one-sample spike among a million", async () => {
  const bitsOf = (byte) => Array.from({ length: 8 }, (_, bit) => (byte >> (7 - bit)) & 1);
  // Lines 0 to 2 are SPI's clock, MOSI and MISO. Lines 3 and 4 are SCL and SDA. Lines 5 and 6 are the encoder's.
  const spi = bitsOf(0xa5).flatMap((bit) => [0, 1].map((clock) => clock | (bit << 1) | ((1 - bit) << 2)));
  const i2cBits = [...bitsOf(0x50 << 1), 0, ...bitsOf(0x42), 1].flatMap((bit) =>
    [0, 1, 0].map((scl) => scl | (bit << 1)),
  );
  const i2c = [3, 1, ...i2cBits, 0, 1, 3];
  const encoder = [0, 1, 3, 0];
  const levelsAt = (levels, index) => levels[Math.min(index, levels.length - 1)];
  const source = Uint32Array.from(
    { length: 1e6 },
    (_, index) => levelsAt(spi, index) | (levelsAt(i2c, index) << 3) | (levelsAt(encoder, index) << 5),
  );
  // In the column that has both -2 and 1, the OR is -1 and the AND is 0.
  source[250_500] |= 0xfe << 8;
  source[250_501] |= 1 << 8;
  source[750_000] |= 100 << 8;
  await using api = await served(new Simulator({ source }), { pins: { inputs: { ADC: "8-15" } } });
  await api.capture({ clock: "handshake", samples: source.length });
  await using tab = await visit(api.url);
  await tab.shows("#range", "1,000,000 samples from sample 0");
  await tab.click("Hide quiet");
  for (const [fields, ...frames] of [
    [{ protocol: "spi", clk: "0", mosi: "1", miso: "2" }, "mosi 0xA5 miso 0x5A"],
    [{ protocol: "i2c", scl: "3", sda: "4" }, "start", "write 0x50 ack", "0x42 nack", "stop"],
    [{ protocol: "quadrature", a: "5", b: "6" }, "1", "2", "2 · skipped"],
  ]) {
    await tab.press("ArrowDown", "d");
    await decode(tab, fields);
    await lists(tab, ...frames);
  }

  await tab.click("Lanes…");
  await tab.page.getByLabel("Style of ADC").selectOption("Signed curve");
  await tab.click("Done");
  await draws(tab, "100", "-2");
  const [flat, small, tall] = await Promise.all(
    [0.5, 0.2505, 0.75].map((it) => tab.column("wave", "ADC", it)),
  );
  expect(flat).toHaveLength(1);
  expect(small.at(0)).toBeLessThan(flat[0]);
  expect(small.at(-1)).toBeGreaterThan(flat[0]);
  expect(tall.length).toBeGreaterThan(50);
  expect(tall.at(-1)).toBe(flat[0]);
});

test("repeats leave the list alone under the pointer, and a click on a frame ends them and jumps", async () => {
  await using api = await served("sim:source=demo");
  await using tab = await visit(api.url);
  const latestId = async () => (await api.get("api/capture")).id;
  await tab.shows("#frames-text", MESSAGE);
  await tab.page.getByLabel("Repeat").check();
  await tab.start({ rate: "100k", samples: "10ms" });
  await tab.shows("#range", "10 ms from sample 0");
  // The pointer holds the list as it is, so the list must have its rows before the pointer comes.
  const third = tab.page.locator("#frame-list button").nth(2);
  await third.waitFor();
  await tab.page.locator("#frame-list").hover();
  const row = await third.elementHandle();
  const time = await row.$eval("time", ({ textContent }) => textContent);
  const id = await latestId();
  await until(async () => (await latestId()) >= id + 2);
  // A row that had been replaced could not be clicked.
  await row.click();
  await tab.page.mouse.move(0, 0);
  await tab.shows("#state", "Idle");
  await tab.page.waitForResponse(/api\/status/);
  await tab.shows("#cursors", `A ${time}`);
  await tab.shows("#showing", "Previous capture");
});

test("a rename reaches another tab's conditions, and a decoder edited in two tabs stays one", async () => {
  await using api = await served("sim:source=demo");
  await using first = await visit(api.url);
  const conditions = await first.page.locator("[data-condition]").all();
  for (const field of conditions) await field.fill("TX=f,CS=1");
  await first.click("Edit the listed decoder");
  await using second = await visit(api.url, { sibling: first });
  await second.click("Edit the listed decoder");
  await decode(second, { baudrate: "9600" });
  await second.click("Lanes…");
  await second.page.getByLabel("Name of TX", { exact: true }).fill("OUT");
  await second.page.keyboard.press("Enter");
  await first.lanes("UART", "OUT", "SPI", "CS", "SCK", "MOSI", "COUNT");
  expect(await Promise.all(conditions.map((field) => field.inputValue()))).toEqual(
    Array(3).fill("OUT=f,CS=1"),
  );
  await decode(first, { baudrate: "4800" });
  await first.lanes("UART", "OUT", "SPI", "CS", "SCK", "MOSI", "COUNT");
});

test("a list that is pointed at while it fills gets its first rows, and offers the later ones", async () => {
  await using api = await served("sim:source=demo");
  await using tab = await visit(api.url);
  await tab.shows("#frames-text", MESSAGE);
  await tab.page.locator("#frame-list").hover();
  // A byte takes 0.16 s, so the list is first empty, and then far from complete.
  await api.call("POST", "api/capture", { rate: 400 });
  await tab.shows("#state", "Capturing");
  await tab.shows("#frame-list .more", "More frames");
  await until(async () => (await api.get("api/capture")).samples > 1100);
  await api.call("DELETE", "api/capture");
  await tab.shows("#state", "Idle");
  await tab.click("More frames");
  await tab.shows("#frames-text", MESSAGE);
});

test("after the card has failed, its capture shows as ended, and can be viewed and saved even after a reload", async () => {
  await using rig = await fragilePlant();
  await using tab = await visit(rig.url);
  await tab.start({ rate: "10k" });
  await tab.shows("#state", "Capturing");
  rig.device.card.setHealthy(false);
  await tab.shows("#state", "Card failed");
  await tab.shows("#run", "Start capture");
  await tab.page.reload();
  const { samples } = await rig.get("api/capture");
  await tab.shows("#samples", samples.toLocaleString("en-US"));
  await tab.shows("#problem", "left the bus");
  await tab.page.locator("#format").selectOption("bin");
  expect((await tab.download()).size).toBe(4 * samples);
});
