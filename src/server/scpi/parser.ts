/** Turns a line into calls, with every header found and every parameter read. Nothing is run here. */
import { type Action, COMMANDS, type Command, ERROR_QUERIES } from "./commands";
import { ScpiError, toScpiError } from "./errors";
import { BLOCK_MARK, type Line } from "./line-reader";
import { type Parameter, shortForm } from "./parameters";

/** One command of a line, ready to run. */
export interface Call {
  /** As the table of commands spells it, like `SYSTem:ERRor?`. */
  readonly header: string;
  readonly action: Action;
}

interface Entry {
  readonly header: string;
  readonly command: Command;
}

/** Every command, under each mix of the short and long forms of its header, in capitals. */
const SPELLINGS: ReadonlyMap<string, Entry> = new Map(
  Object.entries(COMMANDS).flatMap(([header, command]) =>
    spellingsOf(header.split(":")).map((spelling) => [spelling, { header, command }] as const),
  ),
);

/**
 * Gives a line's calls, and its first error. After an error, only the queries that report errors are read. Nothing else
 * on that line will run, and building an error for each of 2,000 bad commands would hold up the other clients.
 */
export function parseLine(line: Line): { calls: Call[]; error: ScpiError | undefined } {
  const blocks = [...line.blocks];
  const calls: Call[] = [];
  let { error } = line;
  let path = "";
  for (const unit of splitAt(";", line.text).filter((text) => text !== "")) {
    const [, name = "", rest = ""] = /^([^ \t\ufffc]*)(.*)$/s.exec(unit) ?? [];
    const entry = find(name, path);
    if (entry === undefined) {
      error ??= new ScpiError("Undefined header", `There is no command ${name}.`);
      continue;
    }
    const { header, command } = entry;
    if (!header.startsWith("*")) path = header.slice(0, header.lastIndexOf(":") + 1).toUpperCase();
    if (error && (rest !== "" || !ERROR_QUERIES.includes(header))) continue;
    try {
      calls.push({ header, action: command(parametersOf(rest, blocks)) });
    } catch (fault) {
      error = toScpiError(fault);
    }
  }
  return { calls, error };
}

/** After `ACQ:RATE 1000;`, the name `POIN` means `ACQ:POIN`. A name that is not under that path is sought at the root. */
function find(name: string, path: string): Entry | undefined {
  const upper = name.toUpperCase();
  return SPELLINGS.get(path + upper) ?? SPELLINGS.get(upper.replace(/^:(?!\*)/, ""));
}

function parametersOf(text: string, blocks: Uint8Array[]): Parameter[] {
  if (text === "") return [];
  return splitAt(",", text).map((part) => {
    if (part === "") throw new ScpiError("Syntax error", "A comma has no value beside it.");
    return part === BLOCK_MARK ? (blocks.shift() as Uint8Array) : part;
  });
}

/** Splits at each separator that is outside quotation marks, and trims the parts. */
function splitAt(separator: string, text: string): string[] {
  const parts = [""];
  for (const [token] of text.matchAll(/"[^"]*"?|'[^']*'?|./gs)) {
    if (token === separator) parts.push("");
    else parts[parts.length - 1] += token;
  }
  return parts.map((part) => part.trim());
}

function spellingsOf([mnemonic = "", ...rest]: readonly string[]): string[] {
  const forms = [mnemonic.toUpperCase(), shortForm(mnemonic)];
  return rest.length === 0
    ? forms
    : forms.flatMap((form) => spellingsOf(rest).map((tail) => `${form}:${tail}`));
}
