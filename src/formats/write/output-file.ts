/** The regular file that a recording goes to. Nothing else decides when an old file is given up. */
import { constants, createReadStream, type Stats, writeSync } from "node:fs";
import { access, type FileHandle, lstat, open, realpath, rename, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname } from "node:path";
import { cannotCreate, nameTaken, systemCodeOf } from "../problems";
import { Draft } from "./draft";
import { syncToDisk } from "./sync";

/** A file can be writable and still refuse a rename: it is a mount point, or its folder is not ours to change. */
const CANNOT_RENAME = ["EBUSY", "EXDEV", "EACCES", "EPERM"];

/** Linux can take several times as long over writes of 4 MiB as over the same bytes in writes of this size. */
const MOST_WRITE_BYTES = 2 ** 20;

export interface FileOptions {
  readonly overwrite?: boolean;
  /**
   * Writes on the calling thread, for a program whose event loop has nothing else to do. Handing each write to a pool
   * thread costs more CPU than the write itself.
   */
  readonly blocking?: boolean;
  /** Keeps an old file until `commit`, by writing to a draft. Without this, `open` empties the old file. */
  readonly onlyWhenWhole?: boolean;
}

export class OutputFile {
  readonly path: string;
  /** The file itself, where `path` is a symbolic link. */
  readonly realPath: string;
  readonly #options: FileOptions;
  #old: Stats | undefined;
  #draft: Draft | undefined;
  #handle: FileHandle | undefined;

  private constructor(path: string, realPath: string, old: Stats | undefined, options: FileOptions) {
    this.path = path;
    this.realPath = realPath;
    this.#old = old;
    this.#options = options;
  }

  /** Fails if the path cannot be written, but makes no file and changes none. `old` is the file that is there now. */
  static async check(path: string, old: Stats | undefined, options: FileOptions): Promise<OutputFile> {
    const refuse = (error: unknown): never => {
      throw cannotCreate(path, error);
    };
    const isFileName = path !== "" && !path.endsWith("/");
    const taken = await lstat(path).catch((error: unknown) =>
      systemCodeOf(error) === "ENOENT" && isFileName ? undefined : refuse(error),
    );
    if (taken && !options.overwrite) throw nameTaken(path);
    await (old ? access(path, constants.W_OK) : tryMakingFileIn(dirname(path))).catch(refuse);
    return new OutputFile(path, old ? await realpath(path).catch(refuse) : path, old, options);
  }

  /** Whether the path still holds the file that was there before. */
  get holdsOld(): boolean {
    return this.#old !== undefined;
  }

  async open(): Promise<void> {
    try {
      if (this.#old && this.#options.onlyWhenWhole) return await this.#openDraft(this.#old);
      this.#handle = await open(this.path, this.#options.overwrite ? "w" : "wx");
      this.#old = undefined;
    } catch (error) {
      throw cannotCreate(this.path, error);
    }
  }

  /** One system call, which may take only some of the bytes. */
  async writeSome(bytes: Uint8Array): Promise<{ bytesWritten: number }> {
    const handle = this.#handle as FileHandle;
    const part = bytes.subarray(0, MOST_WRITE_BYTES);
    return this.#options.blocking ? { bytesWritten: writeSync(handle.fd, part) } : handle.write(part);
  }

  async patch(bytes: Uint8Array, position: number): Promise<void> {
    await this.#handle?.write(bytes, 0, bytes.length, position);
  }

  async close(): Promise<void> {
    await this.#handle?.close();
  }

  /** Puts a closed draft in the old file's place. It is synced first, so that a power cut leaves one of the two. */
  async commit(): Promise<void> {
    using draft = this.#draft;
    if (!draft) return;
    await syncToDisk(draft.path);
    await rename(draft.path, this.realPath).catch((error: unknown) => {
      if (!CANNOT_RENAME.includes(systemCodeOf(error) ?? "")) throw error;
      this.#old = undefined;
      return writeFile(this.realPath, createReadStream(draft.path));
    });
    this.#old = undefined;
  }

  /** Removes what was written. An old file that is still there stays. */
  async remove(): Promise<void> {
    this.#draft?.[Symbol.dispose]();
    if (this.#handle && !this.holdsOld)
      await rm(await realpath(this.path).catch(() => this.path), { force: true });
  }

  async #openDraft({ mode, uid, gid }: Stats): Promise<void> {
    const beside = dirname(this.realPath);
    const isOurs = await access(beside, constants.W_OK).then(
      () => true,
      () => false,
    );
    this.#draft = new Draft(isOurs ? beside : tmpdir());
    const handle = await this.#draft.open(0o600);
    this.#handle = handle;
    // Only root may give a file away, and some file systems have neither owners nor modes.
    await Promise.allSettled([handle.chown(uid, -1), handle.chown(-1, gid), handle.chmod(mode & 0o777)]);
  }
}

async function tryMakingFileIn(folder: string): Promise<void> {
  using draft = new Draft(folder);
  await (await draft.open()).close();
}
