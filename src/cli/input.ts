import { closeSync, statSync } from "node:fs";
import { invalidArgument, type Notice, UsageError } from "../errors";
import type { OpenOptions } from "../formats";
import { spool } from "../formats/read/spool";
import { Pipe } from "./pipe";

/** Whether the input can be read only once: standard input, or a named pipe. */
export function isPipe(path: string): boolean {
  try {
    return path === "-" || statSync(path).isFIFO();
  } catch {
    return false; // the reader says what is wrong with it
  }
}

/** Regular files to read: those named, or a copy of all that a pipe gives. */
export interface InputFile {
  /** Several paths are the pieces of one recording. */
  readonly paths: readonly string[];
  readonly options: OpenOptions;
  /** Puts the user's name for the input in place of the copy's. */
  rename(notice: Notice): Notice;
}

/** The readers go over a file more than once, so a pipe is copied first. */
export async function withInputFile<Result>(
  paths: readonly string[],
  options: OpenOptions,
  use: (file: InputFile) => Promise<Result>,
): Promise<Result> {
  const path = paths.find(isPipe);
  if (path === undefined) return use({ paths, options, rename: (notice) => notice });
  if (paths.length > 1)
    throw invalidArgument(`A pipe (${path}) cannot be one of several pieces.`, "Give files.");
  using pipe = new Pipe(path);
  const format = await pipe.recognise(options.format);
  // The copy has no extension, so it is bare words by default. Naming that format would silence the check for text.
  return await withCopyOf(pipe, format === "bin" ? options : { ...options, format }, use);
}

export async function withCopyOf<Result>(
  pipe: Pipe,
  options: OpenOptions,
  use: (file: InputFile) => Promise<Result>,
): Promise<Result> {
  const { fd } = await spool(pipe.bytes());
  const copy = `/proc/self/fd/${fd}`;
  const restate = (text: string): string => text.replaceAll(copy, () => pipe.name);
  try {
    const rename = ({ code, message }: Notice): Notice => ({ code, message: restate(message) });
    return await use({ paths: [copy], options, rename });
  } catch (error) {
    throw error instanceof UsageError
      ? new UsageError(error.code, restate(error.problem), error.cure)
      : error;
  } finally {
    closeSync(fd);
  }
}
