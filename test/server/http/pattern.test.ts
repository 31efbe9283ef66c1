import { expect, setDefaultTimeout, test } from "bun:test";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { FORMATS } from "../../../src/formats/format";
import { Simulator } from "../../../src/sim";
import { randomWords } from "../../support/words";
import { served } from "../support";

setDefaultTimeout(60_000);

async function load(api, query, body) {
  const response = await api.send(`api/pattern?${query}`, { method: "POST", body });
  return { status: response.status, ...(await response.json()) };
}

test("a download in each format comes back as a pattern with the same words", async () => {
  const source = randomWords(300);
  await using api = await served(new Simulator({ source }), { allowWrite: true });
  await api.capture({ rate: 1e5, samples: 300 });
  for (const format of FORMATS) {
    const file = await (await api.send(`api/capture/download?format=${format}`)).bytes();
    const { pattern, ...facts } = await load(api, `name=run.${format}`, file);
    expect(facts).toMatchObject({
      status: 201,
      format,
      samples: 300,
      rate: /bin|npy/.test(format) ? null : 1e5,
    });
    expect((await api.get(`api/capture/view?pattern=${pattern}`)).or).toEqual([...source]);
  }
});

test("loading moves no pin, and playing sends the words at the file's rate", async () => {
  await using api = await served("sim:wiring=loopback", { allowWrite: true });
  api.card.write(0x80);
  const { pattern, lines } = await load(api, "name=walk.csv", "time [s],A,B\n0,1,0\n0.001,0,1\n0.002,1,1\n");
  expect(lines.map(({ name }) => name)).toEqual(["A", "B"]);
  expect(await api.get(`api/capture/find?pattern=${pattern}&condition=B=r`)).toEqual({ index: 1 });
  expect(api.card.readOutputs()).toBe(0x80);
  await api.call("POST", "api/capture", { clock: "strobe-rising", samples: 3 });
  expect((await api.call("POST", "api/playback", { pattern, strobe: true })).body.rate).toBe(1000);
  await api.ended("api/capture");
  expect([...(await api.words())]).toEqual([1, 2, 3]);
});

test("a pattern that has been replaced is not played, and a bad file replaces none", async () => {
  await using api = await served("sim", { allowWrite: true });
  const play = (pattern, fields = {}) => api.call("POST", "api/playback", { pattern, ...fields });
  const first = await load(api, "name=a.txt", "0x1\n0x2\n");
  const second = await load(api, "name=b.txt", "0x3\n0x4\n");
  expect((await load(api, "name=c.txt", "0x3\n0x4\n0xZZ\n")).error.message).toMatch(/^c\.txt.*3/);
  expect((await load(api, "name=d.bin", "")).error.message).toContain("d.bin: it is empty");
  expect((await play(first.pattern, { rate: 1000 })).status).toBe(404);
  expect((await play(second.pattern)).body.error.message).toStartWith("There is no rate in b.txt.");
  expect((await play(second.pattern, { words: [1] })).status).toBe(400);
  expect((await play(second.pattern, { rate: 1000 })).status).toBe(201);
  await api.ended("api/playback");
  expect(api.card.readOutputs()).toBe(4);
});

test("the limit holds for the file, and for the words that it expands to", async () => {
  await using api = await served("sim:wiring=none", { allowWrite: true, limits: { patternBytes: 4000 } });
  await api.capture({ rate: 1e6, samples: 100_000 });
  const files = {
    "large.bin": new Uint8Array(4004),
    "idle.sr": await (await api.send("api/capture/download?format=sr")).bytes(),
    "long.vcd":
      "$timescale 1us $end $var wire 1 ! a $end $enddefinitions $end\n#0 0!\n#1 1!\n#9000000000 0!\n",
    "short.txt": "0\n1\n".repeat(501),
  };
  for (const [name, body] of Object.entries(files)) {
    const { status, error } = await load(api, `name=${name}`, body);
    expect(status).toBe(413);
    if (name !== "large.bin")
      expect(error.message).toStartWith(`${name} expands to more than the limit of 1,000`);
  }
  expect(await load(api, "name=full.bin", new Uint8Array(4000))).toMatchObject({ samples: 1000 });
});

test("the name leads to no file on disk", async () => {
  using cleanup = new DisposableStack();
  const folder = cleanup.adopt(mkdtempSync(join(tmpdir(), "pci7200-pattern-")), (path) =>
    rmSync(path, { recursive: true }),
  );
  const name = join(folder, "run.bin");
  await Bun.write(name, new Uint32Array(5));
  await Bun.write(`${name}.json`, JSON.stringify({ pci7200: 1, rate: 1234, bytes: 8 }));
  await using api = await served("sim", { allowWrite: true });
  expect(await load(api, `name=${name}`, new Uint32Array(2))).toMatchObject({ samples: 2, rate: null });
});

test("a read-only server takes no pattern", async () => {
  await using api = await served();
  expect((await load(api, "name=a.txt", "0x1\n")).error.code).toBe("READ_ONLY");
});
