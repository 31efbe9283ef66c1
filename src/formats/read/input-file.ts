import type { Stats } from "node:fs";
import { type FileHandle, open, stat } from "node:fs/promises";
import { setImmediate } from "node:timers/promises";
import { badFile, reasonOf } from "../problems";

/** A regular file that can be read many times. It holds no descriptor between reads, so it needs no closing. */
export class InputFile {
  readonly path: string;
  readonly bytes: number;
  /** The file's bytes if it is in memory, or else what it was like on disk when it was opened. */
  readonly #origin: Uint8Array | Stats;

  private constructor(path: string, origin: Uint8Array | Stats) {
    this.path = path;
    this.bytes = origin instanceof Uint8Array ? origin.length : origin.size;
    this.#origin = origin;
  }

  /** A file that is not on disk. Its name serves only for messages and for its extension. */
  static inMemory(name: string, content: Uint8Array): InputFile {
    return new InputFile(name, content);
  }

  static async at(path: string): Promise<InputFile> {
    const stats = await stat(path).catch(unreadable(path));
    if (stats.isFile()) return new InputFile(path, stats);
    throw badFile(
      path,
      stats.isDirectory() ? "it is a folder." : "it is a pipe or a device, which can be read only once.",
      "Name a regular file.",
    );
  }

  /** Up to `length` bytes from `start`; fewer only at the end of the file. */
  async read(start: number, length: number): Promise<Buffer> {
    for await (const piece of this.pieces(length, start, start + length)) return piece;
    return Buffer.alloc(0);
  }

  /**
   * The bytes from `start` to `end` in aligned buffers, all but the last of `pieceBytes`. They are fresh, unless
   * `reuse` is set: a piece then lasts only while the caller works on it and on the next.
   */
  async *pieces(
    pieceBytes: number,
    start = 0,
    end = this.bytes,
    { reuse = false } = {},
  ): AsyncGenerator<Buffer> {
    const used: Buffer[] = [];
    const stop = Math.min(end, this.bytes);
    if (this.#origin instanceof Uint8Array)
      return yield* copies(this.#origin.subarray(start, stop), pieceBytes);
    await using handle = await this.#open(this.#origin);
    const readFrom = (position: number): Promise<Buffer> | undefined => {
      if (position >= stop) return undefined;
      const length = Math.min(pieceBytes, stop - position);
      const piece =
        (used.length > 2 ? used.shift()?.subarray(0, length) : undefined) ?? Buffer.allocUnsafeSlow(length);
      if (reuse) used.push(piece);
      const reading = this.#fill(piece, handle, position);
      reading.catch(() => {}); // it is reported when its turn comes
      return reading;
    };
    let next = readFrom(start);
    try {
      // Each piece is read while the caller works on the one before.
      for (let position = start + pieceBytes; next; position += pieceBytes) {
        const piece = await next;
        next = readFrom(position);
        yield piece;
      }
    } finally {
      await next?.catch(() => {});
    }
  }

  async #fill(piece: Buffer, handle: FileHandle, position: number): Promise<Buffer> {
    const { length } = piece;
    for (let filled = 0; filled < length; ) {
      const reading = handle.read(piece, filled, length - filled, position + filled);
      const { bytesRead } = await reading.catch(unreadable(this.path));
      if (bytesRead === 0) throw this.#changed();
      filled += bytesRead;
    }
    return piece;
  }

  /** What was checked must be what is played. Growth is harmless, as reads stop at the first size. */
  async #open(stats: Stats): Promise<FileHandle> {
    const now = await stat(this.path).catch(unreadable(this.path));
    const untouched = now.size === this.bytes && now.mtimeMs === stats.mtimeMs;
    if (now.ino !== stats.ino || !(untouched || now.size > this.bytes)) throw this.#changed();
    return open(this.path).catch(unreadable(this.path));
  }

  #changed(): Error {
    return badFile(this.path, "it changed after it was opened.", "Open it again once it is saved.");
  }
}

/** Each piece waits for a turn of the event loop, as a read from disk would, so that a server stays responsive. */
async function* copies(content: Uint8Array, pieceBytes: number): AsyncGenerator<Buffer> {
  for (let position = 0; position < content.length; position += pieceBytes) {
    await setImmediate();
    yield Buffer.from(new Uint8Array(content.subarray(position, position + pieceBytes)).buffer);
  }
}

function unreadable(path: string): (error: unknown) => never {
  return (error) => {
    throw badFile(path, `it cannot be read (${reasonOf(error)}).`, "Check the path and its permissions.");
  };
}
