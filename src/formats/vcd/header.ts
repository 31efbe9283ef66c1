import type { InputFile } from "../input-file";
import { LIMITS } from "../limits";
import type { Signal } from "../lines";
import { badFile, quote } from "../problems";
import { textBlocks } from "../text/decode";

const PER_SECOND: Readonly<Record<string, number>> = { s: 1, ms: 1e3, us: 1e6, ns: 1e9, ps: 1e12, fs: 1e15 };
const NOT_LOGIC = /^(real|realtime|shortreal|string|event)$/i;
const SAVE_AGAIN = "Correct it, or export the VCD again.";

/** A declared variable. Its bits are the signals from `firstSignal` on, least significant first. */
export interface Variable {
  readonly firstSignal: number;
  /** 0 for a variable that holds no logic levels. */
  readonly width: number;
  /** Its name in each scope that declares it. */
  readonly names: { readonly short: string; readonly full: string }[];
  /** The index of its least significant bit, and the step to the next, if it is a bus. */
  readonly range: { readonly lowest: number; readonly step: number } | undefined;
}

export interface VcdHeader {
  /** By identifier. */
  readonly variables: ReadonlyMap<string, Variable>;
  readonly ticksPerSecond: number | undefined;
  /** The comments, and any text outside the sections. */
  readonly remarks: string;
  /** Where the changes begin. */
  readonly end: { readonly characters: number; readonly line: number };
}

export async function readVcdHeader(file: InputFile): Promise<VcdHeader> {
  const declarations = new Declarations();
  let section: string[] | undefined;
  let characters = 0;
  let line = 1;
  for await (const block of textBlocks(file)) {
    for (const { 0: token, index } of block.matchAll(/\S+|\n/g)) {
      if (token === "\n") line++;
      else if (token.toLowerCase() !== "$end") {
        if (!section && token.startsWith("$")) section = [];
        (section ?? declarations.remarks).push(token);
      } else if (section?.[0]?.toLowerCase() === "$enddefinitions") {
        const { variables, ticksPerSecond, remarks } = declarations;
        const end = { characters: characters + index + token.length, line };
        return { variables, ticksPerSecond, remarks: remarks.join(" "), end };
      } else {
        declarations.add(section ?? [], `${file.path}, line ${line}`);
        section = undefined;
      }
    }
    characters += block.length;
    if (characters > LIMITS.vcdHeaderCharacters) break;
  }
  const within = characters > LIMITS.vcdHeaderCharacters ? ` in its first ${characters} characters` : "";
  throw badFile(file.path, `it has no $enddefinitions${within}.`, "Check that it is a whole VCD file.");
}

class Declarations {
  readonly variables = new Map<string, Variable>();
  readonly remarks: string[] = [];
  ticksPerSecond: number | undefined;
  readonly #scopes: string[] = [""];
  #signals = 0;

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
    if (id === undefined || !/^\d+$/.test(size)) {
      throw badFile(place, `${quote(`$var ${words.join(" ")}`)} lacks a width or an identifier.`, SAVE_AGAIN);
    }
    const width = NOT_LOGIC.test(type) ? 0 : Number(size);
    const text = (reference.join(" ").replaceAll(" [", "[") || id).slice(0, LIMITS.nameCharacters);
    const [, bus, left = "0", right = "0"] = /^(.*)\[(-?\d+):(-?\d+)\]$/.exec(text) ?? [];
    const name = { short: bus ?? text, full: this.#scoped(bus ?? text) };
    const known = this.variables.get(id);
    if (known) {
      if (known.names.length * known.width < LIMITS.signals) known.names.push(name);
      return;
    }
    const isBus = bus !== undefined || width > 1;
    const range = isBus ? { lowest: Number(right), step: Number(left) < Number(right) ? -1 : 1 } : undefined;
    this.variables.set(id, { firstSignal: this.#signals, width, names: [name], range });
    this.#signals += width;
    if (this.#signals > LIMITS.signals) {
      throw badFile(place, `the signals pass ${LIMITS.signals} bits, the limit.`, "Dump fewer of them.");
    }
  }
}

function parseTimescale(text: string, place: string): number {
  const [, factor, unit = ""] = /^(\d+(?:\.\d+)?)(\D+)$/.exec(text.toLowerCase().replace(/[µμ]/, "u")) ?? [];
  const ticksPerSecond = (PER_SECOND[unit] ?? 0) / Number(factor);
  if (ticksPerSecond > 0 && Number.isFinite(ticksPerSecond)) return ticksPerSecond;
  throw badFile(place, `${quote(text)} is not a timescale.`, "Write it as in $timescale 10 ns $end.");
}

/** One signal for each bit. A name is short unless another variable shares it; the full path always selects. */
export function signalsOf({ variables }: VcdHeader): Signal[] {
  const logic = [...variables.values()].filter(({ width }) => width > 0);
  const sharers = Map.groupBy(logic, ({ names }) => names[0]?.short);
  return logic.flatMap(({ firstSignal, width, names, range }) => {
    const { short, full } = names[0] as Variable["names"][number];
    const shown = sharers.get(short)?.length === 1 ? short : full;
    const whole = [...new Set(names.flatMap((name) => [name.short, name.full]))];
    return Array.from({ length: width }, (_, offset) => {
      const suffix = range ? `[${range.lowest + offset * range.step}]` : "";
      return {
        bit: firstSignal + offset,
        name: shown + suffix,
        get aliases() {
          return range ? whole.flatMap((name) => [name, name + suffix]) : whole;
        },
      };
    });
  });
}
