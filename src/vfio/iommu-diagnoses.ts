/** The ways in which the firmware or the kernel's arguments can keep the IOMMU from the card, with their cures. */
import { SetupError } from "../errors";
import type { Host, PciFunction } from "./host";

const ACPI_TABLES = "/sys/firmware/acpi/tables";

/** Each x86 IOMMU: its CPUs, its name in the firmware's settings, and the ACPI table that announces it. */
const INTEL = { cpu: "GenuineIntel", setting: "VT-d", table: "DMAR" };
const AMD = { cpu: "AuthenticAMD", setting: "AMD-Vi (IOMMU)", table: "IVRS" };

const WITHOUT_IOMMU =
  "A machine that has no IOMMU cannot capture or play. " +
  'For static reads and writes, see "Without an IOMMU" in docs/guide/setup.md.';

/** Says why a device is in no IOMMU group. */
export function noIommu(host: Host, { address }: PciFunction): SetupError {
  const { cause, cure } = whyNoIommu(host);
  return new SetupError("NO_IOMMU", `${address} is in no IOMMU group: ${cause}.`, cure);
}

function whyNoIommu(host: Host): { cause: string; cure: string } {
  if (host.list("/sys/kernel/iommu_groups").some((group) => !host.isNoIommuGroup(Number(group)))) {
    return { cause: "the IOMMU is on, but does not serve this slot", cure: "Move the card to another slot." };
  }

  const tables = host.list(ACPI_TABLES);
  const announced = [INTEL, AMD].find(({ table }) => tables.includes(table));
  if (announced) {
    const change = argumentChange(host, announced === INTEL);
    return {
      cause: `the firmware offers ${announced.setting}, but it is off in the kernel`,
      cure: change
        ? `To turn it on, ${change}, and reboot.`
        : "The kernel's arguments are right, so the kernel lacks the IOMMU's driver or gave up on it. " +
          "See: sudo dmesg | grep -iE 'DMAR|AMD-Vi|iommu'",
    };
  }

  const cpu = host.read("/proc/cpuinfo");
  const expected = [INTEL, AMD].find((maker) => cpu.includes(maker.cpu));
  const change = argumentChange(host, expected === INTEL);
  const setting = expected?.setting ?? "an IOMMU (SMMU)";
  return {
    // A container hides the ACPI tables, and other processors announce their IOMMU in other ways.
    cause:
      expected && tables.length > 0
        ? "the IOMMU is absent, or off in the firmware"
        : "the machine's IOMMU is off or absent",
    cure: `If the firmware has a setting for ${setting}, turn it on${change ? `, ${change},` : ""} and reboot. ${WITHOUT_IOMMU}`,
  };
}

/** How the kernel's arguments must change for it to use an IOMMU. Undefined if they are right. */
function argumentChange(host: Host, isIntel: boolean): string | undefined {
  const present = host.read("/proc/cmdline").split(/\s+/);
  const unwanted = present
    .filter((word) => /^((intel_|amd_)?iommu|acpi)=(.*,)?off(,|$)/.test(word))
    .join(" ");
  const missing =
    isIntel && !present.some((word) => /^intel_iommu=(.*,)?on(,|$)/.test(word)) ? "intel_iommu=on" : "";
  if (!unwanted && !missing) return undefined;

  const removal = `take ${unwanted} out of the kernel's arguments`;
  const change = unwanted
    ? `${removal}${missing && ` and add ${missing}`}`
    : `add ${missing} to the kernel's arguments`;
  const flags = [unwanted && `--remove-args="${unwanted}"`, missing && `--args="${missing}"`].filter(Boolean);
  // From RHEL 9.3, a change to /etc/default/grub does not reach the boot entries.
  const how = host.has("/usr/sbin/grubby")
    ? `sudo grubby --update-kernel=ALL ${flags.join(" ")}`
    : "docs/guide/setup.md says how";
  return `${change} (${how})`;
}

/**
 * Whether this kernel keeps a device from VFIO if the firmware has reserved memory for it.
 * With Intel's IOMMU every kernel does. With any other, kernels from 6.6 do.
 */
export function refusesReservedMemory(host: Host): boolean {
  const [major = 0, minor = 0] = host.kernelRelease().split(/\D/).map(Number);
  const isIntel = host.list("/sys/class/iommu").some((name) => name.startsWith("dmar"));
  return isIntel || major > 6 || (major === 6 && minor >= 6);
}

/** Undefined if the firmware has reserved no memory for any device in the group. */
export function reservedMemory(host: Host, group: number): SetupError | undefined {
  const regions = host.directRegions(group);
  if (regions.length === 0) return undefined;
  return new SetupError(
    "RESERVED_MEMORY",
    `The firmware has reserved memory (${regions.join(", ")}) for a device in the card's IOMMU group, ${group}. ` +
      "The kernel does not give such a group to VFIO.",
    "Move the card to another slot, update the firmware, or ask the machine's maker how to free the slot of " +
      "its reserved region (RMRR on Intel, IVMD on AMD).",
  );
}
