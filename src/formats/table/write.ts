import type { Line } from "../../samples/lines";
import type { Heading } from "../codec";
import { closingNotes, type Notes, openingNote } from "../notes/comments";
import type { Sink } from "../write/sink";
import { NEWLINE, packText, putDigits, putNumber, TextFormatEncoder } from "../write/text-encoder";
import { type Timescale, timescaleFor } from "../write/timescale";

const POINT = packText(".");
const HEX_PREFIX = packText("0x");
const HEX_PAIRS = Uint16Array.from({ length: 256 }, (_, byte) =>
  packText(byte.toString(16).toUpperCase().padStart(2, "0")),
);
/** The cells of four lines, such as ",1,0,0,1". A double is the widest store there is without BigInt. */
const FOUR_CELLS = Float64Array.from({ length: 16 }, (_, bits) =>
  Buffer.from([0, 1, 2, 3].map((bit) => `,${(bits >> bit) & 1}`).join("")).readDoubleLE(),
);
const SAMPLE_NUMBERS: Timescale = { decimals: 0, ticksPerSample: 1, exact: true };

/** A time column, or sample numbers where there is no rate, and a 0/1 column for each line. */
export class CsvEncoder extends TextFormatEncoder {
  readonly #timescale: Timescale;
  /** Pairs of first bit and count, for each run of up to four neighbouring lines. */
  readonly #runs: Uint8Array;

  constructor(sink: Sink, heading: Heading) {
    super(sink, heading);
    this.#timescale = heading.rate === undefined ? SAMPLE_NUMBERS : timescaleFor(heading.rate, 0);
    this.#runs = runsOf(heading.lines);
  }

  /** `;` begins a comment in sigrok's CSV. */
  protected header(): string[] {
    const { rate, lines } = this.heading;
    const titles = [rate === undefined ? "Sample" : "Time (s)", ...lines.map(({ name }) => textCell(name))];
    return [`; ${openingNote(rate, lines)}`, titles.join(",")];
  }

  protected encode(samples: Uint32Array, index: number, view: DataView): number {
    const { decimals, ticksPerSample } = this.#timescale;
    const ticksPerSecond = 10 ** decimals;
    const runs = this.#runs;
    let at = 0;
    for (let i = 0; i < samples.length; i++) {
      const ticks = Math.floor((index + i) * ticksPerSample + 0.5);
      const seconds = Math.floor(ticks / ticksPerSecond);
      at = putNumber(view, at, seconds);
      if (decimals > 0) {
        view.setUint8(at, POINT);
        at = putDigits(view, at + 1, ticks - seconds * ticksPerSecond, decimals);
      }
      const word = samples[i] as number;
      for (let run = 0; run < runs.length; run += 2) {
        view.setFloat64(at, FOUR_CELLS[(word >>> (runs[run] as number)) & 15] as number, true);
        at += 2 * (runs[run + 1] as number);
      }
      view.setUint8(at++, NEWLINE);
    }
    return at;
  }

  protected trailer(notes: Notes): string[] {
    return closingNotes(notes).map((note) => `; ${note}`);
  }
}

/** One word a line, with the prefix that keeps it from being read in another base or mangled by a spreadsheet. */
export class WordListEncoder extends TextFormatEncoder {
  protected header(): string[] {
    return [`# ${openingNote(this.heading.rate, this.heading.lines)}`];
  }

  protected encode(samples: Uint32Array, _index: number, view: DataView): number {
    let at = 0;
    for (let i = 0; i < samples.length; i++) {
      view.setUint16(at, HEX_PREFIX, true);
      at += 2;
      for (let shift = 24; shift >= 0; shift -= 8, at += 2) {
        view.setUint16(at, HEX_PAIRS[((samples[i] as number) >>> shift) & 0xff] as number, true);
      }
      view.setUint8(at++, NEWLINE);
    }
    return at;
  }

  protected trailer(notes: Notes): string[] {
    return closingNotes(notes).map((note) => `# ${note}`);
  }
}

function runsOf(lines: readonly Line[]): Uint8Array {
  const runs: [first: number, count: number][] = [];
  for (const { bit } of lines) {
    const run = runs.at(-1);
    if (run && run[1] < 4 && run[0] + run[1] === bit) run[1]++;
    else runs.push([bit, 1]);
  }
  return Uint8Array.from(runs.flat());
}

/**
 * A leading apostrophe keeps a spreadsheet from running a name as a formula. One goes after each semicolon too,
 * where a spreadsheet that splits on semicolons would begin a cell. The reader takes them off again.
 */
function textCell(name: string): string {
  const inert = name.replace(/(^|;)(?=[\s"]*[-=+@'])/g, "$1'");
  return /[",;]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
