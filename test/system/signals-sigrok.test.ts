import { describe, expect, test } from "bun:test";
import { join } from "node:path";
import { openCard } from "../../src";
import { openRecording } from "../../src/formats";
import { measure, Pattern } from "../../src/signals";
import { HAS_SAMPLES, SAMPLES, scratch } from "../formats/support";
import { throughLoopback } from "../signals/support";

const { record } = scratch();
const EVERY_BYTE = [...Array(256).keys()];

/** The lines that sigrok-cli prints for a file. */
async function decode(file, ...options) {
  return (await Bun.$`sigrok-cli -i ${file} ${options}`.text()).split("\n").filter(Boolean);
}

describe("after a trip through the loopback, sigrok-cli decodes", () => {
  async function decodeLoopback(pattern, decoder, annotations) {
    await using card = await openCard("sim:wiring=loopback");
    const { path } = await record("sr", await throughLoopback(card, pattern), { rate: pattern.rate });
    return (await decode(path, "-P", decoder, "-A", annotations)).map((row) => row.replace(/^.*?: /, ""));
  }
  const inHex = (values, digits) =>
    values.map((value) => value.toString(16).toUpperCase().padStart(digits, "0"));

  test.each([
    [{ baud: 115_200 }, "", EVERY_BYTE],
    [{ baud: 57_600, bits: 7, parity: "even", stopBits: 2 }, ":data_bits=7:parity=even", [0, 1, 0x55, 0x7f]],
    [{ baud: 250_000, bits: 9, parity: "odd" }, ":data_bits=9:parity=odd", [0, 0x100, 0x1a5, 0x1ff]],
  ])("the UART %j, with no warning", async (options, settings, data) => {
    const pattern = new Pattern({ rate: 1e6, duration: 0.03 })
      .clock(0, { frequency: 25e3, duty: 0.25 })
      .uart(2, data, { at: 0.003, ...options });
    const decoder = `uart:rx=D2:baudrate=${options.baud}${settings}`;
    const rows = await decodeLoopback(pattern, decoder, "uart=rx-data:rx-warnings:rx-parity-err");
    expect(rows).toEqual(inHex(data, options.bits === 9 ? 3 : 2));
  });

  test.each([
    [{ mode: 0 }, "cpol=0:cpha=0", EVERY_BYTE],
    [{ mode: 1 }, "cpol=0:cpha=1", EVERY_BYTE],
    [{ mode: 2 }, "cpol=1:cpha=0", EVERY_BYTE],
    [{ mode: 3 }, "cpol=1:cpha=1", EVERY_BYTE],
    [{ bits: 12, lsbFirst: true }, "wordsize=12:bitorder=lsb-first", [0xabc, 0x801, 0x123]],
  ])("the SPI transfer %j, with no warning", async (options, settings, data) => {
    const lines = { sck: 4, mosi: 5, cs: 31 };
    const pattern = new Pattern({ rate: 1e6 }).spi(lines, data, { at: 1e-4, frequency: 300e3, ...options });
    const rows = await decodeLoopback(
      pattern,
      `spi:clk=D4:mosi=D5:cs=D31:${settings}`,
      "spi=mosi-data:warnings",
    );
    expect(rows).toEqual(inHex(data, 2));
  });
});

describe.skipIf(!HAS_SAMPLES)("sigrok's timing decoder agrees with measure on every line of", () => {
  /** For each line, the lengths in samples from each such edge to the next, with the sample at which each starts. */
  async function timings(input, lines, edge) {
    const decoders = lines.flatMap(({ name }) => ["-P", `timing:data=${name}:edge=${edge}`]);
    const rows = await decode(...input, ...decoders, "-A", "timing=time", "--protocol-decoder-samplenum");
    const spans = rows.map((row) => /^(\d+)-(\d+) timing-(\d+)/.exec(row).slice(1).map(Number));
    return lines.map((_, n) =>
      spans.filter((span) => span[2] === n + 1).map(([start, end]) => ({ start, length: end - start })),
    );
  }
  const total = (spans) => spans.reduce((sum, { length }) => sum + length, 0);

  test.each([
    ["am2302_1mhz_delay2000us_100us_low.sr", {}, []],
    ["gpib_hp1631d.sr", {}, []],
    ["hello_world_8n1_115200.sr", {}, []],
    ["rtc_ds1307_200khz.sr", {}, []],
    ["ssi32_bananapi_loop_test.sr", {}, []],
    ["zp_a0_uart_a_115200_unitsize4.sr", {}, []],
    ["kc85-cpuclk.sr", { lines: "0-31" }, []],
    ["chronovu_la16_spiflash_read16.vcd", {}, ["-I", "vcd:downsample=5"]],
  ])(
    "%s",
    async (name, reading, importing) => {
      const file = join(SAMPLES, name);
      const recording = await openRecording(file, reading);
      const { rate, lines } = await measure(recording);
      const pulses = await timings([file, ...importing], recording.lines, "any");
      const periods = await timings([file, ...importing], recording.lines, "rising");
      expect(periods.flat().length).toBeGreaterThan(0);

      for (const [n, ours] of lines.entries()) {
        if (periods[n].length === 0) {
          expect([ours.rising < 2, ours.frequency]).toEqual([true, undefined]);
          continue;
        }
        const firstHigh = pulses[n].findIndex(({ start }) => start === periods[n][0].start);
        const highs = pulses[n].filter((_, place) => place % 2 === firstHigh);
        const lows = pulses[n].filter((_, place) => place % 2 !== firstHigh);
        const seconds = (pick, spans) => pick(...spans.map(({ length }) => length)) / rate;
        expect(ours).toEqual({
          line: recording.lines[n].bit,
          name: recording.lines[n].name,
          rising: periods[n].length + 1,
          falling: pulses[n].length - periods[n].length,
          frequency: (periods[n].length * rate) / total(periods[n]),
          duty: total(highs.slice(0, periods[n].length)) / total(periods[n]),
          shortestHigh: seconds(Math.min, highs),
          longestHigh: seconds(Math.max, highs),
          shortestLow: seconds(Math.min, lows),
          longestLow: seconds(Math.max, lows),
        });
      }
    },
    60_000,
  );
});
