/** Hands a card to vfio-pci and takes it back. driver_override names one device, so no other can be caught. */
import { statSync } from "node:fs";
import { invalidArgument, SetupError, UsageError } from "../errors";
import { findCard } from "../open/open-card";
import { isSimulatorName } from "../sim/setup";
import { groupBusy, noGroupNode } from "../vfio/diagnoses";
import { type Host, type PciFunction, sysfsFolder } from "../vfio/host";
import { noIommu } from "../vfio/iommu-diagnoses";
import { missingModules } from "../vfio/modules";
import { lookUpUser, type User } from "../vfio/users";
import { giveNode, loadModule, type Step, writeSysfs } from "./steps";

const PROBE = "/sys/bus/pci/drivers_probe";

/** The PCI-7200 that a name means. Anything else is refused. */
export function cardToBind(name: string | undefined, host: Host): PciFunction {
  if (name === undefined || !isSimulatorName(name)) return findCard(name, host);
  throw new UsageError("UNKNOWN_DEVICE", "A simulated card has no driver to bind.", "It works as it is.");
}

export function findUser(name: string): User {
  const user = lookUpUser(name);
  if (user) return user;
  throw invalidArgument(
    `There is no user "${name}".`,
    "Give the login name or the uid of whoever will use the card.",
  );
}

/** What is left to do before `user` can open the card; nothing, the second time. */
export function planBind(host: Host, card: PciFunction, user: User | undefined): Step[] {
  const { driver, iommuGroup } = card;
  const noIommuMode = host.read("/sys/module/vfio/parameters/enable_unsafe_noiommu_mode") === "Y";
  if (iommuGroup === undefined && !noIommuMode) throw noIommu(host, card);

  const steps = missingModules(host).map(loadModule);
  if (!isOverridden(host, card)) steps.push(override(host, card, "vfio-pci"));
  if (driver !== "vfio-pci") {
    if (driver !== undefined) steps.push(release(host, card));
    steps.push(probeOrRestore(host, card));
  }
  // In no-IOMMU mode only root may open the node, whoever owns it.
  if (user === undefined || iommuGroup === undefined || host.isNoIommuGroup(iommuGroup)) return steps;
  const node = host.groupNode(iommuGroup);
  const owner = statSync(host.path(node), { throwIfNoEntry: false })?.uid;
  if (owner === undefined && driver === "vfio-pci") throw noGroupNode(node);
  return owner === user.id ? steps : [...steps, giveNode(host, node, user)];
}

/** What is left to do to give the card back. A card that another driver has is left with it. */
export function planUnbind(host: Host, card: PciFunction): Step[] {
  const { address, driver, iommuGroup } = card;
  const steps = isOverridden(host, card) ? [override(host, card, "")] : [];
  if (driver !== "vfio-pci") return steps;
  // The kernel would make us wait, unkillable, until the holder let go.
  if (iommuGroup !== undefined && host.holdersOf(host.groupNode(iommuGroup)).length > 0) {
    throw groupBusy(host, iommuGroup);
  }
  return [...steps, release(host, card), writeSysfs(host, PROBE, address)];
}

function isOverridden(host: Host, { address }: PciFunction): boolean {
  return host.read(`${sysfsFolder(address)}/driver_override`) === "vfio-pci";
}

function override(host: Host, { address }: PciFunction, driver: string): Step {
  return writeSysfs(host, `${sysfsFolder(address)}/driver_override`, driver);
}

function release(host: Host, { address }: PciFunction): Step {
  return writeSysfs(host, `${sysfsFolder(address)}/driver/unbind`, address);
}

/** The kernel does not report a failed probe, so look. If vfio-pci refused the card, its old driver gets it back. */
function probeOrRestore(host: Host, card: PciFunction): Step {
  const probe = writeSysfs(host, PROBE, card.address);
  return {
    command: probe.command,
    run() {
      probe.run();
      if (host.function(card.address)?.driver === "vfio-pci") return;
      override(host, card, "").run();
      probe.run();
      throw new SetupError(
        "NOT_BOUND",
        `vfio-pci refused ${card.address}.`,
        "The kernel's log (dmesg) says why.",
      );
    },
  };
}
