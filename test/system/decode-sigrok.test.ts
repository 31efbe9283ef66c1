/** `pci7200 decode` and sigrok-cli are given the same file and the same decoder, and must find the same frames. */
import { describe, expect, test } from "bun:test";
import { join } from "node:path";
import * as fc from "fast-check";
import { HAS_SAMPLES, SAMPLES, scratch } from "../formats/support";
import { held, i2cTraffic, i2cTransfers } from "../signals/decode/buses";
import { MAIN } from "../support/program";
import { randomWords } from "../support/words";

const { record } = scratch();
const hex = (value) => BigInt(value).toString(16).toUpperCase().padStart(2, "0");
const named = (text, value) => (value === null || value === undefined ? [] : [`${text}${hex(value)}`]);

/** For each bus, the annotations to ask sigrok-cli for, and those that one of our frames stands for. */
const BUSES = {
  uart: {
    annotations: "rx-data:rx-warnings:rx-parity-err",
    of: ({ value, error }) => [
      ...named("", value),
      ...({ framing: ["Frame error"], parity: ["Parity error"] }[error] ?? []),
    ],
  },
  spi: {
    annotations: "mosi-data:miso-data",
    of: ({ mosi, miso }) => [...named("", miso), ...named("", mosi)],
  },
  i2c: {
    annotations: "start:repeat-start:stop:ack:nack:address-read:address-write:data-read:data-write",
    of({ type, repeated, value, read, ack }) {
      if (type === "start" || type === "stop")
        return [repeated ? "Start repeat" : type === "start" ? "Start" : "Stop"];
      const text = `${type === "address" ? "Address" : "Data"} ${read ? "read" : "write"}: `;
      return [...named(text, value), ...(ack === null ? [] : [ack ? "ACK" : "NACK"])];
    },
  },
};

const linesOf = async (command) => (await command.quiet().text()).split("\n").filter(Boolean);
const ours = async (file, decoder) =>
  (await linesOf(Bun.$`${process.execPath} ${MAIN} decode ${file} -P ${decoder} --json`)).map(JSON.parse);
/** sigrok-cli's Python can abort as it exits, after all the rows are out. So the rows are checked, and not the status. */
const theirs = async (file, decoder, annotations) =>
  (
    await linesOf(
      Bun.$`sigrok-cli -i ${file} -P ${decoder} -A ${decoder.split(":")[0]}=${annotations}`.nothrow(),
    )
  )
    .map((row) => row.replace(/^.*?: /, "").replace(/^0(?=\w\w$)/, ""))
    .filter((row) => row !== "Read" && row !== "Write");

async function expectSameFrames(file, decoder) {
  const { annotations, of } = BUSES[decoder.split(":")[0]];
  const [frames, rows] = await Promise.all([ours(file, decoder), theirs(file, decoder, annotations)]);
  expect(rows).not.toBeEmpty();
  expect(frames.flatMap(of)).toEqual(rows);
}

describe.if(HAS_SAMPLES)("on real captures", () => {
  test.each([
    ["hello_world_8n1_115200", "uart:rx=TX:baudrate=115200"],
    ["hello_world_7o1_115200", "uart:rx=TX:baudrate=115200:data_bits=7:parity=odd"],
    ["hello_world_7o1_115200", "uart:rx=TX:baudrate=115200:data_bits=7:parity=even"],
    ["uart_count_19200_9n1", "uart:rx=tx:baudrate=19200:data_bits=9"],
    ["ampel64_4800_8n1_frame_errors", "uart:rx=TX:baudrate=4800"],
    ["cc1101-command-strobe", "spi:clk=CLK:mosi=MOSI:miso=MISO:cs=CS"],
    ["ssi32_bananapi_loop_test", "spi:clk=CLK:mosi=MOSI:miso=MISO:cs=CS#"],
    ["spi_0x5a_cpol1_cpha1_trigger_clk_rising_ok", "spi:clk=CLK:mosi=MOSI:cs=CS#:cpol=1:cpha=1"],
    [
      "spi_0x5a6b7c8d9e_cpol0_cpha1_trigger_cs_falling_lsbfirst_ok",
      "spi:clk=CLK:mosi=MOSI:cs=CS#:cpha=1:bitorder=lsb-first",
    ],
    ["rtc_ds1307_200khz", "i2c:scl=SCL:sda=SDA"],
    ["wii_nunchuk_data_idle", "i2c:scl=SCL:sda=SDA"],
    ["i2c-sht21-100khz-read-serial-hold", "i2c:scl=SCL:sda=SDA"],
    ["24aa025uid_bytewrite5_6ms_delay_trigger_sda_low", "i2c:scl=SCL:sda=SDA"],
  ])("%s gives the same frames under %s", (name, decoder) =>
    expectSameFrames(join(SAMPLES, `${name}.sr`), decoder),
  );

  test("an encoder has the same positions", async () => {
    const file = join(SAMPLES, "rotary-sin.sr");
    const positions = (await ours(file, "graycode:d0=0:d1=1")).map(({ position }) => String(position));
    // sigrok-cli prints each position when the next step ends it.
    expect(["0", ...positions.slice(0, -1)]).toEqual(await theirs(file, "graycode:d0=0:d1=1", "count"));
  });
});

describe("on made-up signals", () => {
  const save = async (words) => (await record("sr", Uint32Array.from(words), { rate: 1e6 })).path;
  // The chip select is line 3, and changes seldom.
  const noise = held(
    randomWords(3000).map((word, at) => (word >>> 29) | (at % 301 < 20 ? 8 : 0)),
    randomWords(997, 2).map((word) => 1 + (word >>> 28)),
  );

  test.each([
    "uart:rx=D0:baudrate=76800",
    "uart:rx=D1:baudrate=57600:data_bits=6:invert_rx=yes:bit_order=msb-first",
    "spi:clk=D0:mosi=D1:miso=D2:cs=D3:cpha=1",
    "spi:clk=D0:miso=D2:cpol=1:wordsize=70:bitorder=lsb-first",
  ])("even noise gives the same frames under %s", async (decoder) =>
    expectSameFrames(await save(noise), decoder),
  );

  test("I2C gives the same frames", async () => {
    const { words } = i2cTraffic((await fc.sample(i2cTransfers, { seed: 7200, numRuns: 8 })).flat());
    await expectSameFrames(await save([...held(words, [1, 2, 1, 1, 5]), words.at(-1)]), "i2c:scl=D0:sda=D1");
  });
});
