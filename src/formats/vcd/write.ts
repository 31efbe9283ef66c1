import { maskOf } from "../../samples/lines";
import type { Heading } from "../codec";
import { closingNotes, type Notes, openingNote } from "../notes/comments";
import type { Sink } from "../write/sink";
import { FOUR_DIGITS, NEWLINE, packText, putNumber, TextFormatEncoder } from "../write/text-encoder";
import { type Timescale, timescaleFor } from "../write/timescale";

/** One identifier for each bit. None is a digit, `#` or `$`, which lax readers mistake. */
const IDS = "ABCDEFGHIJKLMNOPQRSTUVWXYZacdefg";
/** At 2 * bit + level: the line for that change. */
const CHANGES = Uint32Array.from({ length: 64 }, (_, i) => packText(`${i & 1}${IDS[i >> 1]}\n`));
const HASH = packText("#");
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
  /** The latest time with 0000 for its last digits, and its text without them, which the next times share. */
  #stem = -1e4;
  #stemBytes = 0;
  readonly #stemText = new DataView(new ArrayBuffer(32));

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

  protected encode(samples: Uint32Array, index: number, view: DataView): number {
    const mask = this.#mask;
    let at = index === 0 ? this.#putInitialValues(samples[0] as number, view) : 0;
    let previous = this.#previous;
    for (let i = 0; i < samples.length; i++) {
      const word = (samples[i] as number) | 0;
      let changed = (word ^ previous) & mask;
      if (changed === 0) continue;
      if (i > 0) at = this.#putTime(index + i, view, at);
      for (; changed !== 0; changed &= changed - 1, at += 3) {
        const bit = 31 - Math.clz32(changed & -changed);
        view.setUint32(at, CHANGES[2 * bit + ((word >> bit) & 1)] as number, true);
      }
      previous = word;
    }
    this.#previous = previous;
    return this.#putTime(index + samples.length, view, at);
  }

  /** sigrok drops what follows a comment among the changes, so the marks come after the closing time. */
  protected trailer(notes: Notes): string[] {
    return ["$comment", ...closingNotes(notes), "$end"];
  }

  #putInitialValues(word: number, view: DataView): number {
    const values = this.heading.lines.map(({ bit }) => `${(word >>> bit) & 1}${IDS[bit]}\n`);
    this.#previous = word | 0;
    return Buffer.from(view.buffer).write(`$dumpvars\n${values.join("")}$end\n`);
  }

  #putTime(index: number, view: DataView, at: number): number {
    const ticks = Math.floor(index * this.#timescale.ticksPerSample + 0.5);
    const low = ticks - this.#stem;
    if (low >= 1e4) return this.#putWholeTime(ticks, view, at);
    const end = at + this.#stemBytes;
    for (let done = 0; at + done < end; done += 4)
      view.setInt32(at + done, this.#stemText.getInt32(done, true), true);
    view.setUint32(end, FOUR_DIGITS[low | 0] as number, true);
    view.setUint8(end + 4, NEWLINE);
    return end + 5;
  }

  #putWholeTime(ticks: number, view: DataView, at: number): number {
    view.setUint8(at, HASH);
    const end = putNumber(view, at + 1, ticks);
    view.setUint8(end, NEWLINE);
    if (ticks >= 1e4 && ticks <= Number.MAX_SAFE_INTEGER) {
      this.#stem = Math.floor(ticks / 1e4) * 1e4;
      this.#stemBytes = end - at - 4;
      for (let done = 0; done < this.#stemBytes; done += 4)
        this.#stemText.setInt32(done, view.getInt32(at + done, true), true);
    }
    return end + 1;
  }
}

function unitText({ decimals }: Timescale): string {
  const unit = Math.ceil(decimals / 3);
  return `${10 ** (3 * unit - decimals)} ${UNITS[Math.abs(unit)]}`;
}

/** A space would end the name and a `$` could begin a keyword. The opening comment has the true name. */
function identifier(name: string): string {
  return name.replace(/[\s$]|^\\/g, "_");
}
