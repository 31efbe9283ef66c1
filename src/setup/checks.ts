/** What `doctor` looks at. Each check only reads, and fails with the error that opening the card would give. */

import { modelOfRevision } from "../device/registers";
import { ALL_ONES, cardGone, MAX_TRANSFER_WORDS } from "../dma/s5933";
import { type ErrorCode, type Failure, Pci7200Error, SetupError } from "../errors";
import { formatBytes, formatCount } from "../values/units";
import * as diagnose from "../vfio/diagnoses";
import { openViableGroup } from "../vfio/group";
import type { Host, PciFunction } from "../vfio/host";
import { noIommu, refusesReservedMemory, reservedMemory } from "../vfio/iommu-diagnoses";
import { libc } from "../vfio/libc";
import { PAGE_BYTES } from "../vfio/memory";
import { CONTAINER_NODE, iommuModule, missingModules, unsafeInterruptsSwitch } from "../vfio/modules";

export interface Finding {
  /** A capture works despite a `warning`. `unknown` means that the host cannot tell yet. */
  readonly status: "ok" | "warning" | "failed" | "unknown";
  readonly detail: string;
  readonly code?: ErrorCode;
  readonly cure?: string;
}

type Check = (host: Host, card: PciFunction) => Finding;

const ok = (detail: string): Finding => ({ status: "ok", detail });
const unknown = (detail: string): Finding => ({ status: "unknown", detail });

export function failed({ code, problem, cure }: Failure): Finding {
  return { status: "failed", detail: problem, code, cure };
}

function checkCard(host: Host, card: PciFunction): Finding {
  const config = host.config(card);
  if (config.length >= 4 && config.readUInt32LE(0) === ALL_ONES) return failed(cardGone());
  const [bridgeBytes, boardBytes] = host.barBytes(card);
  if (!bridgeBytes || !boardBytes) {
    const cure = "Try another slot, or the kernel argument pci=realloc.";
    return failed(new SetupError("NO_CARD", `The firmware gave ${card.address} no I/O ports.`, cure));
  }
  return ok(
    `${modelOfRevision(card.revision)}, revision ${card.revision}, BARs of ${bridgeBytes} and ${boardBytes} bytes`,
  );
}

function checkIommu(host: Host, card: PciFunction): Finding {
  if (card.iommuGroup === undefined) return failed(noIommu(host, card));
  return host.isNoIommuGroup(card.iommuGroup) ? failed(diagnose.noIommuMode(card.address)) : ok("on");
}

function checkRemapping(host: Host, { iommuGroup }: PciFunction): Finding {
  const remaps = host.remapsInterrupts();
  if (remaps) return ok("on");
  if (iommuGroup === undefined || host.isNoIommuGroup(iommuGroup)) return unknown("Needs the IOMMU.");
  if (remaps === undefined) return unknown("This machine does not show it; opening the card will tell.");
  if (host.read(unsafeInterruptsSwitch(host)) !== "Y") {
    return failed(diagnose.noInterruptRemapping(host));
  }
  const detail = "Off, and allow_unsafe_interrupts is set: a program that has the card can forge interrupts.";
  return { status: "warning", detail };
}

function checkReservedMemory(host: Host, { iommuGroup }: PciFunction): Finding {
  if (iommuGroup === undefined) return unknown("Needs the IOMMU.");
  const reserved = reservedMemory(host, iommuGroup);
  if (reserved === undefined) return ok("none");
  if (refusesReservedMemory(host)) return failed(reserved);
  const detail =
    "The firmware has reserved memory for the card's IOMMU group. Linux 6.6 and later will refuse the card.";
  return { ...failed(reserved), status: "warning", detail };
}

function checkModules(host: Host): Finding {
  return missingModules(host).length > 0
    ? failed(diagnose.noVfio(host))
    : ok(`vfio-pci and ${iommuModule(host)}`);
}

function checkDriver(_: Host, card: PciFunction): Finding {
  return card.driver === "vfio-pci" ? ok("vfio-pci") : failed(diagnose.notBound(card));
}

/** The kernel's flag decides where we may ask for it. Opening the group, unlike the device, resets nothing. */
function checkGroup(host: Host, card: PciFunction): Finding {
  const group = card.iommuGroup;
  if (group === undefined) return unknown("Needs the IOMMU.");
  if (card.driver === "vfio-pci" && host.mayOpen(host.groupNode(group))) {
    try {
      libc.close(openViableGroup(host, card, group));
    } catch (error) {
      if (!(error instanceof Pci7200Error)) throw error;
      return failed(error);
    }
  } else if (diagnose.groupBlockers(host, card, group).length > 0) {
    return failed(diagnose.groupNotViable(host, card, group));
  }
  const others = host
    .groupMembers(group)
    .filter(({ address }) => address !== card.address)
    .map(
      ({ address, isBridge, driver }) => `${address} (${isBridge ? "a bridge" : (driver ?? "no driver")})`,
    );
  return ok(others.length > 0 ? `${group}, with ${others.join(", ")}` : `${group}, alone`);
}

function checkPermissions(host: Host, card: PciFunction): Finding {
  if (card.driver !== "vfio-pci" || card.iommuGroup === undefined) return unknown("Needs the card bound.");
  const nodes = [CONTAINER_NODE, host.groupNode(card.iommuGroup)];
  for (const node of nodes) {
    if (!host.has(node)) return failed(diagnose.noGroupNode(node));
    if (!host.mayOpen(node)) return failed(diagnose.permissionDenied(node, card));
  }
  return ok(`${process.geteuid?.() === 0 ? "root" : "this user"} may open ${nodes.join(" and ")}`);
}

function checkMemlock(host: Host): Finding {
  const { limitBytes } = host.memlock();
  if (limitBytes === Number.POSITIVE_INFINITY) return ok("no limit");
  if (limitBytes < PAGE_BYTES) return failed(diagnose.memlockLimit(host, PAGE_BYTES));
  if (limitBytes >= 2 * 4 * MAX_TRANSFER_WORDS) return ok(formatBytes(limitBytes));
  return {
    status: "warning",
    detail:
      `${formatBytes(limitBytes)} holds at most ${formatCount(Math.floor(limitBytes / 4), "sample")}. ` +
      "A longer clocked run needs reloads, where a fast one can lose samples.",
    code: "MEMLOCK_LIMIT",
    cure: diagnose.raiseMemlock(host),
  };
}

function checkIrq(host: Host, card: PciFunction): Finding {
  if (!host.isIrqRouted(card)) {
    return unknown("The kernel assigns it when the card is first opened. Ask again after pci7200 read.");
  }
  if (card.irq !== 0 && host.irqNeighbours(card).length === 0) return ok(`${card.irq}, not shared`);
  return { ...failed(diagnose.irqUnavailable(host, card)), status: "warning" };
}

function checkReset(host: Host, card: PciFunction): Finding {
  if (!host.resets(card)) return ok("none, so the outputs keep their levels between programs");
  return {
    status: "warning",
    detail: "The kernel resets the card's bus as a program opens or closes it, which may clear the outputs.",
    cure: "Keep the card open (--hold) for as long as the outputs must hold.",
  };
}

/** In the order in which to mend them. */
export const CHECKS = {
  card: checkCard,
  iommu: checkIommu,
  "interrupt-remapping": checkRemapping,
  "reserved-memory": checkReservedMemory,
  modules: checkModules,
  driver: checkDriver,
  group: checkGroup,
  permissions: checkPermissions,
  memlock: checkMemlock,
  irq: checkIrq,
  reset: checkReset,
} as const satisfies Record<string, Check>;
