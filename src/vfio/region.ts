import { invalidArgument, StateError } from "../errors";
import type { AccessBytes, ConfigSpace, Region } from "../pci";
import { hex } from "../values/hex";
import { checked, ERRNO, libc } from "./libc";
import { mapShared, viewWords } from "./memory";
import { SystemCallError } from "./system-call-error";

/** Where a region lies in the device's file. */
export interface RegionPlace {
  readonly fd: number;
  readonly offset: number;
  readonly bytes: number;
}

/** A region that refuses all access once its device is closed. */
abstract class ClosableRegion implements Region, Disposable {
  readonly bytes: number;
  #openBytes: number;

  constructor(bytes: number) {
    this.bytes = bytes;
    this.#openBytes = bytes;
  }

  abstract read32(offset: number): number;
  abstract write32(offset: number, value: number): void;
  abstract write8(offset: number, value: number): void;

  [Symbol.dispose](): void {
    this.#openBytes = 0;
  }

  protected check(offset: number, bytes: number): void {
    if (offset >= 0 && offset + bytes <= this.#openBytes && offset % bytes === 0) return;
    if (this.#openBytes < this.bytes)
      throw new StateError("CLOSED", "The device is closed.", "Open it again.");
    throw invalidArgument(
      `Offset ${hex(offset, 2)} is no place for ${bytes} bytes in a region of ${this.bytes}.`,
      "Give an aligned offset inside the region.",
    );
  }
}

/** I/O ports or configuration space, which the kernel reads and writes for us. */
export class FileRegion extends ClosableRegion implements ConfigSpace {
  readonly #fd: number;
  readonly #start: number;
  readonly #word = new Uint32Array(1);

  constructor({ fd, offset, bytes }: RegionPlace) {
    super(bytes);
    this.#fd = fd;
    this.#start = offset;
  }

  read32(offset: number): number {
    return this.read(offset, 4);
  }

  write32(offset: number, value: number): void {
    this.write(offset, 4, value);
  }

  write8(offset: number, value: number): void {
    this.write(offset, 1, value);
  }

  read(offset: number, bytes: AccessBytes): number {
    this.check(offset, bytes);
    this.#word[0] = 0;
    if (libc.pread(this.#fd, this.#word, bytes, this.#start + offset) !== bytes)
      this.#retry("pread", offset, bytes);
    return this.#word[0];
  }

  write(offset: number, bytes: AccessBytes, value: number): void {
    this.check(offset, bytes);
    this.#word[0] = value;
    if (libc.pwrite(this.#fd, this.#word, bytes, this.#start + offset) !== bytes) {
      this.#retry("pwrite", offset, bytes);
    }
  }

  /** The slow path, apart so that the fast one makes no closure. A call that failed touched no register. */
  #retry(call: "pread" | "pwrite", offset: number, bytes: number): void {
    const moved = checked(call, () => libc[call](this.#fd, this.#word, bytes, this.#start + offset));
    if (moved !== bytes) throw new SystemCallError(call, ERRNO.EIO);
  }
}

/** An atomic operation keeps the compiler from merging, moving or dropping the access beside it. */
const fence = new Int32Array(1);

/** A memory BAR, mapped into the process. */
export class MappedRegion extends ClosableRegion {
  readonly #words: Uint32Array;
  readonly #bytes: Uint8Array;
  readonly #unmap: () => void;

  constructor({ fd, offset, bytes }: RegionPlace) {
    super(bytes);
    const [address, unmap] = mapShared(fd, offset, bytes);
    this.#words = viewWords(address, bytes);
    this.#bytes = new Uint8Array(this.#words.buffer);
    this.#unmap = unmap;
  }

  read32(offset: number): number {
    this.check(offset, 4);
    Atomics.add(fence, 0, 0);
    return this.#words[offset / 4] as number;
  }

  write32(offset: number, value: number): void {
    this.check(offset, 4);
    this.#words[offset / 4] = value;
    Atomics.add(fence, 0, 0);
  }

  write8(offset: number, value: number): void {
    this.check(offset, 1);
    this.#bytes[offset] = value;
    Atomics.add(fence, 0, 0);
  }

  override [Symbol.dispose](): void {
    super[Symbol.dispose]();
    this.#unmap();
  }
}
