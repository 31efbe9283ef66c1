import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { Uint8ArrayReader, Uint8ArrayWriter, ZipWriter } from "@zip.js/zip.js";
import { openCard } from "../../../src";
import { FORMATS, openRecording } from "../../../src/formats";
import { openPattern } from "../../../src/formats/read/open-pattern";
import { looksLikeText, recogniseFormat } from "../../../src/formats/read/recognise/recognise";
import { randomWords } from "../../support/words";
import { bytesOf, expectRefusal, load, scratch } from "../support";

const { file, record } = scratch();
const latin1 = (text) => Buffer.from(text, "latin1");

async function archive(...names) {
  const zip = new ZipWriter(new Uint8ArrayWriter(), { useWebWorkers: false });
  for (const name of names) await zip.add(name, new Uint8ArrayReader(Buffer.from("1")));
  return zip.close();
}

test.each(FORMATS.filter((format) => format !== "bin"))("our .%s is known under any name", async (format) => {
  const bytes = readFileSync((await record(format, [1, 2, 3])).path);
  for (const extension of ["bin", "xyz", "sr", "dat"]) {
    expect(await load(file(extension, bytes))).toMatchObject({ format, words: [1, 2, 3] });
  }
});

test.each([
  ["Saleae", "CSV", latin1("<SALEAE>\0\0\0\0")],
  ["Saleae", "CSV", archive("meta.json", "digital-0.bin")],
  ["DSView", "CSV or VCD", archive("header", "L-0/0")],
  ["workbook", "CSV", archive("[Content_Types].xml", "xl/workbook.xml")],
  ["workbook", "CSV", archive("mimetype", "content.xml")],
  ["workbook", "CSV", latin1("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")],
  [".npz", "numpy.save", archive("arr_0.npy")],
  ["Xilinx", ".mem", "; a ROM\nMEMORY_INITIALIZATION_RADIX = 2;\nmemory_initialization_vector=\n01,\n10;\n"],
  [".mif", ".mem", "WIDTH=8;\nDEPTH=2;\nADDRESS_RADIX=HEX;\nCONTENT BEGIN\n0 : 1F;\nEND;\n"],
  ["Intel HEX", "objcopy", ":020000001F2EB1\r\n:00000001FF\r\n"],
  ["S-record", "objcopy", "S10500001F2EAD\nS9030000FC\n"],
  ["FST", "fst2vcd", latin1(`\0\0\0\0\0\0\0\x01\x49${"\0".repeat(16)}\x69\x57\x14\x8b\x0a\xbf\x05\x40`)],
  ["gzip", "gunzip", gzipSync("0x1\n0x2\n")],
])("%s is refused by name under any extension, with a cure that has %s", async (name, cure, content) => {
  for (const extension of ["bin", "csv", "hex", "xyz"]) {
    // A .bin of whole words opens if it is text, so this text is given an odd length.
    const isEvenText = typeof content === "string" && content.length % 2 === 0;
    await expectRefusal(
      load(file(extension, isEvenText ? `${content}\n` : await content)),
      "BAD_FILE",
      name,
      cure,
    );
  }
});

describe("under the name .bin", () => {
  test("whole words that spell a format which we do not read still open", async () => {
    expect((await load(file("bin", ":00000001FF\n"))).codes).toEqual(["LOOKS_LIKE_TEXT"]);
  });

  test.each([
    ["1\n2\n4\n8\n"],
    ["1\n2\n"],
    ["FF\r\n"],
    ["1,2,4,8,"],
    ["0x01"],
    ["CLK,DATA\n0,1\n"],
    ["some prose\n\n"],
    ["x-axis,D0\nfoobar"],
    ["$date x $end ok\n"],
    [Buffer.from("\ufeff1\n2\n", "utf16le")],
    [latin1("Zeit [\xb5s];A\n0;1\n5;0\n")],
  ])("the text %j drives no pin, unless the format is given", async (text) => {
    await expectRefusal(openPattern(file("bin", text)), "BAD_FILE", "it is text", "--format");
    const outcome = await load(file("bin", text)).then(
      ({ codes }) => codes,
      ({ code }) => [code],
    );
    expect(outcome).toEqual([Buffer.from(text).length % 4 === 0 ? "LOOKS_LIKE_TEXT" : "BAD_FILE"]);
    expect((await load(file("bin", text), { format: "bin" })).words[0]).toBe(
      Buffer.from(text).readUInt32LE(),
    );
  });

  test.each([
    [[0x5555_5555]],
    [[0x5555_5555, 0xaaaa_aaaa]],
    [[0x3131_3131, 0x0a0a_0a0a, 0x2020_2020]],
    [[0x0a55_5555, 0x0a55_5555]],
    [[0x3132_3334]],
    [[0x31, 0x0a, 0x32, 0x0a]],
    [[0x000a_0031, 0x000a_0032]],
    [[0x0008_8b1f, 0x0008_8b20, 0x0008_8b21, 0x0008_8b22, 0x0008_8b23]],
    [Array(16).fill(0x0403_4b50)],
  ])("the words %j are words", async (words) => {
    expect(await load(file("bin", bytesOf(Uint32Array.from(words))))).toMatchObject({
      format: "bin",
      words,
      codes: [],
    });
  });

  test("short runs of random words are words", () => {
    const noise = bytesOf(randomWords(20_000));
    for (let at = 0; at < noise.length; at += 16) {
      expect(looksLikeText(noise.subarray(at, at + 16))).toBe(false);
      expect(recogniseFormat(noise.subarray(at, at + 16), "noise.bin", undefined)).toBe("bin");
    }
  });

  test("a card plays text only if the format is given", async () => {
    await using card = await openCard("sim");
    const path = file("bin", "1\n2\n4\n8\n");
    const play = async (options) => card.play(await openRecording(path, options), { rate: 1e3 });
    await expectRefusal(play({}), "BAD_FILE", "--format");
    expect((await play({ format: "bin" })).sent).toBe(2);
  });

  test("a capture of ours is words even if they spell text", async () => {
    const words = [0x0a32_0a31, 0x0a38_0a34];
    expect((await load((await record("bin", words, { rate: 1e3 })).path)).words).toEqual(words);
  });
});

test("text under an unknown extension is a table, and anything else needs a format", async () => {
  expect((await load(file("pattern", "0x1\n0x2\n"))).words).toEqual([1, 2]);
  await expectRefusal(load(file("pattern", Buffer.alloc(8))), "INVALID_ARGUMENT", "--format");
});

describe("a Verilog word list", () => {
  test.each([
    ["mem", "10\n20\n", {}, [0x10, 0x20]],
    ["hex", "/* a\nROM */ DEAD_BEEF 1f// one\n@2 3", {}, [0xdead_beef, 0x1f, 3]],
    ["txt", "@0000\n11 22\n@2\n33\n", {}, [0x11, 0x22, 0x33]],
    ["mem", "0001\n0010\n", { radix: 2 }, [1, 2]],
    ["mem", "@2 A5 x5", { unknownAs: 0 }, [0, 0, 0xa5, 5]],
    ["mem", "A5 @2 z5", { unknownAs: 1, lines: "0-7" }, [0xa5, 0xff, 0xf5]],
  ])("named .%s, %j with %j, is read", async (extension, text, options, words) => {
    expect((await load(file(extension, text), options)).words).toEqual(words);
  });

  test.each([
    ["0001\n0010\n", "line 2", "binary or hex"],
    ["1F\n@4\n2E\n", "line 2", "skips 3 words"],
    ["1F 2E\n@1\n", "line 2", "goes back"],
    ["1F\nxx\n", "line 2", "--unknown-as"],
    ["1F\n/* 2E\n3D\n", "line 2", "never closed"],
    ["1F\n123456789\n", "line 2", "32 bits"],
  ])("%j is refused", async (text, place, cause) => {
    await expectRefusal(load(file("mem", text)), "BAD_FILE", place, cause);
  });
});
