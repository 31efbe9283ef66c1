/** Where a device sits on the guest's PCI buses. */
export interface Slot {
  /** As in sysfs: "0000:00:04.0". */
  readonly address: string;
  /** The I/O APIC input that its INTA reaches. */
  readonly gsi: number;
  /** The bus, device and function under which the IOMMU sees its DMA. */
  readonly requesterId: number;
  /** The properties that put a QEMU device there. */
  readonly placement: string;
}

const BRIDGE_DEVICE = 5;
const BRIDGED_BUS = 1;

export const BRIDGE = rootSlot(BRIDGE_DEVICE);

/** Neighbouring cards get different interrupts, unless `device` numbers four apart are asked for. */
export function cardSlot(index: number, bridged: boolean, device?: number): Slot {
  return bridged ? bridgedSlot(device ?? 1 + index) : rootSlot(device ?? 4 + index);
}

export type EduRole = "alone" | "shared-irq" | "shared-group";

/** A slot behind the bridge, or one that is wired to the first card's interrupt, or to one that nothing else has. */
export function eduSlot(role: EduRole, others: readonly Slot[]): Slot {
  if (role === "shared-group") return bridgedSlot(15);
  const fits = ({ gsi }: Slot) =>
    role === "alone" ? others.every((other) => other.gsi !== gsi) : others[0]?.gsi === gsi;
  const slot = [16, 17, 18, 19].map(rootSlot).find(fits);
  if (!slot) throw new Error(`With these cards, no slot gives edu the role "${role}".`);
  return slot;
}

function rootSlot(device: number): Slot {
  return {
    address: pciAddress(0, device),
    gsi: gsiOf(device),
    requesterId: device << 3,
    placement: `bus=pcie.0,addr=${device.toString(16)}`,
  };
}

function bridgedSlot(device: number): Slot {
  return {
    address: pciAddress(BRIDGED_BUS, device),
    gsi: gsiOf(BRIDGE_DEVICE + device), // a bridge rotates the four pins by the device number
    requesterId: BRIDGED_BUS << 8, // conventional PCI has none, so the bridge uses 00.0 of its secondary bus
    placement: `bus=bridge,addr=${device.toString(16)}`,
  };
}

/** Q35 wires INTA of devices 0 to 24 to PIRQ E to H in turn, which are GSI 20 to 23. */
function gsiOf(device: number): number {
  return 20 + (device % 4);
}

function pciAddress(bus: number, device: number): string {
  const hex = (value: number) => value.toString(16).padStart(2, "0");
  return `0000:${hex(bus)}:${hex(device)}.0`;
}
