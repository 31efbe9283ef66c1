import { existsSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { basename, join } from "node:path";

/** A PCI function, as sysfs shows it. */
export interface PciFunction {
  /** Like `0000:05:01.0`. */
  readonly address: string;
  readonly vendorId: number;
  readonly deviceId: number;
  readonly revision: number;
  readonly isBridge: boolean;
  readonly driver: string | undefined;
  readonly iommuGroup: number | undefined;
  /** 0 where it has none. */
  readonly irq: number;
}

export interface Memlock {
  /** Infinity where there is none, or the process is exempt. */
  readonly limitBytes: number;
  readonly lockedBytes: number;
}

const CAP_IPC_LOCK = 1 << 14;

/** Completes `05:01.0` to `0000:05:01.0`. Undefined for text that is no PCI address. */
export function parseAddress(text: string): string | undefined {
  const [, domain = "0000", rest] =
    /^(?:([0-9a-f]{4,}):)?([0-9a-f]{2}:[01][0-9a-f]\.[0-7])$/i.exec(text) ?? [];
  return rest && `${domain}:${rest}`.toLowerCase();
}

/** What /sys, /proc and /dev say of the machine. It only reads, and needs no privilege. */
export class Host {
  readonly #root: string;

  constructor(root = "/") {
    this.#root = root;
  }

  path(path: string): string {
    return join(this.#root, path);
  }

  has(path: string): boolean {
    return existsSync(this.path(path));
  }

  /** A file's text, trimmed; empty if it is missing or not ours to read. */
  read(path: string): string {
    return attempt(() => readFileSync(this.path(path), "utf8").trim()) ?? "";
  }

  list(path: string): string[] {
    return attempt(() => readdirSync(this.path(path)).sort()) ?? [];
  }

  functions(): PciFunction[] {
    return this.list("/sys/bus/pci/devices").flatMap((address) => this.function(address) ?? []);
  }

  function(address: string): PciFunction | undefined {
    const folder = `/sys/bus/pci/devices/${address}`;
    if (!this.has(folder)) return undefined;
    const number = (file: string): number => Number(this.read(`${folder}/${file}`));
    const group = this.#link(`${folder}/iommu_group`);
    const driver = this.#link(`${folder}/driver`);
    return {
      address,
      vendorId: number("vendor"),
      deviceId: number("device"),
      revision: number("revision"),
      isBridge: number("class") >> 8 === 0x0604,
      driver: driver && basename(driver),
      iommuGroup: group === undefined ? undefined : Number(basename(group)),
      irq: number("irq"),
    };
  }

  groupMembers(group: number): PciFunction[] {
    return this.list(`/sys/kernel/iommu_groups/${group}/devices`).flatMap(
      (name) => this.function(name) ?? [],
    );
  }

  /** Whether VFIO made the group up, in its unsafe no-IOMMU mode. */
  isNoIommuGroup(group: number): boolean {
    return this.read(`/sys/kernel/iommu_groups/${group}/name`) === "vfio-noiommu";
  }

  groupNode(group: number): string {
    return `/dev/vfio/${this.isNoIommuGroup(group) ? "noiommu-" : ""}${group}`;
  }

  /** The processes that have a file open, as far as we may see, like `bun (pid 412)`. */
  holdersOf(path: string): string[] {
    const holds = (pid: string): boolean =>
      this.list(`/proc/${pid}/fd`).some((fd) => this.#link(`/proc/${pid}/fd/${fd}`) === path);
    return this.list("/proc")
      .filter((name) => /^\d+$/.test(name) && holds(name))
      .map((pid) => `${this.read(`/proc/${pid}/comm`)} (pid ${pid})`);
  }

  /** The handlers on a function's IRQ, other than VFIO's own for it, with their devices where known. */
  irqNeighbours({ address, irq }: PciFunction): string[] {
    const others = this.functions().filter((other) => other.irq === irq && other.address !== address);
    return this.read(`/sys/kernel/irq/${irq}/actions`)
      .split(",")
      .filter((handler) => handler !== "" && !handler.includes(address))
      .map((handler) => {
        const owner = others.find(({ driver }) => driver !== undefined && handler.startsWith(driver));
        return owner ? `${handler} (${owner.address})` : handler;
      });
  }

  memlock(): Memlock {
    const status = this.read("/proc/self/status");
    const limit = /^Max locked memory\s+(\d+)/m.exec(this.read("/proc/self/limits"))?.[1];
    const capabilities = Number.parseInt(/^CapEff:\s+\w*(\w{4})$/m.exec(status)?.[1] ?? "0", 16);
    // Inside a user namespace the capability is there but counts for nothing.
    const exempt =
      capabilities & CAP_IPC_LOCK && /^(0\s+0\s+4294967295)?$/.test(this.read("/proc/self/uid_map"));
    return {
      limitBytes: exempt || limit === undefined ? Number.POSITIVE_INFINITY : Number(limit),
      lockedBytes: 1024 * Number(/^VmLck:\s+(\d+)/m.exec(status)?.[1] ?? 0),
    };
  }

  #link(path: string): string | undefined {
    return attempt(() => readlinkSync(this.path(path)));
  }
}

function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** The PCI functions in this machine that have the given IDs. */
export function findDevices(vendorId: number, deviceId: number, host = new Host()): PciFunction[] {
  return host.functions().filter((found) => found.vendorId === vendorId && found.deviceId === deviceId);
}
