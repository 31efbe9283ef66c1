/** How a long recording is cut into numbered files. */

import { readdir, stat } from "node:fs/promises";
import { basename, dirname, extname, join } from "node:path";
import { invalidArgument, type Notice } from "../../errors";
import { checkOptionNames, checkWhole, quote, show } from "../../values/arguments";
import { formatCount } from "../../values/units";
import { FORMAT_TABLE } from "../format";
import { nameTaken } from "../problems";
import type { Destination, Format, Split } from "../types";

/** Room for any format's header and closing comments, with some samples between them. */
export const MIN_PIECE_BYTES = 4096;

/** `run.sr` becomes `run-0001.sr` for the number 1. */
export function piecePath(path: string, number: number): string {
  const extension = extname(path);
  return `${path.slice(0, path.length - extension.length)}-${String(number).padStart(4, "0")}${extension}`;
}

/** The pieces of a path that are on the disk, in order of their numbers. */
export async function findPieces(path: string): Promise<string[]> {
  const extension = extname(path);
  const pattern = new RegExp(
    `^${RegExp.escape(basename(path, extension))}-\\d{4,}${RegExp.escape(extension)}$`,
  );
  const names = await readdir(dirname(path)).catch(() => []);
  return names
    .filter((name) => pattern.test(name))
    .sort((a, b) => a.length - b.length || a.localeCompare(b))
    .map((name) => join(dirname(path), name));
}

/** A longer recording of the same name leaves pieces that look like more of this one, which has `count` pieces. */
export async function stalePieceNotices(path: string, count: number): Promise<Notice[]> {
  const stale = (await findPieces(path)).slice(count);
  if (stale.length === 0) return [];
  const message = `An earlier recording left ${formatCount(stale.length, "more piece")}, from ${stale[0]} on. They are not part of this one.`;
  return [{ code: "STALE_PIECES", message }];
}

/** Returns the path. */
export async function checkSplit(
  destination: Destination,
  split: Split,
  overwrite: boolean,
): Promise<string> {
  checkOptionNames(split, ["seconds", "bytes"]);
  const { seconds, bytes } = split;
  if ((seconds === undefined) === (bytes === undefined)) {
    throw invalidArgument("split needs exactly one limit.", "Give { seconds: 600 } or { bytes: 2 ** 30 }.");
  }
  if (bytes !== undefined) checkWhole("A piece's size in bytes", bytes, MIN_PIECE_BYTES);
  else if (!(typeof seconds === "number" && seconds > 0)) {
    throw invalidArgument(`A piece cannot last ${show(seconds)} seconds.`, "Give a number above 0.");
  }
  if (typeof destination !== "string" || destination === "-") {
    throw invalidArgument("Only files can be split into pieces.", "Give a file's name, such as run.sr.");
  }
  await checkPieceNames(destination, overwrite);
  return destination;
}

/** Checks that files can be numbered after a path. A name that is taken is refused now, and not hours later in its turn. */
export async function checkPieceNames(path: string, overwrite: boolean): Promise<void> {
  const stats = await stat(path).catch(() => undefined);
  const isSpecial = stats !== undefined && !stats.isFile() && !stats.isDirectory();
  if (path === "" || path.endsWith("/") || isSpecial) {
    throw invalidArgument(
      `Only files can be numbered, and ${quote(path)} does not name a file.`,
      "Give a file's name, such as run.sr.",
    );
  }
  const [taken] = overwrite ? [] : await findPieces(path);
  if (taken !== undefined) throw nameTaken(taken);
}

/** What a piece holds so far. */
interface PieceFill {
  readonly format: Format;
  readonly samples: number;
  readonly bytes: number;
  /** The time from the piece's first sample to the next sample, by the host's clock. */
  readonly elapsedSeconds: number;
}

/** How many more samples may go into a piece now. Zero means that it is full, which an empty piece never is. */
export function roomInPiece({ seconds, bytes }: Split, rate: number | undefined, fill: PieceFill): number {
  const least = fill.samples === 0 ? 1 : 0;
  if (bytes !== undefined)
    return Math.max(least, Math.floor((bytes - fill.bytes) / FORMAT_TABLE[fill.format].mostSampleBytes));
  if (rate !== undefined) return Math.max(least, Math.round(seconds * rate) - fill.samples);
  return least === 0 && fill.elapsedSeconds >= seconds ? 0 : Number.POSITIVE_INFINITY;
}
