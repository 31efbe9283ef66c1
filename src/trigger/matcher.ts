/** Finds the samples that meet a condition, as the stretches of a source go by. */

import type { Notice } from "../errors";
import { signedWords } from "../samples/lines";
import { formatCount } from "../values/units";
import type { Condition, Requirement } from "./condition";
import { PulseSearch } from "./pulses";
import { endOfRun, findMeeting, meets, type Search } from "./search";

/** Where an alternative that tests only levels matches, while those levels hold. */
type LevelsMatchAt = "first sample" | "every sample";

export class Matcher {
  /** Each alternative's next match is kept, so that a rare one is not searched for again at each match of a common one. */
  readonly #alternatives: readonly { readonly search: Search; next: number }[];
  #previous: number | undefined;
  #length = 0;

  /** `rate` is needed only for a pulse's width. */
  constructor(condition: Condition, rate: number | undefined, levelsMatchAt: LevelsMatchAt = "first sample") {
    this.#alternatives = condition.map((requirement) => ({
      search: requirement.width
        ? new PulseSearch(requirement, requirement.width, rate)
        : new PlainSearch(requirement, levelsMatchAt),
      next: -1,
    }));
  }

  /** Moves on to the next samples. No edge and no pulse is seen across a gap. */
  enter(samples: Uint32Array, afterGap: boolean): void {
    if (afterGap) this.#previous = undefined;
    this.#length = samples.length;
    if (samples.length === 0) return;
    const words = signedWords(samples);
    for (const alternative of this.#alternatives) {
      alternative.search.enter(words, this.#previous);
      alternative.next = -1;
    }
    this.#previous = words.at(-1);
  }

  /** The position among the present samples of the first match from `from` on. `from` must not go back. */
  find(from: number): number | undefined {
    if (from >= this.#length) return undefined;
    let first = this.#length;
    for (const alternative of this.#alternatives) {
      if (alternative.next < from) alternative.next = alternative.search.find(from);
      first = Math.min(first, alternative.next);
    }
    return first < this.#length ? first : undefined;
  }

  /** The position of each match among the present samples, from `from` on. */
  *matches(from = 0): Generator<number> {
    for (let match = this.find(from); match !== undefined; match = this.find(match + 1)) yield match;
  }

  /** How many matches there are from `from` up to, but not including, `to`. */
  count(from: number, to: number): number {
    let count = 0;
    for (let match = this.find(from); match !== undefined && match < to; match = this.find(match + 1))
      count++;
    return count;
  }
}

/** The notice for the gaps that came during a wait for a trigger. */
export function missedMatchNotices(gaps: number): Notice[] {
  if (gaps === 0) return [];
  const message = `The wait for the trigger had ${formatCount(gaps, "gap")}, in which a match would have been missed.`;
  return [{ code: "GAP_BEFORE_TRIGGER", message }];
}

/** Searches for levels and edges. It reads only as far as it is asked to. */
class PlainSearch implements Search {
  readonly #requirement: Requirement;
  readonly #skipsHeldLevels: boolean;
  #words: Int32Array = new Int32Array(0);
  #previous: number | undefined;

  constructor(requirement: Requirement, levelsMatchAt: LevelsMatchAt) {
    this.#requirement = requirement;
    this.#skipsHeldLevels = requirement.edges === 0 && levelsMatchAt === "first sample";
  }

  enter(words: Int32Array, previous: number | undefined): void {
    this.#words = words;
    this.#previous = previous;
  }

  find(from: number): number {
    const [requirement, words] = [this.#requirement, this.#words];
    const before = from > 0 ? words[from - 1] : this.#previous;
    // A word that has none before it is compared with itself, so that it shows levels but no edge.
    if (before === undefined) return findMeeting(requirement, words, from, words[from] as number);
    const isHeld = this.#skipsHeldLevels && meets(requirement, before, before);
    return findMeeting(requirement, words, isHeld ? endOfRun(requirement, words, from, true) : from, before);
  }
}
