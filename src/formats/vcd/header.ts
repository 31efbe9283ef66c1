import { quote } from "../../values/arguments";
import { LIMITS } from "../limits";
import { badFile } from "../problems";
import type { InputFile } from "../read/input-file";
import { assignLines, claimOf } from "../read/map-lines/assign-lines";
import { asBusPiece, type BusRange, type Signal } from "../read/map-lines/find-signals";
import { lineBlocks } from "../read/text-file";

const PER_SECOND: Readonly<Record<string, number>> = { s: 1, ms: 1e3, us: 1e6, ns: 1e9, ps: 1e12, fs: 1e15 };
const NOT_LOGIC = /^(real|realtime|shortreal|string|event)$/i;
const SAVE_AGAIN = "Correct it, or export the VCD again.";

export interface Variable {
  /** 0 for a variable that holds no logic levels. */
  readonly width: number;
  /** Its name in each scope that declares it. */
  readonly names: { readonly short: string; readonly full: string }[];
  /** Set for a vector. */
  readonly range: BusRange | undefined;
}

/** A variable that holds logic levels, and the identifier that its changes carry. */
export interface VcdSignal extends Signal {
  readonly id: string;
}

export interface VcdHeader {
  /** By identifier. */
  readonly variables: ReadonlyMap<string, Variable>;
  readonly ticksPerSecond: number | undefined;
  /** The comments, and any text outside the sections. */
  readonly remarks: string;
  /** Where the changes begin. */
  readonly end: { readonly bytes: number; readonly line: number };
}

export async function readVcdHeader(file: InputFile): Promise<VcdHeader> {
  const declarations = new Declarations();
  let section: string[] | undefined;
  let bytes = 0;
  let line = 1;
  for await (const block of lineBlocks(file)) {
    const text = block.toString();
    for (const { 0: token, index } of text.matchAll(/\S+|\n/g)) {
      if (token === "\n") line++;
      else if (token.toLowerCase() !== "$end") {
        if (!section && token.startsWith("$")) section = [];
        (section ?? declarations.remarks).push(token);
      } else if (section?.[0]?.toLowerCase() === "$enddefinitions") {
        const { variables, ticksPerSecond, remarks } = declarations;
        const end = { bytes: bytes + Buffer.byteLength(text.slice(0, index + token.length)), line };
        return { variables, ticksPerSecond, remarks: remarks.join(" "), end };
      } else {
        declarations.add(section ?? [], `${file.path}, line ${line}`);
        section = undefined;
      }
    }
    bytes += block.length;
    if (bytes > LIMITS.vcdHeaderCharacters) break;
  }
  const within = bytes > LIMITS.vcdHeaderCharacters ? ` in its first ${bytes} bytes` : "";
  throw badFile(file.path, `it has no $enddefinitions${within}.`, "Check that it is a whole VCD file.");
}

class Declarations {
  readonly variables = new Map<string, Variable>();
  readonly remarks: string[] = [];
  ticksPerSecond: number | undefined;
  readonly #scopes: string[] = [""];

  add([keyword = "", ...words]: readonly string[], place: string): void {
    switch (keyword.toLowerCase()) {
      case "$timescale":
        this.ticksPerSecond = parseTimescale(words.join(""), place);
        break;
      case "$scope":
        this.#scopes.push(this.#scoped(words[1] ? `${words[1]}.` : ""));
        break;
      case "$upscope":
        if (this.#scopes.length > 1) this.#scopes.pop();
        break;
      case "$var":
        this.#addVariable(words, place);
        break;
      default:
        this.remarks.push(words.join(" "), ".");
    }
  }

  #scoped(name: string): string {
    return (this.#scopes.at(-1) + name).slice(-LIMITS.nameCharacters);
  }

  #addVariable(words: readonly string[], place: string): void {
    const [type = "", size = "", id, ...reference] = words;
    if (id === undefined || !/^\d{1,10}$/.test(size)) {
      throw badFile(place, `${quote(`$var ${words.join(" ")}`)} lacks a width or an identifier.`, SAVE_AGAIN);
    }
    const width = NOT_LOGIC.test(type) ? 0 : Number(size);
    const text = (reference.join(" ").replaceAll(" [", "[") || id).slice(0, LIMITS.nameCharacters);
    const [, bus, left = "0", right = "0"] = /^(.*)\[(-?\d+):(-?\d+)\]$/.exec(text) ?? [];
    const name = { short: bus ?? text, full: this.#scoped(bus ?? text) };
    const known = this.variables.get(id);
    if (known) {
      known.names.push(name);
      return;
    }
    const step = Number(left) < Number(right) ? -1 : 1;
    const range: BusRange | undefined =
      bus !== undefined || width > 1 ? { width, lowest: Number(right), step } : undefined;
    this.variables.set(id, { width, names: [name], range });
  }
}

function parseTimescale(text: string, place: string): number {
  const [, factor, unit = ""] = /^(\d+(?:\.\d+)?)(\D+)$/.exec(text.toLowerCase().replace(/[µμ]/, "u")) ?? [];
  const ticksPerSecond = (PER_SECOND[unit] ?? 0) / Number(factor);
  if (ticksPerSecond > 0 && Number.isFinite(ticksPerSecond)) return ticksPerSecond;
  throw badFile(place, `${quote(text)} is not a timescale.`, "Write it as in $timescale 10 ns $end.");
}

/**
 * The signals in the order of their declarations. A name is short unless another variable shares it, and the full
 * path always selects. A wire called `D3` or `d[3]` is line 3, and the slices of a bus that is declared in parts keep
 * their numbers too. Whole vectors and other wires take the free lines.
 */
export function signalsOf({ variables }: VcdHeader, idsLeftOut: readonly string[] = []): VcdSignal[] {
  const logic = [...variables].filter(([id, { width }]) => width > 0 && !idsLeftOut.includes(id));
  const pieces = logic.map(([id, { names, range }]) => {
    const split = (name: string): Signal => asBusPiece({ bit: 0, name, range });
    const [paths, aliases] = [
      names.map(({ full }) => split(full).name),
      names.map(({ short }) => split(short).name),
    ];
    return { id, paths, aliases, range: split(names[0]?.short ?? "").range, isWire: range === undefined };
  });
  const sharers = Map.groupBy(pieces, ({ aliases }) => aliases[0]);
  const sharedNames = new Set(
    [...sharers]
      .filter(([, group]) => group.some(({ paths }) => paths[0] !== group[0]?.paths[0]))
      .map(([name]) => name),
  );
  const claimants = pieces.map(({ isWire, ...piece }) => {
    const name = (sharedNames.has(piece.aliases[0]) ? piece.paths[0] : piece.aliases[0]) as string;
    const isSlice = pieces.filter(({ paths }) => paths[0] === piece.paths[0]).length > 1;
    const claim =
      isWire || isSlice ? claimOf(piece.range ? `${name}[${piece.range.lowest}]` : name) : undefined;
    return { ...piece, name, claim };
  });
  const bits = assignLines(claimants);
  return claimants.map((signal, index) => ({ ...signal, bit: bits[index] as number }));
}
