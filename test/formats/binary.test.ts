import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { Uint8ArrayReader, Uint8ArrayWriter, ZipWriter } from "@zip.js/zip.js";
import { convertRecording } from "../../src/formats";
import { randomWords } from "../support/words";
import { bytesOf, expectRefusal, load, scratch } from "./support";

const { file, path, record } = scratch();

async function session(device, chunks, zipOptions = {}) {
  const zip = new ZipWriter(new Uint8ArrayWriter(), { useWebWorkers: false, ...zipOptions });
  const entries = { version: "2", metadata: `[device 1]\ncapturefile = logic-1\n${device}`, ...chunks };
  for (const [name, content] of Object.entries(entries))
    await zip.add(name, new Uint8ArrayReader(Buffer.from(content)));
  return Buffer.from(await zip.close());
}
const read = async (bytes, options = {}) => load(file("sr", await bytes), options);

describe(".sr", () => {
  test.each([[{}], [{ level: 0 }], [{ zip64: true }]])(
    "chunks join by number, in a ZIP with %j",
    async (options) => {
      const chunks = Object.fromEntries([10, 9, 8, 7, 6, 5, 4, 3, 2, 1].map((n) => [`logic-1-${n}`, [n]]));
      expect((await read(session("unitsize=2", chunks, options))).words).toEqual([
        0x201, 0x403, 0x605, 0x807, 0xa09,
      ]);
    },
  );

  test.each([
    ["1MHz", 1e6],
    ["2.4 MHz", 2.4e6],
    ["2 mHz", 2e6],
    ["500", 500],
    ["0 Hz", undefined],
  ])("the rate %s is read", async (text, rate) => {
    expect((await read(session(`unitsize=1\nsamplerate = ${text}`, { "logic-1": [1] }))).rate).toBe(rate);
  });

  test("lines past 32 need a choice, and are packed in its order", async () => {
    const wide = session("unitsize=5\ntotal probes=34\nprobe1=A\nprobe34=Z", {
      "logic-1-1": [0, 0, 0, 0, 2],
    });
    await expectRefusal(read(wide), "INVALID_ARGUMENT", "--lines");
    expect(await read(wide, { lines: "Z,A" })).toMatchObject({ words: [1], names: ["Z", "A"] });
  });

  test("another program's file drives only the lines that it lists", async () => {
    const bytes = session("unitsize=2\ntotal probes=12\nprobe2=A\nprobe10=B", { "logic-1": [0xff, 0xff] });
    expect((await read(bytes)).words).toEqual([0x202]);
    expect((await read(session("unitsize=1\ntotal probes=3", { "logic-1": [0xff] }))).words).toEqual([7]);
  });

  test("our own file keeps the bits that it does not name", async () => {
    const { path } = await record("sr", [0xffff_ffff], { lines: [{ bit: 0, name: "CLK" }] });
    expect(await load(path)).toMatchObject({ words: [0xffff_ffff], names: ["CLK"] });
  });

  test("a missing chunk is an error, not an early end", async () => {
    await expectRefusal(
      read(session("unitsize=1", { "logic-1-1": [1], "logic-1-3": [3] })),
      "BAD_FILE",
      "chunk 2",
    );
  });

  test.each([0, 1])(
    "a conversion frees no chunk that is still in use, at compression level %i",
    async (level) => {
      const bytes = bytesOf(randomWords(100_000));
      // The cuts fall inside samples, and one chunk is too short to finish a sample.
      const cuts = [0, 100_001, 100_002, 200_000, 300_003, bytes.length];
      const chunks = cuts
        .slice(1)
        .map((end, index) => [`logic-1-${index + 1}`, bytes.subarray(cuts[index], end)]);
      const copy = path("bin");
      await convertRecording(
        file("sr", await session("unitsize=4", Object.fromEntries(chunks), { level })),
        copy,
      );
      expect(readFileSync(copy).equals(bytes)).toBe(true);
    },
  );

  test("a damaged sample fails the checksum", async () => {
    const bytes = await session("unitsize=1", { "logic-1-1": "samples" }, { level: 0 });
    bytes.write("S", bytes.indexOf("samples"));
    await expectRefusal(read(bytes), "BAD_FILE", "checksum");
  });

  test.each([
    ["states too little", 24, 10, "expands past"],
    ["states too much", 24, 2 ** 31, "limit"],
    ["shares another's data", 42, 0, "overlaps"],
  ])("a chunk that %s is refused", async (_, field, value, cause) => {
    const bytes = await session("unitsize=1", { "logic-1-1": Buffer.alloc(100_000) });
    bytes.writeUInt32LE(value, bytes.lastIndexOf("PK\x01\x02") + field);
    await expectRefusal(read(bytes), "BAD_FILE", cause);
  });

  test("maxSamples bounds the expansion", async () => {
    await expectRefusal(
      read(session("unitsize=1", { "logic-1": "abc" }), { maxSamples: 2 }),
      "BAD_FILE",
      "3 samples",
    );
  });
});

describe(".dat", () => {
  test("has the vendor's header", async () => {
    const bytes = readFileSync((await record("dat", [7, 8], { rate: 1e4 })).path);
    expect(bytes.toString("hex", 10, 35)).toBe(
      "0500 0100 00 02000000 0200 0000 0000 000000000088c340 0000".replaceAll(" ", ""),
    );
    expect(bytes.toString("latin1", 35, 54)).toMatch(/^\d\d\/\d\d\/\d{4}:\d\d:\d{5}$/);
    expect(bytes.toString("hex", 60)).toBe("0700000008000000");
  });

  test("may have narrow samples and range entries", async () => {
    const bytes = readFileSync((await record("dat", [0x0201_ffff, 0x0403])).path);
    bytes.writeInt16LE(1, 19);
    bytes.writeInt16LE(1, 33);
    expect(await load(file("dat", bytes))).toMatchObject({
      words: [0x0201, 0x0403],
      codes: ["DATA_IGNORED"],
    });
  });

  test("may be text, whose words are hex", async () => {
    const headings =
      "card: 7200\nchannels: 1\nsample_rate(Hz): 10000.000000\ndate: 01/02/03\ntime: 10:00:00\nData :\n";
    expect(await load(file("dat", `${headings}00000010\n00000011\n`))).toMatchObject({
      words: [16, 17],
      rate: 1e4,
    });
  });

  test("is refused when it is neither", async () => {
    await expectRefusal(load(file("dat", Buffer.alloc(64))), "BAD_FILE", "ADLinkDAQ1", "--format");
  });
});

test(".bin may begin with sigrok-cli's line of text", async () => {
  expect(await load(file("bin", "META samplerate: 2000000\n\x01\0\0\0"))).toMatchObject({
    words: [1],
    rate: 2e6,
  });
});

describe(".npy", () => {
  function array(descr, shape, hex) {
    const text = `{'descr': ${descr}, 'fortran_order': False, 'shape': (${shape}), }`.padEnd(117);
    return file(
      "npy",
      Buffer.concat([Buffer.from(`\x93NUMPY\x01\0v\0${text}\n`, "latin1"), Buffer.from(hex, "hex")]),
    );
  }

  test.each([
    ["'|b1'", "2,", "0100", [1, 0]],
    ["'|i1'", "1, 2", "7f01", [127, 1]],
    ["'>u2'", "2, 1", "0102ffff", [0x102, 0xffff]],
    ["'>i8'", "1,", "00000000fffffffe", [0xffff_fffe]],
  ])("of %s with the shape (%s) is read", async (descr, shape, hex, words) => {
    expect(await load(array(descr, shape, hex))).toMatchObject({ words, notices: [] });
  });

  test.each([
    ["'<i2'", "2,", "0100ffff", "item 1"],
    ["'<u8'", "1,", "0000000001000000", "item 0"],
    ["'<f8'", "1,", "000000000000f03f", "not integers"],
    ["[('a', '<u4')]", "1,", "01000000", "not integers"],
    ["'|u1'", "2, 2", "00010100", "shape (2, 2)"],
  ])("of %s with the shape (%s) and the bytes %s is refused", async (descr, shape, hex, cause) => {
    await expectRefusal(load(array(descr, shape, hex)), "BAD_FILE", cause);
  });

  test("says when it is shorter or longer than its header states", async () => {
    expect(await load(array("'|u1'", "3,", "0102"))).toMatchObject({ words: [1, 2], codes: ["RECOVERED"] });
    expect(await load(array("'|u1'", "1,", "0102"))).toMatchObject({ words: [1], codes: ["DATA_IGNORED"] });
  });
});

test("a line called d is chosen apart from the lines d[0] and d[1]", async () => {
  const { path } = await record("sr", [7], { lines: "0=d[0],1=d[1],2=d" });
  expect((await load(path, { lines: "d" })).words).toEqual([4]);
  expect((await load(path, { lines: "d[1]" })).words).toEqual([2]);
});
