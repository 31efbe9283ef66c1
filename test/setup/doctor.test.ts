import { expect, test } from "bun:test";
import { examineHost } from "../../src/setup/doctor";
import { BRIDGE, CARD, madeUpHosts } from "./made-up-host";

const makeHost = madeUpHosts();
const check = (name, differences) =>
  examineHost(CARD, makeHost(differences)).checks.find((result) => result.name === name);

test("a machine with no card is not ready, and is pointed to the simulator", () => {
  expect(examineHost(undefined, makeHost({ devices: [BRIDGE] }))).toMatchObject({
    ready: false,
    checks: [{ code: "NO_CARD", cure: expect.stringContaining("-d sim") }],
  });
});

test("with no name every card is checked, and no other device", () => {
  const host = makeHost({ devices: [BRIDGE, {}, { address: "0000:05:02.0" }] });
  const devices = new Set(examineHost(undefined, host).checks.map(({ device }) => device));
  expect([...devices]).toEqual([CARD, "0000:05:02.0"]);
  expect(() => examineHost(BRIDGE.address, host)).toThrow("not a PCI-7200");
});

test.each([
  ["GenuineIntel", /VT-d.*intel_iommu=on/],
  ["AuthenticAMD", /AMD-Vi.*amd_iommu=off/],
  ["", /SMMU/],
])("with no IOMMU on a %p CPU, the cure has its firmware setting and kernel argument", (cpu, cure) => {
  expect(check("iommu", { devices: [{ group: null }], files: { "/proc/cpuinfo": cpu } }).cure).toMatch(cure);
});

test.each([
  ["card", "CARD_GONE", { devices: [{ config: Buffer.alloc(64, 0xff) }] }],
  ["card", "NO_CARD", { devices: [{ resource: "0x0 0x3f 0x101\n0x0 0x3f 0x101" }] }],
  ["iommu", "NO_IOMMU", { files: { "/sys/kernel/iommu_groups/7/name": "vfio-noiommu" } }],
  ["interrupt-remapping", "NO_INTERRUPT_REMAPPING", { files: { "/sys/kernel/irq/0/chip_name": "IO-APIC" } }],
  [
    "modules",
    "NO_VFIO",
    { files: { "/sys/module/vfio_iommu_type1/parameters/allow_unsafe_interrupts": null } },
  ],
  ["driver", "NOT_BOUND", { devices: [{ driver: "pci7200" }] }],
  ["memlock", "MEMLOCK_LIMIT", { files: { "/proc/self/limits": "Max locked memory  0  0  bytes" } }],
])("the %s check fails with %s on a host that has that fault, and only there", (name, code, differences) => {
  expect(check(name, differences)).toMatchObject({ status: "failed", code });
  expect(check(name).status).toBe("ok");
});

test("a container that lacks the nodes is told which to pass in", () => {
  expect(check("permissions", { files: { "/dev/vfio/vfio": "" } }).cure).toEndWith(
    "/dev/vfio/vfio and /dev/vfio/7.",
  );
});

test("each member that blocks the group is named, but not a bridge, a stub or the card itself", () => {
  const other = (slot, driver) => ({ address: `0000:05:0${slot}.0`, vendor: "0x8086", driver });
  const harmless = [
    { driver: "pci7200" },
    { ...BRIDGE, driver: "pcieport" },
    other(2, "pci-stub"),
    other(3, null),
  ];
  expect(check("group", { devices: harmless }).status).toBe("ok");
  expect(check("group", { devices: [...harmless, other(4, "e1000"), other(5, "ahci")] }).detail).toEndWith(
    "using: 0000:05:04.0 (e1000), 0000:05:05.0 (ahci).",
  );
});

test("interrupt remapping is unknown, not failed, on a machine that does not show it", () => {
  expect(check("interrupt-remapping", { files: { "/sys/kernel/irq/0/chip_name": "GICv3" } }).status).toBe(
    "unknown",
  );
});

test("an IRQ number is not trusted while it is still the firmware's", () => {
  const files = { "/sys/kernel/irq/11/actions": "ehci_hcd:usb1" };
  expect(check("irq", { devices: [{ irq: "11" }], files }).status).toBe("unknown");
  expect(check("irq", { devices: [{ irq: "11", enable: "1" }], files })).toMatchObject({
    status: "warning",
    detail: expect.stringContaining("IRQ 11 with ehci_hcd:usb1"),
  });
});

test("the card's own handler is no neighbour", () => {
  expect(check("irq", { files: { "/sys/kernel/irq/17/actions": `vfio-intx(${CARD})` } }).status).toBe("ok");
});

test("root is exempt from the memlock limit, except inside a user namespace", () => {
  const files = {
    "/proc/self/limits": "Max locked memory  65536",
    "/proc/self/status": "CapEff:\t000001ffffffffff",
  };
  expect(check("memlock", { files }).status).toBe("ok");
  expect(check("memlock", { files: { ...files, "/proc/self/uid_map": "0 1000 1" } }).status).toBe("warning");
});

test("a reset is foreseen only where vfio-pci has the whole of a bridge's bus", () => {
  const parent = `pci0000:00/${BRIDGE.address}`;
  const beside = (driver) => ({ devices: [BRIDGE, { parent }, { parent, address: "0000:05:02.0", driver }] });
  const hosts = [beside("vfio-pci"), beside(null), {}];
  expect(hosts.map((host) => check("reset", host).status)).toEqual(["warning", "ok", "ok"]);
});

test("the command finds the simulator ready, and refuses a name that means nothing", () => {
  const doctor = (...args) =>
    Bun.spawnSync([process.execPath, `${import.meta.dir}/../../src/cli/pci7200.js`, "doctor", ...args]);
  const simulated = doctor("-d", "sim", "--json");
  expect([simulated.exitCode, JSON.parse(simulated.stdout.toString()).ready]).toEqual([0, true]);
  expect(doctor("-d", "nonsense").exitCode).toBe(2);
});
