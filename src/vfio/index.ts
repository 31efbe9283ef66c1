/** VFIO for any PCI device: discovery, regions, DMA mappings and INTx. */
export type { AddressRange, BusAddress, ConfigSpace, DmaMapping, Iommu, Region } from "../pci";
export { VfioDevice } from "./device";
export { findDevices, type PciFunction } from "./host";
export { VfioLink } from "./link";
export { Pages } from "./memory";
