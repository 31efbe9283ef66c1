import type { Duplex } from "node:stream";
import type { SimulatedCard } from "../../../src/sim/card";

// QEMU's include/hw/remote/mpqemu-link.h. A message is a u32 command, padding, a u64 size and a body.
const HEADER_BYTES = 16;
const REPLY = 1;
const CONFIG_WRITE = 2;
const CONFIG_READ = 3;
const BAR_WRITE = 4;
const BAR_READ = 5;
const RESET = 7;

const BAR_REGISTERS = [0x10, 0x14];
const BAR_BYTES = 64;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

interface Wiring {
  readonly socket: Duplex;
  driveInterrupt(asserted: boolean): Promise<void>;
  onFailure(error: unknown): void;
}

/** Puts a simulated card behind one of QEMU's x-pci-proxy-dev devices. */
export class CardProxy implements Disposable {
  readonly #card: SimulatedCard;
  readonly #wiring: Wiring;
  #unread: Buffer = Buffer.alloc(0);
  #resets = 0;
  #timer: Timer | undefined;

  constructor(card: SimulatedCard, wiring: Wiring) {
    this.#card = card;
    this.#wiring = wiring;
    wiring.socket.on("data", (bytes) => this.#receive(bytes));
  }

  [Symbol.dispose](): void {
    this.#wiring.socket.destroy();
    clearTimeout(this.#timer);
  }

  #receive(bytes: Buffer): void {
    this.#unread = Buffer.concat([this.#unread, bytes]);
    while (this.#unread.length >= HEADER_BYTES) {
      const end = HEADER_BYTES + this.#unread.readUInt32LE(8);
      if (this.#unread.length < end) return;
      const message = this.#unread.subarray(0, end);
      this.#unread = this.#unread.subarray(end);
      this.#serve(message.readUInt32LE(0), message.subarray(HEADER_BYTES)).catch(this.#wiring.onFailure);
    }
  }

  async #serve(command: number, body: Buffer): Promise<void> {
    const value = this.#execute(command, body);
    if (value === undefined) return;
    // The line falls before the write that acknowledged it returns, or the guest would be interrupted twice.
    await this.#followInterrupt();

    const reply = Buffer.alloc(HEADER_BYTES + 8);
    reply.writeUInt32LE(REPLY, 0);
    reply.writeUInt32LE(8, 8);
    reply.writeUInt32LE(value >>> 0, HEADER_BYTES);
    this.#wiring.socket.write(reply);
  }

  /** The value to reply with, if the command takes a reply. */
  #execute(command: number, body: Buffer): number | undefined {
    const u32 = (offset: number) => body.readUInt32LE(offset);
    switch (command) {
      case CONFIG_READ:
        return this.#card.readConfig(u32(0), u32(8));
      case CONFIG_WRITE:
        this.#card.writeConfig(u32(0), u32(8), u32(4));
        return 0;
      case BAR_READ:
        return this.#card.readBar(...this.#decode(u32(0)), u32(16));
      case BAR_WRITE:
        this.#card.writeBar(...this.#decode(u32(0)), u32(16), u32(8));
        return 0;
      case RESET:
        // The first is QEMU's own, at power-on. Skipping it lets the guest meet the card's dirty state.
        if (this.#resets++ > 0) this.#card.reset();
        return 0;
      default:
        return undefined; // the memory map and the interrupt descriptors, which the rig does without
    }
  }

  #decode(port: number): [bar: number, offset: number] {
    for (const [bar, register] of BAR_REGISTERS.entries()) {
      const offset = port - (this.#card.readConfig(register, 4) & ~0b11);
      if (offset >= 0 && offset < BAR_BYTES) return [bar, offset];
    }
    throw new Error(`Port 0x${port.toString(16)} is in neither of the card's BARs.`);
  }

  /** The card only moves when it is called, so a timer calls it when its next interrupt is due. */
  async #followInterrupt(): Promise<void> {
    clearTimeout(this.#timer);
    const waitMs = this.#card.msUntilInterrupt();
    if (waitMs > 0 && waitMs < Infinity) {
      const wake = () => this.#followInterrupt().catch(this.#wiring.onFailure);
      this.#timer = setTimeout(wake, Math.min(waitMs, LONGEST_TIMER_MS));
    }
    await this.#wiring.driveInterrupt(waitMs === 0);
  }
}
