/** The files that we know by sight and do not read, each with what to export instead. */
import { extname } from "node:path";
import { badFile } from "../../problems";
import type { Signature } from "./content";

interface ForeignKind {
  readonly name: string;
  readonly instead: string;
  /** It is known by any one of these: its first bytes, its text, an entry if it is a ZIP archive, or its extension. */
  readonly signatures?: readonly Signature[];
  readonly text?: RegExp;
  readonly entry?: RegExp;
  readonly extensions?: readonly string[];
}

const FROM_SALEAE = "In Logic, export the raw data as CSV.";
const AS_WORD_LIST = "Save the words alone as a .mem file, in hex, one to a line.";
const FROM_IMAGE = "Make a word list of it with objcopy -O verilog, or bare words with objcopy -O binary.";

const FOREIGN_KINDS: readonly ForeignKind[] = [
  { name: "a binary export of Saleae Logic", instead: FROM_SALEAE, signatures: ["saleaeBinary"] },
  {
    name: "a Saleae Logic capture",
    instead: FROM_SALEAE,
    entry: /^(?:digital|analog)-\d+\.bin$/,
    extensions: [".sal", ".logicdata"],
  },
  {
    name: "a DSView session",
    instead: "In DSView, export it as CSV or VCD.",
    entry: /^(?:header|L-\d+\/\d+)$/,
    extensions: [".dsl"],
  },
  {
    name: "the binary waveform file of a Keysight or Rigol oscilloscope",
    instead: "Save the waveform as CSV.",
    signatures: ["scopeBinary"],
  },
  {
    name: "a Xilinx coefficient file (.coe)",
    instead: AS_WORD_LIST,
    text: /^\s*(?:memory_initialization_(?:radix|vector)|coefdata)\s*=/im,
    extensions: [".coe"],
  },
  {
    name: "an Intel (Altera) memory initialization file (.mif)",
    instead: AS_WORD_LIST,
    text: /^\s*(?:(?:address|data)_radix\s*=|content\s+begin\b)/im,
  },
  { name: "an Intel HEX file", instead: FROM_IMAGE, text: /^:[\da-f]{6}0[0-5](?:[\da-f]{2})+\s*$/im },
  {
    name: "a Motorola S-record file",
    instead: FROM_IMAGE,
    text: /^S[0-3](?:[\dA-F]{2}){4,}\s+^S\d[\dA-F]{8}/m,
  },
  {
    name: "an FST waveform file",
    instead: "Convert it to VCD with GTKWave's fst2vcd.",
    signatures: ["fst"],
    extensions: [".fst"],
  },
  {
    name: "a spreadsheet's workbook",
    instead: "Save the sheet as CSV.",
    signatures: ["oldWorkbook"],
    entry: /^(?:xl\/|content\.xml$|Index\/Document\.iwa$)/,
    extensions: [".xls", ".xlsx", ".xlsm", ".xlsb", ".ods", ".numbers"],
  },
  { name: "a NumPy archive (.npz)", instead: "Save the one array with numpy.save.", entry: /\.npy$/ },
  {
    name: "compressed with gzip",
    instead: "Unpack it with gunzip.",
    signatures: ["gzip"],
    extensions: [".gz"],
  },
  { name: "compressed with xz", instead: "Unpack it with unxz.", signatures: ["xz"] },
  { name: "compressed with bzip2", instead: "Unpack it with bunzip2.", signatures: ["bzip2"] },
];

export function foreignContent(
  signature: Signature | undefined,
  head: string | undefined,
): ForeignKind | undefined {
  return FOREIGN_KINDS.find(({ signatures, text }) =>
    signature ? signatures?.includes(signature) : head !== undefined && text?.test(head),
  );
}

export function foreignArchive(entryNames: readonly string[]): ForeignKind | undefined {
  return FOREIGN_KINDS.find(({ entry }) => entry && entryNames.some((name) => entry.test(name)));
}

export function foreignExtension(path: string): ForeignKind | undefined {
  return FOREIGN_KINDS.find(({ extensions }) => extensions?.includes(extname(path).toLowerCase()));
}

export function refusal(path: string, { name, instead }: ForeignKind): Error {
  return badFile(path, `it is ${name}, which pci7200 does not read.`, instead);
}
