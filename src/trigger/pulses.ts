/** Finds the pulses that are shorter or longer than a width. A pulse of n samples counts as n periods wide. */
import { invalidArgument } from "../errors";
import { snapToWhole } from "../values/rounding";
import { formatDuration, formatRate } from "../values/units";
import type { Requirement, Width } from "./condition";
import { endOfRun, meets, type Search } from "./search";

/** A width as a number of samples, which need not be whole. It throws if the rate cannot tell such pulses from others. */
export function limitInSamples({ relation, limitMs, term }: Width, rate: number | undefined): number {
  if (rate === undefined) {
    throw invalidArgument(
      `"${term}" tests a width, but the samples have no rate to time it by.`,
      "Give a rate (--rate) in place of an outside clock, or test only levels and edges.",
    );
  }
  // A pulse of exactly the width must be neither shorter nor longer.
  const limit = snapToWhole((limitMs * rate) / 1000);
  const isShort = relation === "<";
  if (isShort ? limit > 1 : limit >= 1) return limit;
  const period = formatDuration(1000 / rate);
  const neededRate = formatRate(1000 / limitMs);
  throw invalidArgument(
    `At ${formatRate(rate)} every pulse measures ${period} or more, so "${term}" would match ${isShort ? "none" : "all"} of them.`,
    isShort
      ? `Give a width above ${period}, or a rate above ${neededRate}.`
      : `Give a width of ${period} or more, or a rate of ${neededRate} or more.`,
  );
}

/** Follows every pulse, whether or not `find` is called, since a pulse may span any number of blocks. */
export class PulseSearch implements Search {
  readonly #others: Requirement;
  readonly #width: Width;
  readonly #limit: number;
  /** Where the present pulse began, counted from the first of the next words. Undefined between pulses. */
  #start: number | undefined;
  /** False for a pulse that was under way at the first sample or after a gap. It may be longer than it looks. */
  #startWasSeen = false;
  #matches: number[] = [];
  #passed = 0;
  #length = 0;

  /** `others` is what the other lines must show at the sample at which the width matches. */
  constructor(others: Requirement, width: Width, rate: number | undefined) {
    this.#others = others;
    this.#width = width;
    this.#limit = limitInSamples(width, rate);
  }

  enter(words: Int32Array, previous: number | undefined): void {
    this.#matches = [];
    this.#passed = 0;
    this.#length = words.length;
    if (previous === undefined) this.#start = undefined;
    for (let position = 0; ; this.#start = undefined) {
      if (this.#start === undefined) {
        position = endOfRun(this.#width, words, position, false);
        if (position === words.length) return;
        this.#start = position;
        this.#startWasSeen = position > 0 || previous !== undefined;
      }
      position = endOfRun(this.#width, words, position, true);
      const match = this.#matchOf(this.#start, position);
      if (match >= 0) {
        const word = words[match] as number;
        if (meets(this.#others, word, words[match - 1] ?? previous ?? word)) this.#matches.push(match);
      }
      if (position === words.length) break;
    }
    this.#start -= words.length;
  }

  find(from: number): number {
    while ((this.#matches[this.#passed] ?? from) < from) this.#passed++;
    return this.#matches[this.#passed] ?? this.#length;
  }

  /** Where a pulse matches among the present words, or else a negative number. It goes on if `end` is their length. */
  #matchOf(start: number, end: number): number {
    if (this.#width.relation === "<")
      return this.#startWasSeen && end < this.#length && end - start < this.#limit ? end : -1;
    const firstTooMany = start + Math.floor(this.#limit);
    return firstTooMany < end ? firstTooMany : -1;
  }
}
