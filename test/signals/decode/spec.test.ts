import { expect, test } from "bun:test";
import { labelOf } from "../../../src/signals/decode/label";
import { parseDecoder } from "../../../src/signals/decode/spec";

test.each([
  ["uart:rx=RX", { rx: "RX", baud: 115_200, stopBits: 1, inverted: false, msbFirst: false }],
  [
    "UART: tx = 3:baudrate=250k:data_bits=7:parity=Odd:stop_bits=2.0:invert_tx=yes:bit_order=msb-first",
    { tx: "3", baud: 250_000, bits: 7, parity: "odd", stopBits: 2, inverted: true, msbFirst: true },
  ],
  [
    "uart:rx=0:stop_bits=1.5:invert_tx=yes",
    { rx: "0", baud: 115_200, stopBits: 1, inverted: false, msbFirst: false },
  ],
  [
    "spi:clk=CLK:miso=1:cs=CS#:cpol=1:wordsize=12:bitorder=lsb-first:cs_polarity=active-high",
    { sck: "CLK", miso: "1", cs: "CS#", mode: 2, bits: 12, lsbFirst: true, csActiveHigh: true },
  ],
  ["spi:clk=0:mosi=1:cpha=1", { sck: "0", mosi: "1", mode: 1, lsbFirst: false, csActiveHigh: false }],
  ["i2c:scl=SCL:sda=SDA", { scl: "SCL", sda: "SDA" }],
  ["quadrature:b=0:a=1", { a: "1", b: "0" }],
])("%s is read", (text, options) => {
  expect(parseDecoder(text).decoding).toEqual({ protocol: text.split(":")[0].toLowerCase(), ...options });
});

test.each([
  ["", "is not one of our decoders"],
  ["constructor", "is not one of our decoders"],
  ["i2c:scl=0:sda=1,eeprom24xx", "for stacked decoders, give the samples to sigrok-cli"],
  ["uart", "needs a line for rx or tx. Write it like uart:rx=0:baudrate=115200."],
  ["spi:mosi=1", "needs a line for clk"],
  ["spi:sck=0:mosi=1", 'no setting "sck". It has clk, mosi,'],
  ["uart:rx=", '"rx=" gives no value'],
  ["uart:rx=0:rx=1", "rx is given twice"],
  ["uart:rx=0:data_bits=4", 'data_bits cannot be "4". Give a whole number from 5 to 9.'],
  ["uart:rx=0:stop_bits=0.5", "Choose from 1, 1.5, 2."],
  ["uart:rx=0:baudrate=fast", '"fast" is not a rate'],
  ["uart:rx=0:tx=1:invert_rx=yes", "Only one of rx and tx is inverted"],
])("%j is refused", (text, message) => {
  expect(() => parseDecoder(text)).toThrow(message);
});

test.each([
  ["uart:rx=0", { value: 72 }, "0x48 'H'"],
  ["uart:rx=0:tx=1", { value: 10, channel: "tx" }, "tx 0x0A '\\n'"],
  ["uart:rx=0", { value: 27 }, "0x1B"],
  ["uart:rx=0:data_bits=9", { value: 72 }, "0x048"],
  ["uart:rx=0:format=ascii", { value: 72 }, "H"],
  ["uart:rx=0:format=dec", { value: 72 }, "72"],
  ["uart:rx=0:format=bin", { value: 72 }, "0b01001000"],
  ["uart:rx=0", {}, "?"],
  ["spi:clk=0:mosi=1:miso=2", { mosi: 1, miso: 255 }, "mosi 0x01 miso 0xFF"],
  ["spi:clk=0:miso=2:wordsize=60", { miso: 2n ** 59n + 1n }, "0x800000000000001"],
  ["spi:clk=0:miso=2", { bits: 3 }, "3 of 8 bits"],
  ["i2c:scl=0:sda=1", { type: "address", value: 0x68, read: true, ack: false }, "read 0x68 nack"],
  ["i2c:scl=0:sda=1:address_format=unshifted", { type: "address", value: 0x68, read: true }, "read 0xD1"],
  ["i2c:scl=0:sda=1", { type: "start", repeated: true }, "repeated start"],
  ["quadrature:a=0:b=1", { position: -3 }, "-3"],
])("under %s, frame %# has its label", (text, frame, label) => {
  expect(labelOf({ type: "data", ...frame }, parseDecoder(text))).toBe(label);
});
