/**
 * How quickly the live page answers on a full capture, and what a download costs the server that it is mounted in:
 * bun bench/page.ts [--quick]
 * The server, the downloader and the timed requests are three processes. Chromium is used if it is installed.
 */
import type { Page } from "playwright-core";
import { openCard } from "../src/index";
import { mountCard } from "../src/server";
import type { CaptureState } from "../src/server/replies";
import { flag, quick, round, show } from "./harness";
import { ask, startRole } from "./roles";

const SAMPLES = quick ? 2 ** 18 : 2 ** 24;
const ROUNDS = quick ? 5 : 100;
const FORMATS = quick ? ["bin"] : ["bin", "sr", "vcd", "csv"];

type Figures = Record<string, number>;

async function runServer(): Promise<void> {
  const mount = mountCard(await openCard("sim:external=max"), { prefix: "/card" });
  const routes = { ...mount.routes, "/unrelated": () => new Response("ok") };
  console.log(Bun.serve({ hostname: "127.0.0.1", port: 0, routes, websocket: mount.websocket() }).url.href);
}

async function runDownloader(url: string): Promise<void> {
  console.log("ready");
  let bytes = 0;
  for await (const chunk of (await fetch(url)).body ?? []) bytes += chunk.length;
  console.log(bytes);
}

function figuresOf(times: number[]): Figures {
  const sorted = times.toSorted((a, b) => a - b);
  const at = (share: number): number => round(sorted[Math.ceil((sorted.length - 1) * share)] as number);
  return { "p50 ms": at(0.5), "p95 ms": at(0.95), "max ms": at(1) };
}

async function timeMs(work: () => Promise<unknown>): Promise<number> {
  const before = performance.now();
  await work();
  return performance.now() - before;
}

/** The simulator counts, so line 31 never changes, and a search for its edge has to cross every sample. */
async function timeRequests(api: string): Promise<Record<string, Figures>> {
  const half = SAMPLES / 2;
  const panned = (step: number): string =>
    `columns=1600&count=${half}&start=${Math.floor((step * half) / ROUNDS)}`;
  const paths: Record<string, (step: number) => string> = {
    pan: (step) => `view?${panned(step)}`,
    zoom: (step) => `view?columns=1600&start=0&count=${SAMPLES >> (step % 16)}`,
    "pan, curve": (step) => `view?bus=8-19&signed=true&${panned(step)}`,
    "pan, SPI frames": (step) => `frames?decoder=spi:clk=1:mosi=6:cs=9&limit=500&${panned(step)}`,
    "edge, near": (step) => `find?condition=0=e&direction=backward&start=${half + step}`,
    "edge, none at all": () => "find?condition=31=e",
    "condition, none at all": () => "find?condition=0=r,1=r",
  };
  const rows: Record<string, Figures> = {};
  for (const [name, path] of Object.entries(paths)) {
    const times: number[] = [];
    for (let step = 0; step < ROUNDS; step++) {
      const request = async (): Promise<void> => {
        const { error } = await ask<{ error?: { message: string } }>(`${api}/${path(step)}`);
        if (error) throw new Error(error.message);
      };
      times.push(await timeMs(request));
    }
    rows[name] = figuresOf(times);
  }
  return rows;
}

/** It runs in the page. It presses a key, and gives the time until the text that is drawn with the picture changes. */
const TIME_KEY = `(key, shiftKey, watched) => new Promise((resolve) => {
  const before = performance.now();
  const observer = new MutationObserver(() => {
    observer.disconnect();
    resolve(performance.now() - before);
  });
  observer.observe(document.getElementById(watched), { childList: true });
  document.getElementById("waves").dispatchEvent(new KeyboardEvent("keydown", { key, shiftKey }));
})`;

/** The counter's lines make a busy SPI bus, an encoder that skips steps, and a sawtooth. */
async function addDecodersAndCurve(page: Page): Promise<void> {
  const click = (name: string): Promise<void> => page.getByRole("button", { name, exact: true }).click();
  const decoders = [
    { protocol: "spi", clk: "1", mosi: "6", cs: "9" },
    { protocol: "quadrature", a: "4", b: "5" },
  ];
  for (const decoder of decoders) {
    await click("Decode…");
    for (const [name, value] of Object.entries(decoder))
      await page.selectOption(`#decoder [name=${name}]`, value);
    await click("Decode");
  }
  await click("Lanes…");
  await page.getByLabel("Style of Bus").selectOption("Curve");
  await click("Done");
  // The first decoding goes through all the samples, and is timed among the requests.
  await page.locator("#frame-list button").first().waitFor();
}

async function timeKeys(
  url: string,
  executablePath: string,
  decoding: boolean,
): Promise<Record<string, Figures>> {
  const { chromium } = await import("playwright-core");
  const args = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"];
  await using browser = await chromium.launch({ executablePath, args });
  const page = await browser.newPage({ viewport: { width: 1920, height: 1080 } });
  await page.goto(url);
  await page.locator("#range", { hasText: "from sample 0" }).waitFor();
  if (decoding) await addDecodersAndCurve(page);
  const press = (key: string, shift = false): Promise<number> =>
    page.evaluate(`(${TIME_KEY})(${JSON.stringify(key)}, ${shift}, "range")`);
  const series = async (action: (step: number) => Promise<number>): Promise<Figures> => {
    const times: number[] = [];
    for (let step = 0; step < ROUNDS; step++) times.push(await action(step));
    return figuresOf(times);
  };
  // Twenty halvings reach a view of 16 samples.
  const zoom = await series((step) => press(step % 40 < 20 ? "+" : "-"));
  await press("0");
  await press("+");
  const pan = await series((step) => press(step % 2 === 0 ? "ArrowLeft" : "ArrowRight"));
  // Line 16 changes every 65,536 samples, so in a view of 32,768 each jump has to fetch a new picture.
  for (let halving = 0; halving < 8; halving++) await press("+");
  await page.getByRole("button", { name: "D16", exact: true }).click();
  await press("Home");
  return { pan, zoom, "next edge": await series(() => press("ArrowRight", true)) };
}

async function timeDownload(url: string, format: string): Promise<Figures> {
  using downloader = startRole("--download", `${url}card/api/capture/download?format=${format}`);
  await downloader.nextLine();
  const startMs = performance.now();
  let bytes: number | undefined;
  const done = downloader.nextLine().then((line) => {
    bytes = Number(line);
  });
  const times: number[] = [];
  do {
    times.push(await timeMs(async () => (await fetch(`${url}unrelated`)).text()));
    await Bun.sleep(1);
  } while (bytes === undefined && performance.now() - startMs < 30_000);
  await done;
  if (!bytes) throw new Error(`The ${format} download failed.`);
  return {
    MB: round(bytes / 1e6),
    seconds: round((performance.now() - startMs) / 1000),
    ...figuresOf(times),
  };
}

async function measure(): Promise<void> {
  using server = startRole("--server");
  const url = await server.nextLine();
  const api = `${url}card/api/capture`;
  await ask(api, "POST", { clock: "handshake", samples: SAMPLES });
  const { samples } = await ask<CaptureState>(`${api}?wait=30`);
  if (samples !== SAMPLES) throw new Error("The capture did not finish.");

  show(`Requests on a capture of ${samples} samples`, await timeRequests(api));
  const browser = quick ? null : Bun.which("chromium");
  if (browser) {
    const title = "From a key to the new picture, in Chromium";
    show(title, await timeKeys(`${url}card/`, browser, false));
    show(`${title}, with two decoders and a curve`, await timeKeys(`${url}card/`, browser, true));
  }
  const downloads: Record<string, Figures> = {};
  for (const format of FORMATS) downloads[format] = await timeDownload(url, format);
  show("An unrelated route, during a download", downloads);
}

const download = flag("--download");
if (process.argv.includes("--server")) await runServer();
else if (download !== undefined) await runDownloader(download);
else await measure();
