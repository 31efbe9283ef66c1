/** Makes one recording of the pieces of a split capture, or of the windows of a triggered one. */
import { invalidArgument, type Notice } from "../../errors";
import { DETAILS, type Details } from "../../samples/source";
import { type Gap, type TimeMark, totalLost } from "../../samples/stretches";
import { formatCount } from "../../values/units";
import type { Recording } from "../types";

/** One file of a longer recording. */
export interface Piece {
  readonly path: string;
  readonly recording: Recording;
  readonly length: number;
  /** The rate that the file states, whatever rate it is read at. */
  readonly ownRate: number | undefined;
  /** Undefined for a cut of a whole file, and for a piece that an early release wrote. */
  readonly recordingId: string | undefined;
}

/** The most that the host's clock and the card's crystal drift apart: NTP slews by up to 500 parts in a million. */
const DRIFT = 1e-3;

const UNVERIFIED: Notice = {
  code: "JOIN_UNVERIFIED",
  message:
    "These pieces do not say which capture they belong to, and lack the rate or the time that would show it.",
};

const WINDOWS_APART: Notice = {
  code: "WINDOWS_APART",
  message:
    "These files are windows of one capture. The samples between them were not saved, and count as gaps.",
};

function isVerifiable({ recordingId, ownRate, recording }: Piece): boolean {
  return recordingId !== undefined || (ownRate !== undefined && recording.startedAt !== undefined);
}

/** A piece that a crash or a full disk cut short before its notes were written. */
function hasLostItsPlace({ recordingId, recording, length }: Piece): boolean {
  const isUnfinished = length === 0 || recording.notices.some(({ code }) => code === "RECOVERED");
  return isUnfinished && recordingId === undefined;
}

/** The pieces may come in any order. Where samples are missing between two of them, the recording has a gap. */
export function joinPieces(unsorted: readonly Piece[]): Recording {
  const stray =
    unsorted.some(({ recordingId }) => recordingId !== undefined) && unsorted.find(hasLostItsPlace);
  if (stray) {
    throw invalidArgument(
      `${stray.path} is unfinished, and does not say where in the recording it belongs.`,
      "Leave it out, and convert it on its own to get its samples.",
    );
  }
  const pieces = unsorted.toSorted((a, b) => a.recording.firstIndex - b.recording.firstIndex);
  const gaps: Gap[] = [];
  const times: TimeMark[] = [];
  const missing: Notice[] = [];
  const repeats: number[] = [];
  let triggerIndex: number | undefined;
  let length = 0;
  for (const [number, piece] of pieces.entries()) {
    const { recording } = piece;
    const previous = pieces[number - 1];
    const lost = previous ? samplesBetween(previous, piece) : 0;
    // A window may begin with the last samples of the window before. Those samples, and their gaps, count once.
    const repeated = Math.max(0, -lost);
    repeats.push(repeated);
    length -= repeated;
    if (lost > 0) gaps.push({ index: length, estimatedLost: lost });
    if (lost > 0 && areWindows(previous as Piece, piece)) missing[0] ??= WINDOWS_APART;
    else if (lost > 0) {
      const message = `A piece is missing between ${previous?.path} and ${piece.path}, which leaves a gap of ${formatCount(lost, "sample")}.`;
      missing.push({ code: "PIECE_MISSING", message });
    }
    for (const gap of recording.gaps)
      if (gap.index >= repeated) gaps.push({ ...gap, index: length + gap.index });
    const { startedAt, startedAtUncertaintyMs = 0 } = recording;
    if (startedAt) times.push({ index: length, startedAt, startedAtUncertaintyMs });
    if (recording.triggerIndex !== undefined) triggerIndex ??= length + recording.triggerIndex;
    length += piece.length;
  }

  const [first] = pieces as [Piece];
  const notices = [...noticesOf(pieces), ...missing, ...(isVerifiable(first) ? [] : [UNVERIFIED])];
  const files = pieces.map(({ path }) => path);
  // After a missing piece the indices are no longer those of the whole recording, so a copy must not pass for a part of it.
  const recordingId = missing.length === 0 ? first.recordingId : undefined;
  const joined: Recording & { [DETAILS]: Details } = {
    ...first.recording,
    gaps,
    triggerIndex,
    notices,
    [DETAILS]: { length, takenAtRate: first.ownRate, times, files, notices, recordingId },
    async check() {
      for (const { recording } of pieces) await recording.check();
      return length;
    },
    async *[Symbol.asyncIterator]() {
      for (const [number, { recording }] of pieces.entries())
        yield* blocksAfter(recording, repeats[number] as number);
    },
  };
  return joined;
}

async function* blocksAfter(recording: Recording, skipped: number): AsyncGenerator<Uint32Array> {
  let left = skipped;
  for await (const block of recording) {
    if (left < block.length) yield block.subarray(Math.max(0, left));
    left -= block.length;
  }
}

/** A split capture has one trigger at most. Each window has its own, which comes after the end of the window before. */
function areWindows({ recording: earlier, length }: Piece, { recording: later }: Piece): boolean {
  if (earlier.triggerIndex === undefined || later.triggerIndex === undefined) return false;
  return later.firstIndex + later.triggerIndex >= earlier.firstIndex + length;
}

/**
 * How many samples are missing between two neighbours, which is negative for windows that overlap. It throws unless
 * they are parts of one recording.
 */
function samplesBetween(earlier: Piece, later: Piece): number {
  const both = `${earlier.path} and ${later.path}`;
  const difference = differenceOf(earlier, later);
  if (difference !== undefined) {
    throw invalidArgument(
      `${both} are not pieces of one recording: ${difference}.`,
      "Give only the pieces of one capture. An earlier capture of the same name may have left some of its own.",
    );
  }
  const between = later.recording.firstIndex - earlier.recording.firstIndex - earlier.length;
  if (between >= 0 || areWindows(earlier, later)) return between;
  throw invalidArgument(
    `${both} are not pieces that follow each other: both hold sample ${later.recording.firstIndex}.`,
    "Give each piece of one split capture once.",
  );
}

function differenceOf(earlier: Piece, later: Piece): string | undefined {
  const [unmarked, alsoUnmarked] = [earlier, later].filter(({ recordingId }) => recordingId === undefined);
  if (unmarked && !alsoUnmarked) return `${unmarked.path} has no notes that say which capture it belongs to`;
  if (earlier.recordingId !== later.recordingId) return "they come from different captures";
  if (earlier.ownRate !== later.ownRate) return "their rates differ";
  if (!Bun.deepEquals(earlier.recording.lines, later.recording.lines)) return "their lines differ";
  return earlier.recordingId !== undefined || timesAgree(earlier, later)
    ? undefined
    : "their times do not fit together";
}

/** Whether the later piece began when the earlier piece says that it should have. */
function timesAgree({ recording: earlier, ownRate }: Piece, { recording: later }: Piece): boolean {
  if (!earlier.startedAt || !later.startedAt) return earlier.startedAt === later.startedAt;
  const elapsedMs = later.startedAt.getTime() - earlier.startedAt.getTime();
  const doubtMs = (earlier.startedAtUncertaintyMs ?? 0) + (later.startedAtUncertaintyMs ?? 0) + 1;
  if (ownRate === undefined) return elapsedMs >= -doubtMs;
  const gaps = [
    ...earlier.gaps.filter(({ index }) => index > 0),
    ...later.gaps.filter(({ index }) => index === 0),
  ];
  const lost = totalLost(gaps) ?? Number.POSITIVE_INFINITY;
  const taken = later.firstIndex - earlier.firstIndex;
  // The size of a gap is only an estimate, so it may be anything up to twice that.
  const [leastMs, mostMs] = [(taken / ownRate) * 1000, ((taken + 2 * lost) / ownRate) * 1000];
  return elapsedMs >= leastMs * (1 - DRIFT) - doubtMs && elapsedMs <= mostMs * (1 + DRIFT) + doubtMs;
}

/** The pieces mostly have the same notices, so only the first of each code is kept. Every piece's RECOVERED is kept. */
function noticesOf(pieces: readonly Piece[]): Notice[] {
  const all = pieces.flatMap(({ recording }) => recording.notices);
  const kinds = Map.groupBy(all, ({ code, message }) => (code === "RECOVERED" ? message : code));
  return Array.from(kinds.values(), ([notice]) => notice as Notice);
}
