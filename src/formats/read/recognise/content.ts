/**
 * What a file's first bytes show it to be. Any bytes at all could be bare words, so each test here is narrow:
 * it must not fire on a capture, a counter or a test pattern.
 */
import { isUtf8 } from "node:buffer";

/** How much of a file the tests look at. */
export const HEAD_BYTES = 4096;
/** How much of it the tests for binary files look at. */
export const SIGNATURE_BYTES = 64;

/** By the first bytes, read as Latin-1. A short magic number is backed by the fields that follow it. */
const SIGNATURES = {
  dat: "ADLinkDAQ1",
  npy: "\x93NUMPY[\x01-\x03]\0",
  zip: "PK\x03\x04.{22}[^\0]\0..[ -~]{2}",
  saleaeBinary: "<SALEAE>",
  scopeBinary: "(?:AG|RG)\\d\\d.{8}(?:.{4})?\x8c\0\0\0",
  fst: "\0{7}\x01\x49.{16}(?:\x69\x57\x14\x8b\x0a\xbf\x05\x40|\x40\x05\xbf\x0a\x8b\x14\x57\x69)|\xfe\0.{15}\x1f\x8b\x08",
  oldWorkbook: "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
  gzip: "\x1f\x8b\x08[\0-\x1f].{4}[\0\x02\x04][\0-\x0d\x13\xff].{8}",
  xz: "\xfd7zXZ\0",
  bzip2: "BZh[1-9]1AY&SY",
} as const;

export type Signature = keyof typeof SIGNATURES;

const CONTROL_CHARACTER = /[^\P{Cc}\t\n\r]/u;
/** Words, Verilog's addresses, decimals and the levels H and L. */
const NUMBER_LIST = /^[\s,;]*(?:(?:(?:0x|@)?[\da-f]+|\d+\.\d+|[HL](?=[\r\n,]|$))(?:[\s,;]+|$))+$/i;
const WORDS_OF_ONE_BYTE = /^(?:(.)\1{3})+$/s;
/** A test pattern of printable bytes seldom has as many different ones as a few words of text have. */
const MIN_DISTINCT_CHARACTERS = 6;

export function signatureOf(head: Buffer): Signature | undefined {
  const start = head.toString("latin1", 0, SIGNATURE_BYTES);
  const names = Object.keys(SIGNATURES) as Signature[];
  return names.find((name) => new RegExp(`^(?:${SIGNATURES[name]})`, "s").test(start));
}

/** The bytes as text, or undefined if they hold characters that no text file has. */
export function textOf(head: Buffer): string | undefined {
  const mark = head.toString("hex", 0, 2);
  const wide = mark === "fffe" ? "utf-16le" : mark === "feff" ? "utf-16be" : undefined;
  // The last bytes may be part of a character.
  const narrow = isUtf8(head.subarray(0, head.length < HEAD_BYTES ? undefined : head.lastIndexOf("\n") + 1))
    ? "utf-8"
    : "windows-1252";
  const text = new TextDecoder((wide ?? narrow) as Bun.Encoding).decode(head).replace(/\cZ$/, "");
  // In a code page, only a few letters of a title are outside ASCII.
  const isNoise = !wide && narrow !== "utf-8" && text.replace(/[\s -~]/g, "").length * 12 > text.length;
  return isNoise || CONTROL_CHARACTER.test(text) ? undefined : text;
}

/** Whether the bytes are surely text, as `1\n2\n` is. The words 0x55555555 and 0x0A0A0A0A are printable, but not text. */
export function isSurelyText(head: Buffer): boolean {
  const text = textOf(head);
  if (text === undefined || WORDS_OF_ONE_BYTE.test(text)) return false;
  if (NUMBER_LIST.test(text) && /[\s,;x]/i.test(text)) return true;
  return /[\r\n]/.test(text) && new Set(text).size >= MIN_DISTINCT_CHARACTERS;
}
