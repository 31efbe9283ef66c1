import { memlockLines } from "../vfio/diagnoses";

/**
 * The files that repeat `bind --user` at each boot, by path. scripts/install-host.sh writes the same.
 * The rules go by the card's IDs, since addresses and group numbers change when hardware is added.
 */
export function lastingFiles(user: string): Record<string, string[]> {
  return {
    "/etc/udev/rules.d/70-pci7200.rules": [
      'ACTION=="add", SUBSYSTEM=="pci", ENV{PCI_ID}=="10E8:80D8", ATTR{driver_override}="vfio-pci", \\',
      `  RUN+="/sbin/modprobe vfio-pci", RUN+="/bin/sh -c 'echo %k > /sys/bus/pci/drivers_probe'"`,
      'ACTION=="add", SUBSYSTEM=="vfio", \\',
      `  PROGRAM=="/bin/sh -c 'grep -q PCI_ID=10E8:80D8 /sys/kernel/iommu_groups/%k/devices/*/uevent'", \\`,
      `  RUN+="/bin/chown ${user} /dev/vfio/%k"`,
    ],
    "/etc/security/limits.d/70-pci7200.conf": [memlockLines(user).limitsConf],
  };
}
