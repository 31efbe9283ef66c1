/** A frame as a short text, for the command line's rows and the page's lanes. The text leaves out the frame's error. */

import type { BusFrame } from "./frame-finder";
import type { I2cFrame } from "./i2c";
import type { QuadratureFrame } from "./quadrature";
import type { DecoderSpec } from "./spec";
import type { SpiFrame } from "./spi";
import type { UartFrame } from "./uart";

const UNKNOWN = "?";
const RADIXES = { hex: ["0x", 4], oct: ["0o", 3], bin: ["0b", 1] } as const;
const ESCAPES: Readonly<Record<number, string>> = { 9: "\\t", 10: "\\n", 13: "\\r" };

/** Most values are bytes, and a look-up is several times as fast as writing one out. */
const BYTES = Array.from({ length: 256 }, (_, byte) => digitsOf(byte, 8, "hex"));

export function labelOf(frame: BusFrame, { decoding, format, unshifted }: DecoderSpec): string {
  switch (decoding.protocol) {
    case "uart": {
      const { value, channel } = frame as UartFrame;
      const text = value === undefined ? UNKNOWN : uartValue(value, decoding.bits ?? 8, format);
      return decoding.rx !== undefined && decoding.tx !== undefined ? `${channel} ${text}` : text;
    }
    case "spi":
      return spiLabel(frame as SpiFrame, decoding.bits ?? 8);
    case "i2c":
      return i2cLabel(frame as I2cFrame, unshifted);
    case "quadrature":
      return String((frame as QuadratureFrame).position);
  }
}

function uartValue(value: number, bits: number, format: DecoderSpec["format"]): string {
  if (format === undefined) return withCharacter(value, bits);
  if (format === "dec") return String(value);
  if (format === "ascii") return characterOf(value) ?? hexOf(value, bits);
  return digitsOf(value, bits, format);
}

function spiLabel({ type, mosi, miso, bits: cutBits }: SpiFrame, bits: number): string {
  if (type !== "data") return type;
  if (cutBits !== undefined) return `${cutBits} of ${bits} bits`;
  if (mosi === undefined || miso === undefined) return withCharacter(mosi ?? miso ?? 0, bits);
  return `mosi ${hexOf(mosi, bits)} miso ${hexOf(miso, bits)}`;
}

function i2cLabel({ type, repeated, value, read, ack }: I2cFrame, unshifted = false): string {
  if (type === "start" || type === "stop") return repeated ? "repeated start" : type;
  const answer = ack === undefined ? "" : ack ? " ack" : " nack";
  if (type === "data") return `${value === undefined ? UNKNOWN : hexOf(value, 8)}${answer}`;
  if (value === undefined) return `address ${UNKNOWN}`;
  const address = unshifted ? (value << 1) | Number(read) : value;
  return `${read ? "read" : "write"} ${hexOf(address, 8)}${answer}`;
}

/** Like `0x48 'H'`. Only a word of seven or eight bits is likely to be a character. */
function withCharacter(value: number | bigint, bits: number): string {
  const character = bits === 7 || bits === 8 ? characterOf(Number(value)) : undefined;
  return character === undefined ? hexOf(value, bits) : `${hexOf(value, bits)} '${character}'`;
}

function characterOf(value: number): string | undefined {
  return value >= 0x20 && value < 0x7f ? String.fromCharCode(value) : ESCAPES[value];
}

function hexOf(value: number | bigint, bits: number): string {
  return bits === 8 ? (BYTES[value as number] as string) : digitsOf(value, bits, "hex");
}

function digitsOf(value: number | bigint, bits: number, format: keyof typeof RADIXES): string {
  const [prefix, digitBits] = RADIXES[format];
  const digits = value.toString(2 ** digitBits).toUpperCase();
  return prefix + digits.padStart(Math.ceil(bits / digitBits), "0");
}
