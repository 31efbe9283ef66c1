/** Works out what a playback is to send, from its source and its options, with no need of the card. */

import { nearestSetting } from "../../device/pacer";
import { invalidArgument, type Notice, UsageError } from "../../errors";
import type { Lines, Names } from "../../samples/names";
import { gapsClosedNotices, overrideNotices, type SampleSource, Samples } from "../../samples/source";
import { checkOptionNames, show } from "../../values/arguments";
import { joinWords } from "../capture/backlog";
import { checkPlayOptions, emptyPattern, PLAY_OPTIONS, type PlayOptions, type SourcePaced } from "./options";

/** A source and its options, known to be valid. */
export interface PlayRequest {
  /** They have the source's rate, unless the caller gave a clock. */
  readonly options: PlayOptions;
  readonly samples: Samples;
  /** The source's length, if the source is read whole before it plays. Any other source is read as it plays. */
  readonly period: number | undefined;
  /** The whole source, if it can be had at once. A short file has a `period`, but must still be read. */
  readonly pattern: Uint32Array | undefined;
  /** The lines to drive. Undefined for all 32. */
  readonly mask: number | undefined;
  readonly notices: readonly Notice[];
}

/** A source that states its length, and is no longer than this, is played as an array. It then needs no refilling. */
const MOST_WORDS_TO_GATHER = 2 ** 22;

export function checkPlayback(
  source: SampleSource,
  given: PlayOptions | SourcePaced,
  outputs: Names,
): PlayRequest {
  const samples = new Samples(source);
  const text = samples.notices.find(({ code }) => code === "LOOKS_LIKE_TEXT");
  if (text) throw new UsageError("BAD_FILE", "The source may be text rather than words.", text.message);
  const options = withClock(given, samples.rate);
  checkPlayOptions(options);
  const { words, length, live } = samples;
  if (length === 0) throw emptyPattern();
  if (live && (options.repeat ?? 1) > 1) {
    throw invalidArgument(
      "A stream gives its samples only once.",
      "To repeat them, play the result of acquire.",
    );
  }
  const isShort = !live && length !== undefined && length <= MOST_WORDS_TO_GATHER;
  const pattern =
    words ??
    (isShort && Symbol.iterator in source
      ? joinWords(Array.from(source as Iterable<Uint32Array>))
      : undefined);
  // A rate that comes to the same setting of the pacer changes nothing.
  const isOwnRate = options.rate === undefined || nearestSetting(options.rate).rate === samples.rate;
  return {
    options,
    samples,
    period: pattern || isShort ? length : undefined,
    pattern,
    mask: options.mask === undefined ? undefined : maskOf(options.mask, outputs, samples.names),
    notices: [
      ...samples.notices,
      ...(isOwnRate ? [] : overrideNotices(samples.rate, options.rate)),
      ...gapsClosedNotices(samples.gaps.length),
    ],
  };
}

function withClock(options: PlayOptions | SourcePaced, ownRate: number | undefined): PlayOptions {
  checkOptionNames(options, PLAY_OPTIONS);
  if ((options.rate ?? options.clock) !== undefined) return options as PlayOptions;
  if (ownRate !== undefined) return { ...options, rate: ownRate, clock: undefined };
  throw invalidArgument("A transfer needs exactly one clock, and the source has no rate.", "Give a rate.");
}

/** A name may be the card's or the source's. If the two disagree, either choice could move the wrong pin. */
function maskOf(mask: number | Lines, outputs: Names, own: Names): number {
  const bits = outputs.over(own).mask(mask);
  if (bits === 0) throw invalidArgument("A mask of 0 drives no line.", 'For line 0 alone, give 1 or "D0".');
  if (bits === own.over(outputs).mask(mask)) return bits;
  throw invalidArgument(
    `The mask ${show(mask)} means some lines to the card, and others to the source.`,
    "Give the lines by number. A source's words keep their bits, whatever the lines are called.",
  );
}
