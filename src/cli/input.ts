import { closeSync, statSync } from "node:fs";
import { extname } from "node:path";
import { type Notice, UsageError } from "../errors";
import type { OpenOptions } from "../formats";
import { spool } from "../formats/spool";

/** Whether the input can be read only once: standard input, or a named pipe. */
export function isPipe(path: string): boolean {
  try {
    return path === "-" || statSync(path).isFIFO();
  } catch {
    return false; // the reader says what is wrong with it
  }
}

export function nameOfInput(path: string): string {
  return path === "-" ? "standard input" : path;
}

export function pipeStream(path: string): ReadableStream<Uint8Array> {
  return (path === "-" ? Bun.stdin : Bun.file(path)).stream();
}

/** A regular file to read: the one named, or a copy of all that a pipe gives. */
export interface InputFile {
  readonly path: string;
  readonly options: OpenOptions;
  /** Puts the user's name for the input in place of the copy's. */
  rename(notice: Notice): Notice;
}

/** The readers go over a file more than once, so a pipe is copied first. With no extension it is raw words. */
export async function withInputFile<Result>(
  path: string,
  options: OpenOptions,
  use: (file: InputFile) => Promise<Result>,
): Promise<Result> {
  if (!isPipe(path)) return use({ path, options, rename: (notice) => notice });
  const { resolveFormat } = await import("../formats/format");
  const format = resolveFormat(path, options.format ?? (extname(path) === "" ? "bin" : undefined), "read");
  const { fd } = await spool(pipeStream(path));
  const copy = `/proc/self/fd/${fd}`;
  const restate = (text: string): string => text.replaceAll(copy, () => nameOfInput(path));
  try {
    const rename = ({ code, message }: Notice): Notice => ({ code, message: restate(message) });
    return await use({ path: copy, options: { ...options, format }, rename });
  } catch (error) {
    throw error instanceof UsageError
      ? new UsageError(error.code, restate(error.problem), error.cure)
      : error;
  } finally {
    closeSync(fd);
  }
}
