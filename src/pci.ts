/**
 * The one seam in the driver. VFIO and the simulator both implement these interfaces, and all that
 * lies above them is the same code for both.
 */

/** A BAR. */
export interface Region {
  readonly bytes: number;
  read32(offset: number): number;
  write32(offset: number, value: number): void;
  write8(offset: number, value: number): void;
}

export type AccessBytes = 1 | 2 | 4;

export interface ConfigSpace {
  read(offset: number, bytes: AccessBytes): number;
  write(offset: number, bytes: AccessBytes, value: number): void;
}

/** An address as the device sees it, never a pointer. */
export type BusAddress = number & { readonly kind: "bus address" };

/** Both ends are inside the range. */
export interface AddressRange {
  readonly first: number;
  readonly last: number;
}

/** The device may only write to `from-device` memory, and only read `to-device` memory. */
export type DmaDirection = "from-device" | "to-device";

export interface DmaMapping {
  readonly hostAddress: number;
  readonly busAddress: BusAddress;
  readonly bytes: number;
  readonly direction: DmaDirection;
}

/** One bus address space. Devices in the same IOMMU group share it. */
export interface Iommu {
  /** The bus addresses that may be mapped. */
  readonly ranges: readonly AddressRange[];
  /** How much more memory this process may pin. */
  lockableBytes(): number;
  map(mapping: DmaMapping): void;
  unmap(mapping: DmaMapping): void;
}

/** An open PCI function, owned by the thread that opened it. */
export interface PciDevice<Ticket = unknown> {
  readonly name: string;
  readonly config: ConfigSpace;
  /** Whether the host resets the device as it is opened and closed. */
  readonly resetByHost: boolean;
  /** Whether the host has asked for the device, to remove or unbind it. The host then waits until `close`. */
  readonly wantedBack: boolean;
  bar(index: number): Region;
  /** The same clock as the link's. */
  now(): number;
  /** Throws where the host cannot do DMA safely. */
  iommu(): Iommu;
  /** Connects the level interrupt. Throws IRQ_UNAVAILABLE where the host refuses. */
  enableInterrupt(): void;
  /** Gives the IRQ back to the host, if it is connected. A link can connect it again. */
  disableInterrupt(): void;
  /** Plain data from which another thread makes a `DeviceLink`, valid until `close`. */
  ticket(): Ticket;
  /** Ends the link's current `wait`, or else its next one. */
  wake(): void;
  close(): void;
}

/** The part of a device that a second thread can use. */
export interface DeviceLink {
  readonly config: ConfigSpace;
  bar(index: number): Region;
  /** Milliseconds on a clock that never steps. */
  now(): number;
  /** Blocks until an interrupt, a `wake` or the timeout. True for an interrupt, which is then masked. */
  wait(timeoutMs: number): boolean;
  unmask(): void;
  /** Connects the interrupt again after `disableInterrupt`. Returns false if another driver has taken the IRQ. */
  connectInterrupt(): boolean;
  disconnectInterrupt(): void;
}

/** Offsets in configuration space (PCI Local Bus Specification 2.1, §6.1). */
export const CONFIG = {
  vendor: 0x00,
  device: 0x02,
  command: 0x04,
  status: 0x06,
  revision: 0x08,
  latencyTimer: 0x0d,
} as const;

export const COMMAND = { ioSpace: 0x1, memorySpace: 0x2, busMaster: 0x4 } as const;

export const STATUS = { receivedTargetAbort: 0x1000, receivedMasterAbort: 0x2000 } as const;

/**
 * The latency timer limits a burst when another master wants the bus, and the S5933's is 0 unless the firmware sets it.
 * Linux raises one below `least` to `raised` for a kernel driver, so the card's other drivers ran with that.
 */
const LATENCY_CLOCKS = { least: 16, raised: 64 } as const;

/** Lets the device start DMA, or forbids it. */
export function setBusMaster(config: ConfigSpace, enabled: boolean): void {
  if (enabled && config.read(CONFIG.latencyTimer, 1) < LATENCY_CLOCKS.least) {
    config.write(CONFIG.latencyTimer, 1, LATENCY_CLOCKS.raised);
  }
  const others = config.read(CONFIG.command, 2) & ~COMMAND.busMaster;
  config.write(CONFIG.command, 2, enabled ? others | COMMAND.busMaster : others);
}
