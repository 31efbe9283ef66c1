import { afterAll, expect, setDefaultTimeout, test } from "bun:test";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { until } from "../cli/command-line";
import { clientOf } from "../server/support";
import { blocksIn, PROJECT } from "./pages";

setDefaultTimeout(60_000);

const programs = blocksIn("ts");

/** A user's project, with the package installed. */
const cwd = mkdtempSync(join(tmpdir(), "pci7200-guide-"));
afterAll(() => rmSync(cwd, { recursive: true }));
mkdirSync(join(cwd, "node_modules"));
symlinkSync(PROJECT, join(cwd, "node_modules/pci7200"));
for (const name of ["@types", "hono", "elysia"])
  symlinkSync(join(PROJECT, "node_modules", name), join(cwd, "node_modules", name));
/** Each program has a folder of its own, for the files that it writes. */
const folderOf = (title) => join(cwd, title.replace(/\W+/g, "-"));
for (const { heading, code } of programs) {
  mkdirSync(folderOf(heading));
  writeFileSync(join(folderOf(heading), "program.ts"), code);
}

/** 500 steps forward and then 100 back, ten samples to a step, and then at rest. */
const encoder = Uint32Array.from({ length: 50_000 }, (_, index) => {
  const step = Math.min(600, Math.floor(index / 10));
  return [0, 1, 3, 2][(step <= 500 ? step : 1000 - step) % 4];
});
writeFileSync(join(cwd, "encoder.bin"), encoder);

writeFileSync(
  join(cwd, "adc.bin"),
  Uint32Array.from({ length: 1000 }, (_, index) => [0x800ff, 0xf40000][index % 2]),
);

/** By section: what the program prints, its device, and when to press Ctrl-C. */
const RUNS = {
  "Capture, and know when": {
    prints: /^10000 samples, with the trigger at sample 100\nSample 0 was taken at 2\d{3}-.*Z ± \d+ ms$/,
  },
  "Read a signed 12-bit ADC": { prints: /^From -10 V to 5 V$/, device: "sim:source=../adc.bin" },
  "Log for hours": {
    prints: /^\d+ samples in run-0001.sr, with 0 gaps$/,
    stopWhen: () => existsSync(join(folderOf("Log for hours"), "run-0001.sr")),
  },
  "Watch lines": {
    prints: /^Line 8 went to 1 at 0.0256 s\nLine 8 went to 0 at 0.0512 s\nLine 9 went to 1 at 0.0512 s/,
    stopWhen: (printed) => printed.includes("Line 9"),
  },
  "Measure frequency and duty": {
    prints: /^Line 2: 125000 Hz, duty 0.5, shortest high pulse 0.000004 s\nLine 3: 62500 Hz/,
  },
  "Generate signals": { prints: /^Sent 10000 words; the outputs rest at 4$/ },
  "Change an output as it plays, and end safely": {
    prints: /^Stopped after \d+ words; the outputs rest at 0$/,
  },
  "Stimulate, and read back in step": {
    prints: /^256 answers, of which 0 differ/,
    device: "sim:wiring=loopback",
  },
  "Ask an SPI chip": { prints: /^9f\n0\n0\n0$/, device: "sim:wiring=loopback" },
  "Test a device with `bun test`": { prints: /^bun test/, device: "sim:wiring=loopback", isSuite: true },
  "Count a quadrature encoder": { prints: /^Position 400$/, device: "sim:source=../encoder.bin" },
  "Give one stream to two consumers": { prints: /^Line 0 was high in 10000 of 20000 saved samples$/ },
  pci7200: { prints: /^0 \d+\n/ },
  "A tour of the driver": { prints: /^(\d+\n?)+$/ },
  Windows: { prints: /^500 samples round 0.01024 s\n.*0.03072 s\n.*0.0512 s$/ },
  Names: { prints: /^$/ },
  Decoding: { prints: /^0.000008 72\n0.000072 101\n/ },
  "File formats": { prints: /^Uint32Array\(4\) \[ 0, 1, 3, 2 \]$/ },
  "Driving the pins from a test": { prints: /^42$/ },
  "Modbus TCP, OPC UA and SCPI": { prints: /\d+ \d+ \d+$/ },
  "Porting a program from ADLINK's libraries": { prints: /^5000$/ },
};

const SERVERS = ["Bun.serve", "Hono", "Elysia"];

test("every program in the docs is run here", () => {
  expect(programs.map(({ heading }) => heading).sort()).toEqual([...Object.keys(RUNS), ...SERVERS].sort());
});

test.each(Object.keys(RUNS))("%s", async (title) => {
  const { prints, device = "sim", stopWhen, isSuite } = RUNS[title];
  await using child = Bun.spawn([process.execPath, ...(isSuite ? ["test"] : []), "./program.ts"], {
    cwd: folderOf(title),
    env: { ...process.env, PCI7200_DEVICE: device },
    stderr: isSuite ? "pipe" : "inherit",
  });
  let printed = "";
  const reading = (async () => {
    for await (const bytes of child.stdout) printed += Buffer.from(bytes);
  })();
  if (stopWhen) {
    await until(() => stopWhen(printed));
    child.kill("SIGINT");
  }
  await reading;
  if (isSuite) expect(await child.stderr.text()).toContain("3 pass");
  expect([await child.exited, printed.trim()]).toEqual([0, expect.stringMatching(prints)]);
});

test.each(SERVERS)("%s serves its own route, the page, the API and the WebSocket", async (title) => {
  await using child = Bun.spawn([process.execPath, "program.ts"], {
    cwd: folderOf(title),
    env: { ...process.env, PCI7200_DEVICE: "sim", PORT: "0" },
  });
  const printed = Buffer.from((await child.stdout.getReader().read()).value);
  const api = clientOf(String(printed).trim());
  expect(await (await api.send("/")).text()).toBe("Mine");
  const page = await api.send("/card");
  expect([page.url, page.headers.get("content-type")]).toEqual([api.url.href, "text/html; charset=utf-8"]);
  expect((await api.send("nothing")).status).toBe(404);
  const client = await api.listen();
  await api.capture({ rate: 1e5, samples: 3 });
  expect(await client.end()).toMatchObject({ samples: 3, error: null });
  expect(client.ofType("block").flatMap(({ samples }) => [...samples])).toEqual([0, 1, 2]);
});

test("the programs pass the type checker", () => {
  const compilerOptions = {
    target: "ESNext",
    module: "Preserve",
    types: ["bun"],
    strict: true,
    noUncheckedIndexedAccess: true,
    skipLibCheck: true,
    noEmit: true,
  };
  writeFileSync(join(cwd, "tsconfig.json"), JSON.stringify({ compilerOptions, include: ["*/program.ts"] }));
  const { stdout, exitCode } = Bun.spawnSync([process.execPath, join(PROJECT, "node_modules/.bin/tsc")], {
    cwd,
  });
  expect([stdout.toString(), exitCode]).toEqual(["", 0]);
});

test("the examples import only the package", () => {
  const folder = join(PROJECT, "examples");
  const imports = readdirSync(folder).flatMap((name) =>
    Array.from(readFileSync(join(folder, name), "utf8").matchAll(/ from "(.+)";/g), ([, from]) => from),
  );
  expect([imports.length > 10, imports.filter((from) => !/^(pci7200|node:)/.test(from))]).toEqual([true, []]);
});
