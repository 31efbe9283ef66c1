import { closeSync, ftruncateSync, openSync, unlinkSync } from "node:fs";

export const MEMORY_BYTES = 2 ** 31;

/** The guest's RAM: a file that both QEMU and this process map. It has no name, so a crash leaks nothing. */
export class GuestMemory implements Disposable {
  readonly fd: number;
  #words: Uint32Array;

  constructor() {
    const path = `/dev/shm/pci7200-guest-${crypto.randomUUID()}`;
    this.fd = openSync(path, "wx+", 0o600);
    ftruncateSync(this.fd, MEMORY_BYTES);
    this.#words = new Uint32Array(Bun.mmap(path).buffer);
    unlinkSync(path);
  }

  /** The 32-bit word at a physical address, or 0 where there is no RAM. */
  word(address: number): number {
    return this.#words[address / 4] ?? 0;
  }

  view(address: number, words: number): Uint32Array {
    return this.#words.subarray(address / 4, address / 4 + words);
  }

  /** Only the garbage collector can unmap the file, but emptying it frees the pages now. */
  [Symbol.dispose](): void {
    this.#words = new Uint32Array();
    ftruncateSync(this.fd, 0);
    closeSync(this.fd);
  }
}
