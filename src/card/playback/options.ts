import {
  checkCallback,
  checkChoice,
  checkCount,
  checkOptionNames,
  checkWhole,
  checkWord,
  show,
} from "../../arguments";
import { invalidArgument } from "../../errors";
import { DETAILS, type Details } from "../../samples/source";
import { joinWords } from "../capture/backlog";
import {
  type Clocked,
  checkTransferOptions,
  type Paced,
  TRANSFER_OPTIONS,
  type TransferOptions,
} from "../transfer-options";

/** Words for the outputs. */
export type Words = Uint32Array | readonly number[];

/** A pattern, or blocks of one that are asked for as the card needs them. */
export type PlaySource = Words | AsyncIterable<Words> | Iterable<Uint32Array>;

interface PlaySettings extends TransferOptions {
  /** Pulses O_REQ with each paced word. */
  readonly strobe?: boolean | undefined;
  /** How many times to play it; Infinity for ever. A source of blocks is iterated afresh each time. */
  readonly repeat?: number | undefined;
  /** The word that the pins take when a paced playback ends, is stopped or fails. By default they keep the last word. */
  readonly idle?: number | undefined;
  /** Reads a source of blocks at most this far ahead of the pins: 100 ms or more. By default it is as far as the buffer holds. */
  readonly readAheadMs?: number | undefined;
  /** Told how many words have reached the pins, about every 16 ms. */
  readonly onProgress?: ((sent: number) => void) | undefined;
}

export type PlayOptions = (Paced | Clocked<"handshake">) & PlaySettings;

/** The source is asked for more once a block, so it must be several blocks ahead. */
const MIN_READ_AHEAD_MS = 100;

export function checkPlayOptions(options: PlayOptions): void {
  checkOptionNames(options, [...TRANSFER_OPTIONS, "strobe", "repeat", "idle", "readAheadMs", "onProgress"]);
  checkTransferOptions(options);
  checkChoice("clock", options.clock, ["handshake"]);
  checkChoice("strobe", options.strobe, [true, false]);
  checkCount("repeat", options.repeat, 1);
  checkCallback("onProgress", options.onProgress);
  if (options.idle !== undefined) checkWord("idle", options.idle);
  if (options.readAheadMs !== undefined) checkWhole("readAheadMs", options.readAheadMs, MIN_READ_AHEAD_MS);
  if (options.clock) checkHandshake(options);
}

function checkHandshake({ strobe, idle, readAheadMs }: PlayOptions): void {
  if (idle !== undefined) {
    throw invalidArgument(
      "A handshake takes no idle word: the card cannot tell when its last word has been taken, so that word could be lost.",
      "Write the idle word yourself, once the receiver has the last word.",
    );
  }
  if (readAheadMs !== undefined) {
    throw invalidArgument(
      "A handshake has no rate to measure readAheadMs by.",
      "Give a smaller bufferBytes (--buffer) instead.",
    );
  }
  if (strobe) {
    throw invalidArgument(
      "A handshake drives O_REQ itself, so it takes no strobe.",
      "Leave one of them out.",
    );
  }
}

export function checkWords(words: unknown): Uint32Array {
  if (words instanceof Uint32Array) return words;
  if (Array.isArray(words)) return Uint32Array.from(words, (word, index) => checkWord(`Word ${index}`, word));
  const given = typeof words === "object" && words !== null ? `A ${words.constructor?.name}` : show(words);
  throw invalidArgument(`${given} is not a block of words.`, "Give a Uint32Array, or an array of numbers.");
}

export function emptyPattern(): Error {
  return invalidArgument("The pattern is empty.", "Give at least one word.");
}

/** A source that states its length, and is no longer than this, is played as an array. It then needs no refilling. */
const MOST_WORDS_TO_GATHER = 2 ** 22;

/** The number of words in one loop over a source of blocks, if the source states it. */
export function statedLength(source: PlaySource): number | undefined {
  return (source as { [DETAILS]?: Details } | undefined)?.[DETAILS]?.length;
}

/** The whole pattern, or undefined for a source of blocks that must be read as it plays. */
export function wholePattern(source: PlaySource): Uint32Array | undefined {
  if ((statedLength(source) ?? Number.POSITIVE_INFINITY) <= MOST_WORDS_TO_GATHER) {
    return wholePattern(joinWords(Array.from(source as Iterable<Uint32Array>, (block) => block.slice())));
  }
  const iterable =
    typeof source === "object" &&
    source !== null &&
    (Symbol.asyncIterator in source || Symbol.iterator in source);
  const ofBlocks = Array.isArray(source)
    ? source[0] instanceof Uint32Array
    : iterable && !ArrayBuffer.isView(source);
  if (ofBlocks) return undefined;
  const pattern = checkWords(source);
  if (pattern.length === 0) throw emptyPattern();
  return pattern;
}
