/** Drives the live page in Chromium. */
import { afterAll, beforeAll, expect } from "bun:test";
import { chromium } from "playwright-core";
import { until } from "../server/support";

/** These keep Chromium from calling home. */
const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--disable-background-networking",
  "--disable-component-update",
];

export const DESKTOP = { width: 1280, height: 800 };
export const PHONE = { width: 360, height: 640 };

let browser;

/** Gives the calling test file a browser. */
export function useChromium() {
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: Bun.which("chromium"), args: FLAGS });
  });
  afterAll(() => browser?.close());
}

/**
 * Opens the page, in a browser profile of its own unless a `sibling` tab is given. Closing it fails the test if a script
 * threw, or if anything came from another origin.
 */
export async function visit(url, { sibling, ...options } = {}) {
  const context = sibling?.page.context() ?? (await browser.newContext({ viewport: DESKTOP, ...options }));
  const page = await context.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => /Content Security/.test(message.text()) && faults.push(message.text()));
  page.on(
    "request",
    (request) => new URL(request.url()).origin === new URL(url).origin || faults.push(request.url()),
  );
  await page.addInitScript(watchCanvases);
  await page.goto(String(url));
  const shows = (selector, hasText) => page.locator(selector, { hasText }).waitFor();
  return {
    page,
    shows,
    async start(fields) {
      await shows("#state", "Idle");
      for (const [name, value] of Object.entries(fields)) {
        const field = page.locator(`#capture [name=${name}]`);
        await (name === "clock" || name === "gapless" ? field.selectOption(value) : field.fill(value));
      }
      await page.getByRole("button", { name: "Start capture" }).click();
    },
    async press(...keys) {
      for (const key of keys) await page.locator("#waves").press(key);
    },
    click: (name) => page.getByRole("button", { name, exact: true }).click(),
    /** Waits until these are the lanes, from the top. */
    lanes: (...names) =>
      until(async () => Bun.deepEquals(await page.locator("#names .name").allTextContents(), names)),
    /** The point of the window that is on this lane, at this share of the waveform's width. */
    async pointAt(name, share) {
      const { x, width } = await page.locator("#waves").boundingBox();
      const { y, height } = await page.getByRole("button", { name, exact: true }).boundingBox();
      return [x + share * width, y + height / 2];
    },
    /** The texts on the waveform, as it was last drawn. */
    drawnTexts: () => page.evaluate(() => document.getElementById("waves").texts),
    /** For each row named, the x of every pixel that has the colour. Rows are placed by the lanes' labels. */
    pixels: (colour, rows) => page.evaluate(findPixels, { colour, rows }),
    /** The y of every pixel that has the colour in a lane, within a pixel of this share of the waveform's width. */
    column: (colour, name, share) => page.evaluate(findInColumn, { colour, name, share }),
    /** The share of the overview's width at which each pixel of its middle row has the colour. */
    overview: (colour) => page.evaluate(findInOverview, colour),
    async choosePattern(name, text) {
      const choosing = page.waitForEvent("filechooser");
      await page.getByRole("button", { name: "Choose a file…" }).click();
      await (await choosing).setFiles({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
    },
    async download() {
      const saving = page.waitForEvent("download");
      await page.getByRole("button", { name: "Download" }).click();
      return Bun.file(await (await saving).path());
    },
    async [Symbol.asyncDispose]() {
      await (sibling ? page : context).close();
      expect(faults).toEqual([]);
    },
  };
}

/** Notes what is written on each canvas since its background was last filled, and adds a way to read its pixels. */
function watchCanvases() {
  const { fillText, fillRect } = CanvasRenderingContext2D.prototype;
  Object.assign(CanvasRenderingContext2D.prototype, {
    fillText(text, ...place) {
      this.canvas.texts.push(text);
      fillText.call(this, text, ...place);
    },
    fillRect(x, y, width, height) {
      if (width >= this.canvas.width && height >= this.canvas.height) this.canvas.texts = [];
      fillRect.call(this, x, y, width, height);
    },
  });
  HTMLCanvasElement.prototype.findColour = function (colour, y) {
    const wanted = Number.parseInt(getComputedStyle(this).getPropertyValue(`--${colour}`).slice(1), 16);
    const pixels = new DataView(this.getContext("2d").getImageData(0, y, this.width, 1).data.buffer);
    return Array.from({ length: this.width }, (_, x) => x).filter(
      (x) => pixels.getUint32(x * 4) >>> 8 === wanted,
    );
  };
}

function findPixels({ colour, rows }) {
  const canvas = document.getElementById("waves");
  const labels = [...document.querySelectorAll("#names li")].slice(1);
  const found = rows.map(([lane, part]) => {
    const { top, bottom } = labels[lane].getBoundingClientRect();
    const [first, last] = [top, bottom].map((y) => Math.round(y - canvas.getBoundingClientRect().top));
    return canvas.findColour(colour, { high: first + 3, middle: first + 8, low: last - 4 }[part]);
  });
  return { width: canvas.width, found };
}

function findInColumn({ colour, name, share }) {
  const canvas = document.getElementById("waves");
  const label = document.querySelector(`#names .name[title="${name}"]`).parentElement.getBoundingClientRect();
  const top = Math.round(label.top - canvas.getBoundingClientRect().top);
  const isThere = (y) => canvas.findColour(colour, y).some((x) => Math.abs(x - share * canvas.width) < 2);
  return Array.from({ length: label.height }, (_, y) => top + y).filter(isThere);
}

function findInOverview(colour) {
  const canvas = document.getElementById("overview");
  return canvas.findColour(colour, canvas.height / 2).map((x) => x / canvas.width);
}
