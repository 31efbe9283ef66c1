import { hex } from "../values/hex";
import type { FaultKind } from "./fault";
import type { SharedMemory } from "./shared-memory";
import { violation } from "./violation";

/** What a pointer needs to know of its engine and its card. */
export interface PointerOwner {
  /** Whether MCSR enables the engine. */
  enabled(): boolean;
  suffers(fault: FaultKind): boolean;
  /** Called after each write that the running engine has taken. */
  onLiveWrite(): void;
}

/**
 * One engine's address and count, and the rules for writing them.
 *
 * A write to a running engine is a live write. The model honours the two that the gapless mode makes: a new count,
 * and a new top byte of the address. It refuses a live write unless the address has been read since the last write,
 * because a driver that does not know where the engine is cannot write safely. The ordinary mode never reads the
 * address, so any live write of its own is refused.
 */
export class Pointer {
  readonly state;
  readonly #owner: PointerOwner;

  constructor(memory: SharedMemory, owner: PointerOwner) {
    this.state = memory.record("address", "bytes", "addressWasRead", "liveWrites");
    this.#owner = owner;
  }

  readAddress(): number {
    this.state.addressWasRead = 1;
    return this.state.address;
  }

  writeAddress(value: number): void {
    if (this.#running) throw violation(`the whole new address ${hex(value)} in mid-transfer`);
    this.state.address = value - (value % 4);
    this.state.addressWasRead = 0;
  }

  writeTopByte(byte: number): void {
    const lowBytes = this.#owner.suffers("byte-enables-ignored") ? 0 : this.state.address % 2 ** 24;
    if (this.#running) this.#writeLive("address", byte * 2 ** 24 + lowBytes);
    else this.state.address = byte * 2 ** 24 + lowBytes;
  }

  writeCount(value: number): void {
    if (this.#running) this.#writeLive("bytes", value & 0x03ff_fffc);
    else this.state.bytes = value & 0x03ff_fffc;
  }

  get #running(): boolean {
    return this.state.bytes > 0 && this.#owner.enabled();
  }

  #writeLive(field: "address" | "bytes", value: number): void {
    const { state } = this;
    if (!state.addressWasRead) throw violation("a new address or count in mid-transfer");
    state.addressWasRead = 0;
    state.liveWrites++;
    if (this.#owner.suffers("live-writes-ignored")) return;
    state[field] = value;
    if (this.#owner.suffers("live-writes-skip-memory") && state.bytes > 4) {
      state.address += 4;
      state.bytes -= 4;
    }
    this.#owner.onLiveWrite();
  }
}
