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
type AccessBytes = 1 | 2 | 4;
export interface ConfigSpace {
  read(offset: number, bytes: AccessBytes): number;
  write(offset: number, bytes: AccessBytes, value: number): void;
}
/** An address as the device sees it, never a pointer. */
export type BusAddress = number & {
  readonly kind: "bus address";
};
/** Both ends are inside the range. */
export interface AddressRange {
  readonly first: number;
  readonly last: number;
}
/** The device may only write to `from-device` memory, and only read `to-device` memory. */
type DmaDirection = "from-device" | "to-device";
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
export {};