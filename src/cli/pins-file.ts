/** Reads the file of `--pins`: TOML or JSON, with the tables `inputs` and `outputs`. */
import { readFileSync, statSync } from "node:fs";
import { UsageError } from "../errors";
import { badFile, reasonOf } from "../formats/problems";
import { encodingOf } from "../formats/read/text-file";
import { type LineNames, NameError, Names } from "../samples/names";
import { quote } from "../values/arguments";

export interface PinTables {
  readonly inputs?: LineNames;
  readonly outputs?: LineNames;
}

const TABLES = ["inputs", "outputs"] as const;

/** Far more than 64 pins need, with their comments. */
const MAX_BYTES = 2 ** 16;

const TOML = {
  parse: Bun.TOML.parse,
  example: 'Write [inputs] or [outputs], and below it one name to a line, like READY = 0 or ADC = "8-19".',
};
const JSON_TEXT = {
  parse: parseJson,
  example: 'Write it like { "inputs": { "READY": 0, "ADC": "8-19" }, "outputs": { "RESET": 0 } }.',
};

export function readPinsFile(path: string): PinTables {
  const text = textOf(path);
  const rows = text.split("\n");
  const { parse, example } = /^\s*[{/]/.test(text) ? JSON_TEXT : TOML;
  const keys = keysIn(text);
  const fault = (row: number | undefined, problem: string, cure: string): Error =>
    badFile(row === undefined ? path : `${path}:${row + 1}`, problem, cure);
  const rowOf = (table: string | undefined, key: string): number | undefined =>
    keys.find((it) => it.table === table && it.key === key)?.row;

  const syntaxError = errorOf(() => parse(text));
  if (syntaxError !== undefined) {
    // Bun's parsers do not say where they stopped. It is the first row up to which the text gives the same error.
    const row = rows.findIndex(
      (_, last) => errorOf(() => parse(rows.slice(0, last + 1).join("\n"))) === syntaxError,
    );
    throw fault(row, `${syntaxError.replace(" Parse error", "")}.`, example);
  }

  const tables = parse(text) as PinTables;
  const stray = Object.keys(tables).find((key) => !isTable(key));
  if (stray !== undefined) {
    throw fault(rowOf(undefined, stray), `${quote(stray)} is neither the table inputs nor outputs.`, example);
  }
  // JSON would let the last of two equal keys win.
  const twice = keys.find(
    ({ table, key }, index) => keys.findIndex((it) => it.table === table && it.key === key) < index,
  );
  if (twice) throw fault(twice.row, `${quote(twice.key)} is given twice.`, "Name each pin once.");
  for (const table of TABLES) {
    try {
      Names.ofPins(tables[table], table);
    } catch (error) {
      if (error instanceof NameError) throw fault(rowOf(table, error.key), error.problem, error.cure);
      throw error instanceof UsageError ? fault(rowOf(undefined, table), error.problem, example) : error;
    }
  }
  return tables;
}

/** Comments and trailing commas pass. Bun's parser would also pass over a second object, and so the names in it. */
function parseJson(text: string): object {
  Bun.JSONC.parse(text);
  const [first, ...others] = Bun.JSONC.parse(`[${text}\n]`) as unknown[];
  if (others.length === 0 && typeof first === "object" && first !== null) return first;
  throw new Error("JSON: it is not one object");
}

function textOf(path: string): string {
  let bytes: Buffer | undefined;
  try {
    const stats = statSync(path);
    if (stats.size <= MAX_BYTES && !stats.isCharacterDevice()) bytes = readFileSync(path);
  } catch (error) {
    throw badFile(
      path,
      `the pins file cannot be read (${reasonOf(error)}).`,
      "Check --pins, or PCI7200_PINS.",
    );
  }
  if (!bytes)
    throw badFile(path, "it is a device, or too long for a pins file.", "Check --pins, or PCI7200_PINS.");
  const encoding = encodingOf(Buffer.concat([bytes, Buffer.from("\n")]));
  // Text that was pasted from a web page may have no-break spaces.
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, "\n").replaceAll("\u00a0", " ");
  if (text.trim() === "") throw badFile(path, "the pins file is empty.", TOML.example);
  // Outside comments, a guess at the code page would change a name.
  const row = text.split("\n").findIndex((line) => /^[^#/]*\P{ASCII}/u.test(line));
  if (encoding !== "windows-1252" || row < 0) return text;
  throw badFile(`${path}:${row + 1}`, "the text is not UTF-8.", "Save the file as UTF-8.");
}

function errorOf(parse: () => unknown): string | undefined {
  try {
    parse();
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}

/** A key in the text. `table` is undefined for the tables themselves, and for any key that comes before them. */
interface Key {
  readonly table: string | undefined;
  readonly key: string;
  readonly row: number;
}

/** A comment; a TOML table's title; or a word or a string, with the mark after it that makes it a key. */
const TOKEN =
  /#.*|\/\/.*|\/\*[\s\S]*?\*\/|^[ \t]*\[ *"?([a-z]\w*)"? *\]|(?:"([^"]*)"|'([^']*)'|([\w-]+))\s*([:=.])?/gim;

/** Finds the keys only in order to give a fault its place. The parsers decide what the file means. */
function keysIn(text: string): Key[] {
  const keys: Key[] = [];
  let table: string | undefined;
  for (const token of text.matchAll(TOKEN)) {
    const [, title, quoted, literal, bare, mark] = token;
    const key = title ?? (mark && (quoted ?? literal ?? bare));
    if (key === undefined) continue;
    const row = text.slice(0, token.index).split("\n").length - 1;
    if (mark !== ".") keys.push({ table: title !== undefined || isTable(key) ? undefined : table, key, row });
    if (isTable(key)) table = key;
  }
  return keys;
}

function isTable(key: string): boolean {
  return TABLES.some((table) => table === key);
}
