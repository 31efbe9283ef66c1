import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { commandLine, expectUsageError } from "../cli/command-line";
import { bytesOf, HAS_SAMPLES, SAMPLES } from "../formats/support";

const { run, json, shell, at } = commandLine();

describe.each(["sr", "vcd"])("sigrok-cli decodes the demo source from a .%s file", (format) => {
  test.each([
    ["uart", "uart:rx=TX:baudrate=250000 -B uart=rx"],
    ["spi", "spi:clk=SCK:mosi=MOSI:cs=CS -B spi=mosi"],
  ])("as %s", async (name, decoder) => {
    const file = `${name}.${format}`;
    await json(
      `capture -d sim:source=demo --rate 1m --samples 2304 --lines 0=TX,1=CS,2=SCK,3=MOSI -o ${file}`,
    );
    expect((await shell(`sigrok-cli -i ${file} -P ${decoder}`)).stdout).toBe(
      "Hello, PCI-7200!\r\n".repeat(2),
    );
  });
});

describe.skipIf(!HAS_SAMPLES)("real captures", () => {
  test("a UART still decodes after passing through the simulated card", async () => {
    const device = `sim:source=${join(SAMPLES, "hello_world_8n1_115200.sr")}`;
    await run(["capture", "-d", device, ..."--rate 1m --samples 3650 --lines 0=TX -o hello.sr".split(" ")]);
    const { stdout } = await shell("sigrok-cli -i hello.sr -P uart:rx=TX:baudrate=115200 -B uart=rx");
    expect(stdout).toBe("Hello World!\r\n".repeat(3));
  });

  test.each([
    ["am2302_1mhz_delay2000us_100us_low", Uint8Array],
    ["gpib_hp1631d", Uint16Array],
    ["graycode-ramp-no-samplerate", Uint8Array],
    ["hello_world_8n1_115200", Uint8Array],
    ["rtc_ds1307_200khz", Uint8Array],
    ["ssi32_bananapi_loop_test", Uint32Array],
    ["zp_a0_uart_a_115200_unitsize4", Uint32Array],
  ])("convert gives sigrok-cli's own samples of %s.sr", async (name, Units) => {
    const source = join(SAMPLES, `${name}.sr`);
    expect((await run(["convert", source, "ours.bin", "--force"])).status).toBe(0);
    const { bytes } = await shell(`sigrok-cli -i "${source}" -O binary`);
    const start = /^META .*\n/.exec(bytes.toString("latin1", 0, 64))?.[0].length ?? 0;
    const theirs = new Uint32Array(new Units(new Uint8Array(bytes.subarray(start)).buffer));
    expect(readFileSync(at("ours.bin")).equals(bytesOf(theirs))).toBe(true);
  });

  test("convert refuses 34 lines and analog data, and takes both VCDs", async () => {
    const convert = (name, ...flags) =>
      run(["convert", join(SAMPLES, name), "other.bin", "--force", ...flags]);
    expectUsageError(await convert("kc85-cpuclk.sr"), "--lines");
    expectUsageError(await convert("read-pio-registers.sr"), "only analog");
    expect((await convert("chronovu_la16_spiflash_read16.vcd")).stderr).toContain("Wrote 4,194,303 samples");
    expect(
      (await convert("vectors-integers.vcd", "--lines", "clk_i,period_count", "--unknown-as", "0")).status,
    ).toBe(0);
  });
});
