import { describe, expect, test } from "bun:test";
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import {
  convertRecording,
  createRecording,
  FORMATS,
  openRecording,
  parseLines,
  WriteError,
} from "../../../src/formats";
import { bytesOf, codesOf, counter, expectRefusal, LIBRARY, load, scratch } from "../support";

const { path, file, record, spawn } = scratch();

describe("a destination", () => {
  test("that exists is replaced only on request", async () => {
    const name = file("bin", "keep");
    await expectRefusal(createRecording(name), "INVALID_ARGUMENT", "already exists", "--force");
    expect(readFileSync(name, "utf8")).toBe("keep");
    await (await createRecording(name, { overwrite: true })).close();
    expect(statSync(name).size).toBe(0);
  });

  test("is refused early when it cannot be written or has no known format", async () => {
    await expectRefusal(createRecording(`${path("d")}/a.sr`), "INVALID_ARGUMENT", "ENOENT");
    await expectRefusal(createRecording(path("wav")), "INVALID_ARGUMENT", "--format");
    await expectRefusal(createRecording(path("sr"), { rate: 0 }), "INVALID_ARGUMENT", "sample rate");
  });

  test("may be standard output", async () => {
    const child = spawn(`await using out = await formats.createRecording("-");
      await out.write(Uint32Array.from({ length: 200000 }, (_, i) => i));`);
    expect(Buffer.from(await child.stdout.bytes()).equals(bytesOf(counter(200_000)))).toBe(true);
  });

  test("may be a FIFO, whose reader leaving is a WriteError", async () => {
    const fifo = path("bin");
    Bun.spawnSync(["mkfifo", fifo]);
    const reader = Bun.spawn(["head", "-c", "8", fifo]);
    const writer = await createRecording(fifo);
    await expect(writer.write(counter(1e6))).rejects.toMatchObject({
      code: "WRITE_FAILED",
      systemCode: "EPIPE",
    });
    expect(await reader.stdout.bytes()).toHaveLength(8);
  });

  describe.each([...FORMATS])("of .%s", (format) => {
    test("may be a stream that nobody reads yet", async () => {
      const { readable, writable } = new TransformStream();
      const converting = convertRecording((await record("sr", counter(30_000))).path, writable, {
        outputFormat: format,
      });
      const read = await load(file(format, await new Response(readable).bytes()));
      expect(read).toMatchObject({ words: [...counter(30_000)], notices: [] });
      expect((await converting).samples).toBe(30_000);
    });

    test("that is full gives a WriteError", async () => {
      const attempt = async () => {
        await using writer = await createRecording("/dev/full", { format });
        await writer.write(counter(10));
      };
      await expect(attempt()).rejects.toMatchObject({
        name: "WriteError",
        systemCode: "ENOSPC",
        samplesSaved: 0,
      });
    });

    test("that fills up keeps exactly the samples that the error counts", async () => {
      const name = path(format);
      const child = spawn(
        `const out = await formats.createRecording(${JSON.stringify(name)}, { rate: 1e6 });
        try {
          for (let at = 0; ; at += 5000) await out.write(Uint32Array.from({ length: 5000 }, (_, i) => at + i));
        } catch (error) { console.log(JSON.stringify(error.samplesSaved)); }`,
        "trap '' XFSZ; ulimit -f 4001;",
      );
      const saved = await child.stdout.json();
      const { words, codes, rate } = await load(name);
      expect(saved).toBeGreaterThan(0);
      expect(words.length).toBe(saved);
      expect(words.every((word, index) => word === index)).toBe(true);
      expect({ codes, rate }).toEqual({ codes: ["RECOVERED"], rate: 1e6 });
    });

    test("cut at any byte after its header gives only true samples", async () => {
      const whole = readFileSync((await record(format, counter(40), { rate: 1e6, lines: "0-5" })).path);
      const first = {
        bin: 0,
        dat: 60,
        npy: 128,
        sr: whole.indexOf("logic-1-1"),
        vcd: whole.indexOf("#0"),
        csv: whole.indexOf("0.0"),
        txt: whole.indexOf("0x"),
      }[format];
      for (let end = first; end < whole.length; end += 3) {
        const { words } = await load(file(format, whole.subarray(0, end)));
        expect(words).toEqual([...counter(words.length)]);
      }
    });
  });

  test("holds a writer back until the stream takes its bytes", async () => {
    const { readable, writable } = new TransformStream();
    const writing = (await createRecording(writable)).write(counter(4));
    expect(await Promise.race([writing, Bun.sleep(5).then(() => "waiting")])).toBe("waiting");
    await readable.cancel();
    await expect(writing).rejects.toBeInstanceOf(WriteError);
  });
});

test("after SIGKILL, a slow capture keeps its samples and marks in every format", async () => {
  const names = FORMATS.map(path);
  // The child keeps its writers, because Bun ends a program in which an open file is garbage-collected.
  const child = spawn(`globalThis.writers = [];
    for (const name of ${JSON.stringify(names)}) {
      const out = await formats.createRecording(name, { rate: 10 });
      writers.push(out);
      await out.write(Uint32Array.of(7, 8, 9));
      out.markGap({ index: 1 });
    }
    setInterval(() => {}, 1000);`);
  const isSaved = (name) =>
    load(name).then(
      ({ words, gaps }) => words.length === 3 && gaps.length === 1,
      () => false,
    );
  try {
    for (const name of names) while (!(await isSaved(name))) await Bun.sleep(50);
  } finally {
    child.kill("SIGKILL");
  }
  await child.exited;
  for (const name of names) {
    expect(await load(name)).toMatchObject({
      words: [7, 8, 9],
      rate: 10,
      gaps: [{ index: 1 }],
      codes: ["RECOVERED"],
    });
  }
}, 30_000);

test("a .bin recording loads no ZIP or CSV library", async () => {
  const child =
    spawn(`await (await formats.createRecording(${JSON.stringify(path("bin"))}, { rate: 1 })).close();
    console.log(JSON.stringify(Object.keys(require.cache)));`);
  const loaded = await child.stdout.json();
  expect(loaded).toContain(LIBRARY);
  expect(loaded.filter((name) => name.includes("node_modules"))).toEqual([]);
});

describe("what a format cannot hold", () => {
  test("is reported, with the place where it went", async () => {
    const raw = await record("bin", [1], { rate: 5 }, (writer) => writer.markTrigger(0));
    expect(raw.notices).toEqual([
      { code: "KEPT_ASIDE", message: expect.stringContaining(`${raw.path}.json`) },
    ]);
    expect(codesOf(await record("sr", [1], { rate: 1 / 3 }))).toEqual(["RATE_ROUNDED"]);
    expect(codesOf(await record("vcd", [1], { rate: 3e6 }))).toEqual(["RATE_ROUNDED"]);
    expect(codesOf(await record("vcd", [1]))).toEqual(["NO_RATE"]);
    expect(codesOf(await (await createRecording("/dev/null", { rate: 5 })).close())).toEqual(["NOT_KEPT"]);
  });

  test("does not outlive the recording that it describes", async () => {
    const { path: name } = await record("bin", [1], { rate: 5 });
    writeFileSync(name, bytesOf(counter(2)));
    expect(await load(name)).toMatchObject({ rate: undefined, codes: ["SIDE_FILE_IGNORED"] });
    await (await createRecording(name, { overwrite: true })).close();
    expect(existsSync(`${name}.json`)).toBe(false);
  });

  test("never replaces the user's own JSON file", async () => {
    const name = path("bin");
    writeFileSync(`${name}.json`, "{}");
    expect(codesOf(await (await createRecording(name, { rate: 5 })).close())).toEqual(["NOT_KEPT"]);
    expect(readFileSync(`${name}.json`, "utf8")).toBe("{}");
  });

  test("is refused when a later release wrote it", async () => {
    await expectRefusal(load(file("txt", "# pci7200 v2 rate=1\n0x1\n")), "BAD_FILE", "later release");
    const name = file("bin", "");
    writeFileSync(`${name}.json`, '{"pci7200": 2}');
    await expectRefusal(load(name), "BAD_FILE", "later release");
  });
});

describe("lines", () => {
  test("are selected and named by text, and keep their bits", async () => {
    expect(parseLines(" 5-4, 0 = CLK,8-9=A").map(({ bit, name }) => `${bit}${name}`)).toEqual([
      "0CLK",
      "4D4",
      "5D5",
      "8A0",
      "9A1",
    ]);
    const { path: name } = await record("bin", [0xff], { lines: "0=CLK,4-5" });
    expect((await load(name)).words).toEqual([0x31]);
    expect(await load(name, { lines: "clk=SCK,D5" })).toMatchObject({ words: [0x21], names: ["SCK", "D5"] });
  });

  test.each(["", "32", "1,1", "0-99999999999", "0=", "CLK"])("%p is refused", async (lines) => {
    await expectRefusal(createRecording(path("bin"), { lines }), "INVALID_ARGUMENT");
  });

  test("have names that stay text", async () => {
    const lines = ["=1+1", "a;@b", "x\nunitsize=1", "$end"].map((name, bit) => ({ bit, name }));
    const text = async (format) => readFileSync((await record(format, [1], { lines })).path, "utf8");
    expect(await text("csv")).toContain(`\nSample,'=1+1,"a;'@b",x unitsize=1,$end\n`);
    expect(await text("vcd")).toContain("$var wire 1 C x_unitsize=1 $end\n$var wire 1 D _end $end");
    expect((await load((await record("sr", [1], { lines })).path)).words).toEqual([1]);
  });
});

describe("converting", () => {
  test("keeps the rate, names and marks", async () => {
    const source = await record("vcd", [0, 1], { rate: 3e6, lines: "0=A" }, (writer) =>
      writer.markGap({ index: 1 }),
    );
    const name = path("DAT");
    await convertRecording(source.path, name);
    expect(await load(name)).toMatchObject({ words: [0, 1], rate: 3e6, names: ["A"], gaps: [{ index: 1 }] });
  });

  test("leaves no file when the source is faulty, and never overwrites the source", async () => {
    const [source, name] = [file("csv", "a,b\n0,1\n0,x\n"), path("bin")];
    await expectRefusal(convertRecording(source, name), "BAD_FILE", "line 3");
    expect([existsSync(name), existsSync(`${name}.json`)]).toEqual([false, false]);
    await expectRefusal(
      convertRecording(source, source, { overwrite: true }),
      "INVALID_ARGUMENT",
      "same file",
    );
  });

  test("keeps the file that it would replace when the source is faulty near its end", async () => {
    const [source, name] = [file("txt", `${"0x1\n".repeat(100_000)}0xZ\n`), file("bin", "kept")];
    await expectRefusal(convertRecording(source, name, { overwrite: true }), "BAD_FILE", "line 100001");
    expect(readFileSync(name, "utf8")).toBe("kept");
  });

  test("leaves a valid file when cancelled", async () => {
    const name = path("sr");
    const converting = convertRecording(file("bin", "1234"), name, { signal: AbortSignal.abort() });
    await expect(converting).rejects.toMatchObject({ code: "CANCELLED" });
    expect(await load(name)).toMatchObject({ words: [], notices: [] });
  });
});

test("a file that changes after it was checked is not read again", async () => {
  const name = file("txt", "0x1\n0x2\n");
  const recording = await openRecording(name);
  writeFileSync(name, "0x3\n");
  await expectRefusal(recording.check(), "BAD_FILE", "changed");
});

test("a closed writer takes nothing more", async () => {
  const writer = await createRecording(path("bin"));
  expect(await writer.close()).toBe(await writer.close());
  await expect(writer.write(counter(1))).rejects.toMatchObject({ code: "CLOSED" });
});
