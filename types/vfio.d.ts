/** VFIO for any PCI device: discovery, regions, DMA mappings and INTx. */
// Written by scripts/declarations.ts.
/// <reference lib="esnext.disposable" />
import { AddressRange, BusAddress, ConfigSpace, DmaMapping, Iommu, PciDevice, Region } from "./shared-pci.js";
import { Host, PciFunction, VfioLink, VfioTicket, findDevices } from "./shared-host.js";
import { Pointer } from "bun:ffi";
/** A PCI function bound to vfio-pci. */
export declare class VfioDevice implements PciDevice<VfioTicket>, Disposable {
  #private;
  readonly name: string;
  readonly config: ConfigSpace;
  readonly resetByHost: boolean;
  /** Opens the function at a PCI address. If any step fails, all that the earlier ones took is released. */
  constructor(address: string, host?: Host);
  /** Whether the kernel has asked for the device, to remove or unbind it. The kernel then waits until `close`. */
  get wantedBack(): boolean;
  /** Mapped where the kernel allows it; otherwise reached through pread and pwrite. */
  bar(index: number): Region;
  now(): number;
  iommu(): Iommu;
  enableInterrupt(): void;
  disableInterrupt(): void;
  ticket(): VfioTicket;
  wake(): void;
  close(): void;
  [Symbol.dispose](): void;
}
/** Whole pages outside the JavaScript heap, which stay mapped for as long as any view of them lives. */
export declare class Pages {
  readonly address: Pointer;
  readonly words: Uint32Array;
  constructor(bytes: number);
  /** Gives the memory back without waiting for the collector. Views read zeros from now on. */
  discard(): void;
}
export { type AddressRange, type BusAddress, type ConfigSpace, type DmaMapping, type Iommu, type PciFunction, type Region, VfioLink, findDevices };