/** The table of formats. A new format is a folder with its reader and its encoder, and an entry here. */

import { extname } from "node:path";
import { invalidArgument } from "../errors";
import { quote } from "../values/arguments";
import type { EncoderClass, Reader } from "./codec";
import { option } from "./problems";
import type { Signature } from "./read/recognise/content";
import type { Format } from "./types";

interface FormatEntry {
  readonly extensions: readonly string[];
  readonly extensionsOnlyRead?: readonly string[];
  /** The first bytes that mark such a file under any name. */
  readonly signature?: Signature;
  /** Whether the file has a field or a comment for the rate. */
  readonly holdsRate: boolean;
  /** Whether the file has room for line names, gaps and the trigger; otherwise they go beside it. */
  readonly holdsNotes: boolean;
  readonly isText: boolean;
  /** A bound on the bytes that one sample takes, so that a write sized by it does not take a piece past its limit. */
  readonly mostSampleBytes: number;
  /** A format's code is loaded on first use, so that a program pays only for the formats that it meets. */
  loadReader(): Promise<Reader>;
  loadEncoder(): Promise<EncoderClass>;
}

export const FORMAT_TABLE: Readonly<Record<Format, FormatEntry>> = {
  bin: {
    extensions: [".bin", ".raw"],
    holdsRate: false,
    holdsNotes: false,
    isText: false,
    mostSampleBytes: 4,
    loadReader: async () => (await import("./bin/read")).readRaw,
    loadEncoder: async () => (await import("./bin/write")).RawEncoder,
  },
  sr: {
    extensions: [".sr"],
    signature: "zip",
    holdsRate: true,
    holdsNotes: true,
    isText: false,
    mostSampleBytes: 4,
    loadReader: async () => (await import("./sigrok/read")).readSigrok,
    loadEncoder: async () => (await import("./sigrok/write")).SigrokEncoder,
  },
  vcd: {
    extensions: [".vcd"],
    holdsRate: true,
    holdsNotes: true,
    isText: true,
    mostSampleBytes: 128,
    loadReader: async () => (await import("./vcd/read")).readVcd,
    loadEncoder: async () => (await import("./vcd/write")).VcdEncoder,
  },
  csv: {
    extensions: [".csv"],
    extensionsOnlyRead: [".tsv"],
    holdsRate: true,
    holdsNotes: true,
    isText: true,
    mostSampleBytes: 96,
    loadReader: async () => (await import("./table/read")).readTable,
    loadEncoder: async () => (await import("./table/write")).CsvEncoder,
  },
  txt: {
    extensions: [".txt"],
    extensionsOnlyRead: [".mem", ".hex"],
    holdsRate: true,
    holdsNotes: true,
    isText: true,
    mostSampleBytes: 11,
    loadReader: async () => (await import("./table/read")).readTable,
    loadEncoder: async () => (await import("./table/write")).WordListEncoder,
  },
  dat: {
    extensions: [".dat"],
    signature: "dat",
    holdsRate: true,
    holdsNotes: false,
    isText: false,
    mostSampleBytes: 4,
    loadReader: async () => (await import("./dat/read")).readDat,
    loadEncoder: async () => (await import("./dat/write")).DatEncoder,
  },
  npy: {
    extensions: [".npy"],
    signature: "npy",
    holdsRate: false,
    holdsNotes: false,
    isText: false,
    mostSampleBytes: 4,
    loadReader: async () => (await import("./npy/read")).readNpy,
    loadEncoder: async () => (await import("./npy/write")).NpyEncoder,
  },
};

/** The names of all formats. */
export const FORMATS: readonly Format[] = Object.freeze(Object.keys(FORMAT_TABLE) as Format[]);

export function checkFormat(format: Format): Format {
  if (FORMATS.includes(format)) return format;
  throw invalidArgument(
    `There is no format called ${quote(String(format))}.`,
    `Choose from ${FORMATS.join(", ")}.`,
  );
}

/** The format that is written under this path's extension. A path with no extension holds bare words. */
export function formatOfExtension(path: string): Format | undefined {
  const extension = extname(path).toLowerCase() || ".bin";
  return FORMATS.find((name) => FORMAT_TABLE[name].extensions.includes(extension));
}

/** `optionName` is the option that names the format. */
export function unknownExtension(path: string, optionName = "format"): Error {
  return invalidArgument(
    `The format of ${path} cannot be told from its extension.`,
    /\.(xls.?|ods|numbers)$/i.test(path)
      ? "Spreadsheets are exchanged as CSV: use a .csv file."
      : `Use one of the extensions ${FORMATS.join(", ")}, or set ${option(optionName)}.`,
  );
}
