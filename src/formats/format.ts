import { extname } from "node:path";
import { invalidArgument } from "../errors";
import { quote } from "../values/arguments";
import type { EncoderClass, Reader } from "./codec";
import { option } from "./problems";
import type { Format } from "./types";

interface FormatEntry {
  readonly extensions: readonly string[];
  /** Whether the file has a field or a comment for the rate. */
  readonly holdsRate: boolean;
  /** Whether the file has room for line names, gaps and the trigger; otherwise they go beside it. */
  readonly holdsNotes: boolean;
}

export const FORMAT_TABLE: Readonly<Record<Format, FormatEntry>> = {
  bin: { extensions: [".bin", ".raw"], holdsRate: false, holdsNotes: false },
  sr: { extensions: [".sr"], holdsRate: true, holdsNotes: true },
  vcd: { extensions: [".vcd"], holdsRate: true, holdsNotes: true },
  csv: { extensions: [".csv"], holdsRate: true, holdsNotes: true },
  txt: { extensions: [".txt"], holdsRate: true, holdsNotes: true },
  dat: { extensions: [".dat"], holdsRate: true, holdsNotes: false },
  npy: { extensions: [".npy"], holdsRate: false, holdsNotes: false },
};

/** Loads a reader on first use, so that a program pays only for the formats that it meets. */
export async function loadReader(format: Format): Promise<Reader> {
  if (format === "bin") return (await import("./bin/read")).readRaw;
  if (format === "sr") return (await import("./sigrok/read")).readSigrok;
  if (format === "vcd") return (await import("./vcd/read")).readVcd;
  if (format === "dat") return (await import("./dat/read")).readDat;
  if (format === "npy") return (await import("./npy/read")).readNpy;
  return (await import("./table/read")).readTable;
}

export async function loadEncoder(format: Format): Promise<EncoderClass> {
  if (format === "bin") return (await import("./bin/read")).RawEncoder;
  if (format === "sr") return (await import("./sigrok/write")).SigrokEncoder;
  if (format === "vcd") return (await import("./vcd/write")).VcdEncoder;
  if (format === "dat") return (await import("./dat/read")).DatEncoder;
  if (format === "npy") return (await import("./npy/read")).NpyEncoder;
  const { CsvEncoder, WordListEncoder } = await import("./table/write");
  return format === "csv" ? CsvEncoder : WordListEncoder;
}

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
