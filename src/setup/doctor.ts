import { release } from "node:os";
import { PCI_ID } from "../device/registers";
import { SetupError } from "../errors";
import { findCard } from "../open/open-card";
import { isSimulatorName } from "../sim/setup";
import { findDevices, Host, type PciFunction } from "../vfio/host";
import { CHECKS, type Finding, failed } from "./checks";

export interface CheckResult extends Finding {
  /** Null where there is no card to speak of. */
  readonly device: string | null;
  readonly name: string;
}

export interface HostReport {
  /** Whether a capture could work, on every card that was checked. */
  readonly ready: boolean;
  readonly kernel: string;
  readonly bun: string;
  readonly checks: readonly CheckResult[];
}

/** Checks that the host can give this user the named card, or every card. It changes nothing. */
export function examineHost(name: string | undefined, host = new Host()): HostReport {
  const checks = runChecks(name, host);
  const ready = checks.every(({ status }) => status !== "failed");
  return { ready, kernel: release(), bun: Bun.version, checks };
}

function runChecks(name: string | undefined, host: Host): CheckResult[] {
  if (name !== undefined && isSimulatorName(name)) {
    return [{ device: name, name: "card", status: "ok", detail: "simulated, so it needs no set-up" }];
  }
  try {
    return cardsMeant(name, host).flatMap((card) =>
      Object.entries(CHECKS).map(([name, check]) => ({ device: card.address, name, ...check(host, card) })),
    );
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    return [{ device: null, name: "card", ...failed(error) }];
  }
}

function cardsMeant(name: string | undefined, host: Host): PciFunction[] {
  const all = findDevices(PCI_ID.vendor, PCI_ID.device, host);
  return name === undefined && all.length > 0 ? all : [findCard(name, host)];
}
