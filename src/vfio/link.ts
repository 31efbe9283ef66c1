import type { ConfigSpace, DeviceLink, Region } from "../pci";
import { encode, ioctl, STRUCT, VFIO } from "./ioctl";
import { connectIntx, disconnectIntx } from "./irqs";
import { ERRNO, errno, libc, monotonicMs } from "./libc";
import { FileRegion, type RegionPlace } from "./region";
import { SystemCallError } from "./system-call-error";

/** Descriptors belong to the process, so their numbers are all that another thread needs. */
export interface VfioTicket {
  readonly kind: "vfio";
  readonly deviceFd: number;
  readonly config: RegionPlace;
  readonly bars: readonly RegionPlace[];
  /** -1, which poll passes over, if the interrupt has never been enabled. */
  readonly irqFd: number;
  readonly wakeFd: number;
}

const POLLIN = 0x1;

/** Waits on a VFIO device's INTx eventfd, from any thread. */
export class VfioLink implements DeviceLink {
  readonly config: ConfigSpace;
  readonly #ticket: VfioTicket;
  /** Two `struct pollfd`: a descriptor, then the events wanted and seen, 16 bits each. */
  readonly #watched: Int32Array;
  /** A `struct timespec`, of which only the low halves are needed. */
  readonly #timeout = new Int32Array(4);
  readonly #counter = new Uint8Array(8);
  readonly #unmask = encode(STRUCT.irq_set, {
    flags: VFIO.IRQ_SET_DATA_NONE | VFIO.IRQ_SET_ACTION_UNMASK,
    index: VFIO.PCI_INTX_IRQ_INDEX,
    count: 1,
  });

  constructor(ticket: VfioTicket) {
    this.config = new FileRegion(ticket.config);
    this.#ticket = ticket;
    this.#watched = Int32Array.of(ticket.irqFd, POLLIN, ticket.wakeFd, POLLIN);
  }

  bar(index: number): Region {
    return new FileRegion(this.#ticket.bars[index] as RegionPlace);
  }

  now(): number {
    return monotonicMs();
  }

  wait(timeoutMs: number): boolean {
    this.#timeout[0] = timeoutMs / 1000;
    this.#timeout[2] = (timeoutMs % 1000) * 1e6;
    if (libc.ppoll(this.#watched, 2, this.#timeout, null) === -1) {
      const code = errno();
      if (code === ERRNO.EINTR) return false;
      throw new SystemCallError("ppoll", code);
    }
    this.#consume(1);
    return this.#consume(0);
  }

  unmask(): void {
    ioctl(this.#ticket.deviceFd, "DEVICE_SET_IRQS", this.#unmask);
  }

  connectInterrupt(): boolean {
    // An interrupt from before the last disconnection may still be counted on the eventfd.
    libc.read(this.#ticket.irqFd, this.#counter, 8);
    return connectIntx(this.#ticket.deviceFd, this.#ticket.irqFd);
  }

  disconnectInterrupt(): void {
    disconnectIntx(this.#ticket.deviceFd);
  }

  #consume(index: number): boolean {
    const ready = ((this.#watched[2 * index + 1] as number) >> 16) & POLLIN;
    return ready !== 0 && libc.read(this.#watched[2 * index] as number, this.#counter, 8) === 8;
  }
}
