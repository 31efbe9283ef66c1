import { unnamedLine, WORD_BITS } from "../../samples/lines";
import { quote } from "../../values/arguments";
import type { Heading } from "../codec";
import { openingNote } from "../notes/comments";
import { badFile } from "../problems";
import type { Signal } from "../read/map-lines/find-signals";
import { parseRate } from "../read/stated-rate";
import { WORD_BYTES } from "../words";

export const CAPTURE_NAME = "logic-1";

/** The entry with our closing comments. sigrok passes over entries that it does not know. */
export const NOTES_ENTRY = "pci7200";

const MAX_UNIT_BYTES = 1024;
const ESCAPES: Readonly<Record<string, string>> = { s: " ", n: "\n", t: "\t", r: "\r" };

/** What a session's `metadata` says of its logic samples. */
interface Metadata {
  readonly captureName: string;
  readonly unitBytes: number;
  readonly rate: number | undefined;
  readonly signals: readonly Signal[];
  readonly analogChannels: number;
}

export function formatMetadata({ rate, lines }: Heading): string {
  const wholeRate = Math.round(rate ?? 0);
  return [
    `# ${openingNote(rate, lines)}`,
    "[global]",
    "sigrok version=0.5.2",
    "",
    "[device 1]",
    `capturefile=${CAPTURE_NAME}`,
    // sigrok cannot load a file that names a probe before this line.
    `total probes=${WORD_BITS}`,
    ...(wholeRate > 0 ? [`samplerate=${wholeRate} Hz`] : []),
    "total analog=0",
    ...lines.map(({ bit, name }) => `probe${bit + 1}=${name.replaceAll("\\", "\\\\")}`),
    `unitsize=${WORD_BYTES}`,
    "",
  ].join("\n");
}

export function parseMetadata(text: string, path: string): Metadata {
  const device = deviceSection(text);
  const analogChannels = Number(device.get("total analog")) || 0;
  const captureName = device.get("capturefile");
  if (captureName === undefined) {
    const problem = analogChannels > 0 ? "it has only analog channels." : "its metadata names no logic data.";
    throw badFile(path, problem, "Use a capture that has logic channels.");
  }
  const invalid = (key: string): Error =>
    badFile(
      path,
      `its metadata has ${key} = ${quote(device.get(key) ?? "")}.`,
      "Save it again from PulseView.",
    );
  const unitBytes = Number(device.get("unitsize"));
  if (!(Number.isInteger(unitBytes) && unitBytes >= 1 && unitBytes <= MAX_UNIT_BYTES))
    throw invalid("unitsize");
  const rateText = device.get("samplerate") ?? "0";
  const rate = parseRate(rateText);
  if (rate === undefined && Number.parseFloat(rateText) !== 0) throw invalid("samplerate");

  // Old files claim more probes than their samples hold.
  const probes = Math.min(unitBytes * 8, Math.max(1, Number(device.get("total probes")) || unitBytes * 8));
  const all = Array.from({ length: probes }, (_, bit) => ({
    bit,
    name: device.get(`probe${bit + 1}`) ?? "",
  }));
  const named = all.filter(({ name }) => name !== "");
  const signals = named.length > 0 ? named : all.map(({ bit }) => unnamedLine(bit));
  return { captureName, unitBytes, rate, signals, analogChannels };
}

/** The keys of `[device 1]`, in the INI dialect of GLib's key files. */
function deviceSection(text: string): Map<string, string> {
  const keys = new Map<string, string>();
  let inside = false;
  for (const line of text.split(/[\r\n]+/).map((raw) => raw.trim())) {
    const equals = line.indexOf("=");
    if (line.startsWith("[")) inside = line.toLowerCase() === "[device 1]";
    else if (inside && equals > 0) {
      const value = line.slice(equals + 1).trim();
      const unescaped = value.replace(/\\(.)/g, (_, letter: string) => ESCAPES[letter] ?? letter);
      keys.set(line.slice(0, equals).trim().toLowerCase(), unescaped);
    }
  }
  return keys;
}
