import { maskOf, signedWords } from "../../samples/lines";
import type { Heading } from "../codec";
import { closingNotes, type Notes, openingNote } from "../notes/comments";
import type { Sink } from "../write/sink";
import { FOUR_DIGITS, NEWLINE, packText, putNumber, TextFormatEncoder } from "../write/text-encoder";
import { type Timescale, timescaleFor } from "../write/timescale";

/** One identifier for each bit. None is a digit, `#` or `$`, which lax readers mistake. */
const IDS = "ABCDEFGHIJKLMNOPQRSTUVWXYZacdefg";
/** At 2 * bit + level: the line for that change. */
const CHANGES = Int32Array.from({ length: 64 }, (_, i) => packText(`${i & 1}${IDS[i >> 1]}\n`));
const HASH = packText("#");
/** The times from 1230000 to 1239999 share a stem, `#123`, and differ in their last four digits. */
const STEM_TICKS = 1e4;

/** The first time that has a stem, and where the stem's text has already been written. */
interface Stem {
  readonly ticks: number;
  readonly start: number;
  readonly bytes: number;
}

const UNITS = ["s", "ms", "us", "ns", "ps", "fs"];
const RATE_SHOWN_FOR_NONE = 1e6;

/**
 * Writes one change a line, which is all that vcd2fst reads. Each block ends with the time of the next sample,
 * so that a file cut short shows how far it is complete, even if no line has changed.
 */
export class VcdEncoder extends TextFormatEncoder {
  readonly #timescale: Timescale;
  readonly #mask: number;
  #previous = 0;
  /** Where the next text goes in the view that `encode` is filling. */
  #at = 0;

  constructor(sink: Sink, heading: Heading) {
    super(sink, heading);
    this.#timescale = timescaleFor(heading.rate ?? RATE_SHOWN_FOR_NONE);
    this.#mask = maskOf(heading.lines);
    if (!this.#timescale.exact) {
      const unit = unitText(this.#timescale);
      const message = `No VCD unit fits ${heading.rate} Hz, so times are rounded to ${unit}. A comment keeps the rate.`;
      this.notices.push({ code: "RATE_ROUNDED", message });
    }
  }

  protected header(): string[] {
    const { rate, lines } = this.heading;
    return [
      "$version pci7200 $end",
      `$comment ${openingNote(rate, lines)} $end`,
      `$timescale ${unitText(this.#timescale)} $end`,
      "$scope module pci7200 $end",
      ...lines.map(({ bit, name }) => `$var wire 1 ${IDS[bit]} ${identifier(name)} $end`),
      "$upscope $end",
      "$enddefinitions $end",
      "#0",
    ];
  }

  protected encode(words: Uint32Array, index: number, view: DataView): number {
    const samples = signedWords(words);
    const { ticksPerSample } = this.#timescale;
    const first = samples[0] as number;
    // The text so far ends with the time of the first sample.
    this.#at =
      index === 0
        ? this.#putInitialValues(first, view)
        : putChanges(view, 0, first, (first ^ this.#previous) & this.#mask);
    for (let i = 1; i < samples.length; ) {
      const word = samples[i] as number;
      const changed = (word ^ (samples[i - 1] as number)) & this.#mask;
      if (changed === 0) {
        i++;
        continue;
      }
      const ticks = ticksAt(index + i++, ticksPerSample);
      const timeStart = this.#at;
      const timeEnd = putTime(view, timeStart, ticks);
      this.#at = putChanges(view, timeEnd, word, changed);
      if (ticks < STEM_TICKS || ticks > Number.MAX_SAFE_INTEGER) continue;
      const stem = {
        ticks: Math.floor(ticks / STEM_TICKS) * STEM_TICKS,
        start: timeStart,
        bytes: timeEnd - timeStart - "0000\n".length,
      };
      i = this.#putWhileStemLasts(view, samples, i, index, stem);
    }
    this.#previous = samples.at(-1) as number;
    return putTime(view, this.#at, ticksAt(index + samples.length, ticksPerSample));
  }

  /** sigrok drops what follows a comment among the changes, so the marks come after the closing time. */
  protected trailer(notes: Notes): string[] {
    return ["$comment", ...closingNotes(notes), "$end"];
  }

  #putInitialValues(word: number, view: DataView): number {
    const values = this.heading.lines.map(({ bit }) => `${(word >>> bit) & 1}${IDS[bit]}\n`);
    return Buffer.from(view.buffer).write(`$dumpvars\n${values.join("")}$end\n`);
  }

  /**
   * Writes the samples from `from` on whose times share a stem, and gives the place of the first sample that is left.
   * Nearly all the work is done here. The loop is twice as fast apart from the code that writes a whole time.
   */
  #putWhileStemLasts(view: DataView, samples: Int32Array, from: number, index: number, stem: Stem): number {
    const { ticks: stemTicks, start: stemStart, bytes: stemBytes } = stem;
    const { ticksPerSample } = this.#timescale;
    const mask = this.#mask;
    // A double is the widest store there is without BigInt, and two hold the longest stem.
    const stemHead = view.getFloat64(stemStart, true);
    const stemTail = view.getFloat64(stemStart + 8, true);
    let previous = samples[from - 1] as number;
    let at = this.#at;
    let i = from;
    for (; i < samples.length; i++) {
      const word = samples[i] as number;
      const changed = (word ^ previous) & mask;
      if (changed === 0) continue;
      const lastDigits = ticksAt(index + i, ticksPerSample) - stemTicks;
      if (lastDigits >= STEM_TICKS) break;
      view.setFloat64(at, stemHead, true);
      if (stemBytes > 8) view.setFloat64(at + 8, stemTail, true);
      at = (at + stemBytes) | 0;
      view.setInt32(at, FOUR_DIGITS[lastDigits | 0] as number, true);
      view.setUint8((at + 4) | 0, NEWLINE);
      at = putChanges(view, (at + 5) | 0, word, changed);
      previous = word;
    }
    this.#at = at;
    return i;
  }
}

function ticksAt(index: number, ticksPerSample: number): number {
  return Math.floor(index * ticksPerSample + 0.5);
}

function putTime(view: DataView, at: number, ticks: number): number {
  view.setUint8(at, HASH);
  const end = putNumber(view, at + 1, ticks);
  view.setUint8(end, NEWLINE);
  return end + 1;
}

/** Writes the level in `word` of each line that is set in `changed`. */
function putChanges(view: DataView, start: number, word: number, changed: number): number {
  let at = start;
  for (let rest = changed; rest !== 0; rest &= rest - 1, at = (at + 3) | 0) {
    const bit = 31 - Math.clz32(rest & -rest);
    view.setInt32(at, CHANGES[2 * bit + ((word >> bit) & 1)] as number, true);
  }
  return at;
}

function unitText({ decimals }: Timescale): string {
  const unit = Math.ceil(decimals / 3);
  return `${10 ** (3 * unit - decimals)} ${UNITS[Math.abs(unit)]}`;
}

/** A space would end the name and a `$` could begin a keyword. The opening comment has the true name. */
function identifier(name: string): string {
  return name.replace(/[\s$]|^\\/g, "_");
}
