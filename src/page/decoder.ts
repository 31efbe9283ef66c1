/** A decoder's settings, and the words for its frames. The server does the decoding. */
import type { DecodedFrame } from "../server/replies";
import { parseRate } from "../values/units";

export const PROTOCOLS = { uart: "UART", spi: "SPI", i2c: "I2C", quadrature: "Encoder" } as const;

/** Beside the protocol, it has lines and options in sigrok-cli's spelling, such as `rx: "0"` and `parity: "even"`. */
export type Decoder = Readonly<Record<string, string>> & { readonly protocol: keyof typeof PROTOCOLS };

export function isDecoder(saved: Decoder | null): boolean {
  const isText = (value: unknown): boolean => typeof value === "string";
  return saved !== null && Object.hasOwn(PROTOCOLS, saved.protocol) && Object.values(saved).every(isText);
}

/** The decoder as the server takes it, such as `uart:rx=0:baudrate=9600`. */
export function specOf({ protocol, baudrate, ...options }: Decoder, rate: number | null): string {
  // With no rate, the server refuses any baud, and says why.
  const all = baudrate === undefined ? options : { ...options, baudrate: baudOf(baudrate, rate ?? 1) };
  return [protocol, ...Object.entries(all).map((option) => option.join("="))].join(":");
}

/** Reads a baud such as `9600` or `115.2k`. `rate/4` follows the sample rate, with four samples to each bit. */
export function baudOf(text: string, rate: number): number {
  const [, samplesPerBit] = /^rate\s*\/\s*(\d+(?:\.\d+)?)$/i.exec(text) ?? [];
  let baud = rate / Number(samplesPerBit);
  try {
    if (samplesPerBit === undefined) baud = parseRate(text);
  } catch {
    // The message below suits a baud better than the parser's own does.
  }
  if (baud > 0 && Number.isFinite(baud)) return baud;
  throw new Error(
    `"${text}" is not a baud. Write it like 9600 or 115.2k, or rate/4 for four samples to a bit.`,
  );
}

/** The frame's text with its error, as in "0x48 'H' · parity". */
export function describeFrame({ text, error }: DecodedFrame): string {
  return error ? `${text} · ${error}` : text;
}

/** Ever shorter labels for a frame, of which the first that fits is drawn. */
export function labelsOf(frame: DecodedFrame): string[] {
  const labels = [describeFrame(frame), frame.text];
  const word = onlyWordOf(frame);
  if (word === undefined) return labels;
  return [...labels, characterOf(word) ?? word.toString(16).toUpperCase().padStart(2, "0")];
}

/** What a frame adds to the text that its bus carries. Of an SPI word with both directions, that is MOSI's. */
export function letterOf({ type, error, value, mosi, miso }: DecodedFrame): string {
  if (type !== "data") return "";
  return error ? "\ufffd" : (characterOf(Number(value ?? mosi ?? miso)) ?? "·");
}

/** Undefined for any frame that one number cannot stand for, such as an address or a word in both directions. */
function onlyWordOf({ type, value, mosi, miso }: DecodedFrame): number | undefined {
  const [word, another] = [value, mosi, miso].filter((it) => it !== undefined);
  return type === "data" && typeof word === "number" && another === undefined ? word : undefined;
}

function characterOf(word: number): string | undefined {
  return word >= 0x20 && word < 0x7f ? String.fromCharCode(word) : undefined;
}
