import { invalidArgument } from "../../errors";
import type { Lines } from "../../samples/names";
import type { Words } from "../../samples/source";
import {
  checkCallback,
  checkChoice,
  checkCount,
  checkOptionNames,
  checkWhole,
  checkWord,
} from "../../values/arguments";
import {
  type Clocked,
  checkTransferOptions,
  type Paced,
  TRANSFER_OPTIONS,
  type TransferOptions,
} from "../transfer-options";

/** Plain words to play: a pattern, or blocks of one that are asked for as the card needs them. `play` takes any other source too. */
export type PlaySource = Words | AsyncIterable<Words> | Iterable<Uint32Array>;

interface PlaySettings extends TransferOptions {
  /** Pulses O_REQ with each paced word. */
  readonly strobe?: boolean | undefined;
  /** How many times to play it; Infinity for ever. A source of blocks is iterated afresh each time. */
  readonly repeat?: number | undefined;
  /** The word that the pins take when a paced playback ends, is stopped or fails. By default they keep the last word. */
  readonly idle?: number | undefined;
  /** Drives only these lines: a word, or lines such as `"STEP,4-7"`. The others keep their levels, also in `idle`. */
  readonly mask?: number | Lines | undefined;
  /** Reads a source of blocks at most this far ahead of the pins: 100 ms or more. By default it is as far as the buffer holds. */
  readonly readAheadMs?: number | undefined;
  /** Told how many words have reached the pins, about every 16 ms. */
  readonly onProgress?: ((sent: number) => void) | undefined;
}

export type PlayOptions = (Paced | Clocked<"handshake">) & PlaySettings;

/** The options of a paced playback, whose rate is by default the source's own. */
export type SourcePaced = Partial<Paced> & PlaySettings;

export const PLAY_OPTIONS = [
  ...TRANSFER_OPTIONS,
  "strobe",
  "repeat",
  "idle",
  "mask",
  "readAheadMs",
  "onProgress",
];

/** The source is asked for more once a block, so it must be several blocks ahead. */
const MIN_READ_AHEAD_MS = 100;

export function checkPlayOptions(options: PlayOptions): void {
  checkOptionNames(options, PLAY_OPTIONS);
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

export function emptyPattern(): Error {
  return invalidArgument("The pattern is empty.", "Give at least one word.");
}
