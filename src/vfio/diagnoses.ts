/** Each way in which a host can be unready, with its cure. Opening a device and checking a host share them. */
import { SetupError } from "../errors";
import { formatBytes } from "../values/units";
import { Host, type PciFunction } from "./host";
import { AMPLE_MEMLOCK_MIB, limitLine, systemdLine } from "./login-limits";
import { iommuModule, unsafeInterruptsSwitch } from "./modules";
import { currentUser } from "./users";

/** Drivers that do no DMA of their own, and so leave a group viable. */
const HARMLESS_DRIVERS = ["vfio-pci", "pci-stub", "pcieport"];

/** Bun and its packages usually live in the user's home, which sudo leaves out of PATH. */
export const SUDO_PCI7200 = 'sudo env "PATH=$PATH" pci7200';

export function noIommuMode(address: string): SetupError {
  return new SetupError(
    "NO_IOMMU",
    `${address} is in VFIO's no-IOMMU mode, where memory can move under a transfer, so DMA is refused.`,
    "Static reads and writes work. For DMA, turn the IOMMU on and set vfio.enable_unsafe_noiommu_mode=0.",
  );
}

export function noInterruptRemapping(host: Host): SetupError {
  return new SetupError(
    "NO_INTERRUPT_REMAPPING",
    "The IOMMU does not remap interrupts, so the kernel will not hand out the card.",
    "Turn on interrupt remapping in the firmware, and take any intremap=off out of the kernel's arguments. " +
      `Failing that: echo 1 | sudo tee ${unsafeInterruptsSwitch(host)} ` +
      "(the risk: a program that has the card can then forge interrupts, and so attack the host).",
  );
}

export function noVfio(host: Host): SetupError {
  const iommu = iommuModule(host);
  return new SetupError(
    "NO_VFIO",
    `The kernel's vfio-pci and ${iommu} modules are not both loaded.`,
    `Run: sudo modprobe -a vfio-pci ${iommu} (pci7200 bind does that too).`,
  );
}

function bindCommand(address: string): string {
  return `${SUDO_PCI7200} bind -d ${address} --user ${currentUser().name}`;
}

export function notBound({ address, driver }: PciFunction): SetupError {
  return new SetupError(
    "NOT_BOUND",
    `${address} is bound to ${driver ?? "no driver"}, not to vfio-pci.`,
    `Run: ${bindCommand(address)}`,
  );
}

export function noGroupNode(node: string): SetupError {
  return new SetupError(
    "NO_VFIO",
    `${node} does not exist, although the card is bound to vfio-pci.`,
    `In a container, pass in /dev/vfio/vfio and ${node}.`,
  );
}

/** The other members whose drivers would make the kernel refuse a device's group. */
export function groupBlockers(host: Host, device: PciFunction, group: number): PciFunction[] {
  return host
    .groupMembers(group)
    .filter(
      ({ address, driver }) => address !== device.address && driver && !HARMLESS_DRIVERS.includes(driver),
    );
}

export function groupNotViable(host: Host, device: PciFunction, group: number): SetupError {
  const blockers = groupBlockers(host, device, group);
  const names = blockers.map(({ address, driver }) => `${address} (${driver})`);
  const commands = blockers.map(
    ({ address }) => `echo ${address} | sudo tee /sys/bus/pci/devices/${address}/driver/unbind`,
  );
  const release =
    commands.length > 0 ? ` or, if the machine can do without them, run: ${commands.join("; ")}` : ".";
  return new SetupError(
    "GROUP_NOT_VIABLE",
    `The card shares IOMMU group ${group} with devices that the kernel is using: ${names.join(", ") || "see dmesg"}.`,
    `Move the card to another slot${release}`,
  );
}

export function groupBusy(host: Host, group: number): SetupError {
  const holders = host.holdersOf(host.groupNode(group));
  return new SetupError(
    "GROUP_BUSY",
    `IOMMU group ${group} is held by ${holders.join(" and ") || "another user's process"}.`,
    `Stop that program (sudo fuser -v ${host.groupNode(group)} finds it). Cards in one group must share a process.`,
  );
}

export function permissionDenied(node: string, { address }: PciFunction): SetupError {
  const cure = node.endsWith("/vfio")
    ? `Run: sudo chmod 0666 ${node} (its usual mode; it gives access to no device).`
    : node.includes("noiommu")
      ? "No-IOMMU mode is for root alone. Turn the IOMMU on, or run as root."
      : `Run: ${bindCommand(address)} (it also prints the udev rule that makes this last).`;
  return new SetupError("PERMISSION_DENIED", `This user may not open ${node}.`, cure);
}

/** How to raise this user's memlock limit. The new limit is above the present one, and has room for `neededBytes`. */
export function raiseMemlock(host = new Host(), neededBytes = 0): string {
  const { limitBytes, lockedBytes } = host.memlock();
  const tooFewBytes = Math.max(Number.isFinite(limitBytes) ? limitBytes : 0, lockedBytes + neededBytes);
  const mebibytes = (Math.floor(tooFewBytes / 2 ** 20 / AMPLE_MEMLOCK_MIB) + 1) * AMPLE_MEMLOCK_MIB;
  const user = currentUser();
  const line = limitLine(host, user, mebibytes);
  const atLogin = line
    ? `Put "${line.text}" at the end of ${line.file} and log in again`
    : `The files in /etc/security already give user ${user.name} enough, so log in again`;
  return `${atLogin}; for a systemd service, "${systemdLine(mebibytes)}".`;
}

export function memlockLimit(host: Host, neededBytes: number): SetupError {
  const { limitBytes, lockedBytes } = host.memlock();
  const inUse = lockedBytes > 0 ? `, of which ${formatBytes(lockedBytes)} is in use` : "";
  return new SetupError(
    "MEMLOCK_LIMIT",
    `DMA needs ${neededBytes} bytes of locked memory, but the memlock limit allows ${limitBytes} bytes${inUse}.`,
    `Ask for a smaller buffer, or raise the limit. ${raiseMemlock(host, neededBytes)}`,
  );
}

export function irqUnavailable(host: Host, device: PciFunction): SetupError {
  const neighbours = host.irqNeighbours(device).join(", ") || "another device";
  return new SetupError(
    "IRQ_UNAVAILABLE",
    device.irq === 0
      ? `${device.address} has no IRQ.`
      : `${device.address} shares IRQ ${device.irq} with ${neighbours}, and VFIO needs this card's IRQ to itself.`,
    "Polling does all that interrupts do. For interrupts, move the card to another slot.",
  );
}
