import { invalidArgument, type Notice } from "../../errors";
import { lowestLine } from "../../samples/lines";
import { formatDuration } from "../../values/units";
import type { Series } from "./series";

/** What one call such as `pulse` or `uart` adds to a pattern. Levels and masks are signed words. */
export interface Part {
  /** The part as a message names it, such as "pulse". */
  readonly name: string;
  /** The lines that the part drives. */
  readonly mask: number;
  /** The part has its lines to itself from sample `start` up to, but not including, sample `end`. */
  readonly start: number;
  readonly end: number;
  /** The levels from which the series flip the lines. */
  readonly before: number;
  /** The levels that the part leaves behind. */
  readonly after: number;
  /** True if the part puts its lines at `before` as it starts. Any other part needs to find them there. */
  readonly setsLevels?: true;
  readonly series: readonly Series[];
  readonly notices?: readonly Notice[];
}

/** The levels before sample 0, and every flip from then on. */
export interface Score {
  readonly levels: number;
  readonly series: readonly Series[];
}

/** The parts of a pattern. No two of them drive one line at the same sample. */
export class Parts {
  readonly #rate: number;
  readonly #all: Part[] = [];
  /** For each line, its parts in order of time. */
  readonly #byLine: Part[][] = Array.from({ length: 32 }, () => []);

  constructor(rate: number) {
    this.#rate = rate;
  }

  /** A part that is refused changes nothing. */
  add(part: Part): void {
    const lines = [...this.#byLine.entries()].filter(([line]) => (part.mask >>> line) & 1);
    const places = lines.map(([line, parts]) => {
      const place = parts.findLastIndex(({ start }) => start < part.end) + 1;
      const previous = parts[place - 1];
      if (previous && previous.end > part.start) throw this.#clash(line, previous, part);
      return { parts, place };
    });
    for (const { parts, place } of places) parts.splice(place, 0, part);
    this.#all.push(part);
  }

  /** Joins the parts in order of time. Only now is it known at what level each part finds its lines. */
  score(): Score {
    const firstLevels = this.#byLine.reduce(
      (word, [first], line) => (first && !first.setsLevels ? word | (first.before & (1 << line)) : word),
      0,
    );
    let levels = firstLevels;
    const series = this.#all
      .toSorted((a, b) => a.start - b.start)
      .flatMap((part) => {
        const flips = (levels ^ part.before) & part.mask;
        levels = (levels & ~part.mask) | part.after;
        if (flips === 0) return part.series;
        if (!part.setsLevels) throw this.#wrongLevel(lowestLine(flips), part);
        return [{ first: part.start, step: 1, count: 1, flips }, ...part.series];
      });
    return { levels: firstLevels, series };
  }

  #clash(line: number, earlier: Part, later: Part): Error {
    const sample = Math.max(earlier.start, later.start);
    return invalidArgument(
      `The ${this.#describe(later)} and the ${this.#describe(earlier)} both drive line ${line} at sample ${sample}.`,
      "Move one of them, or give it another line.",
    );
  }

  #wrongLevel(line: number, part: Part): Error {
    const [needed, found] = (part.before >>> line) & 1 ? ["high", "low"] : ["low", "high"];
    return invalidArgument(
      `The ${this.#describe(part)} starts from a ${needed} level, but line ${line} is ${found} by then.`,
      `Set line ${line} ${needed} first, so that no edge goes missing.`,
    );
  }

  #describe({ name, start }: Part): string {
    return `${name} at ${formatDuration((start / this.#rate) * 1000)}`;
  }
}
