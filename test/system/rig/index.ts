import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { SimulatedCard } from "../../../src/sim/card";
import { parseSimulatorName } from "../../../src/sim/setup";
import { AMD_TABLES } from "./amd-tables";
import { fetchUdev } from "./debian";
import { dmarTable } from "./dmar";
import { Guest } from "./guest";
import { buildInitramfs, PROJECT } from "./initramfs";
import { INTEL_TABLES } from "./intel-tables";
import { InterruptLines } from "./interrupts";
import { Iommu } from "./iommu";
import { fetchKernel, type KernelSeries } from "./kernel";
import { GuestMemory } from "./memory";
import { CardProxy } from "./proxy";
import { type Machine, Qemu } from "./qemu";
import { Qtest } from "./qtest";
import { Shell } from "./shell";
import { BRIDGE, cardSlot, type EduRole, eduSlot } from "./topology";
import { Watchdog } from "./watchdog";

export type { Guest };

export interface GuestOptions {
  /** Simulator names, such as "sim:wiring=loopback". Cards whose `device` numbers are 4 apart share an IRQ. */
  readonly cards?: readonly {
    readonly card: string;
    readonly device?: number;
    /** Has the firmware reserve memory for the card. It needs Intel's IOMMU, and no bridge. */
    readonly reservedMemory?: boolean;
    /** Told of every word that DMA puts on the output pins. */
    readonly onPlayed?: (words: Uint32Array) => void;
  }[];
  /** Puts the cards behind one PCIe-to-PCI bridge, as in any modern PC. */
  readonly bridge?: boolean;
  /**
   * Adds QEMU's edu device: with an IRQ of its own; on the first card's IRQ and held by uio_pci_generic;
   * or with no driver behind the bridge, and so in the cards' group.
   */
  readonly edu?: EduRole;
  /** Adds Debian's udevd and udevadm, not yet running. */
  readonly udev?: boolean;
  readonly iommu?: Machine["iommu"];
  readonly kernel?: KernelSeries;
  /** One of QEMU's CPU models. By default the CPU has all that QEMU can emulate. */
  readonly cpu?: string;
  /** Lets the guest wake from suspend to RAM. It then boots the packed kernel: QEMU reloads a bare one at each wake-up. */
  readonly sleeps?: boolean;
  /** Binds the cards and a lone edu to vfio-pci. On by default, where there is an IOMMU. */
  readonly bind?: boolean;
}

const CACHE = join(PROJECT, ".cache");
const BOOT_TIMEOUT_MS = 90_000;

/** Boots Debian's kernel in QEMU, with simulated cards on its PCI bus. */
export async function bootGuest(options: GuestOptions = {}): Promise<Guest> {
  const { bridge = false, iommu = "on", cpu = "max" } = options;
  const translates = iommu !== "off" && iommu !== "off-in-kernel";
  const { bind = translates } = options;
  const cards = (options.cards ?? []).map(({ card, device, onPlayed }, index) => ({
    onPlayed,
    setup: parseSimulatorName(card),
    slot: cardSlot(index, bridge, device),
  }));
  const slots = cards.map(({ slot }) => slot);
  const edu = options.edu && eduSlot(options.edu, bridge ? [...slots, BRIDGE] : slots);
  const reserved = slots.filter((_, index) => options.cards?.[index]?.reservedMemory);

  await using resources = new AsyncDisposableStack();
  const files = await prepareFiles(resources, options, reserved.length > 0 ? dmarTable(reserved) : undefined);
  const memory = resources.use(new GuestMemory());
  const qemu = resources.use(new Qemu({ ...files, memory, iommu, cpu, bridge, cards: slots, edu }));
  const watchdog = resources.use(new Watchdog(qemu));
  const shell = new Shell(qemu.shell, files.exchange);
  const qtest = new Qtest(qemu.qtest);
  const lines = new InterruptLines(qtest);
  const translator = new Iommu(memory, iommu === "amd" ? AMD_TABLES : INTEL_TABLES);

  const plugged = cards.map(({ setup, slot, onPlayed }, index) => {
    const bus = translator.busOf(slot.requesterId, watchdog.fail);
    const model = new SimulatedCard(setup, { now: () => performance.now(), bus, probe: onPlayed });
    model.setHealthy(true); // until it is bound: the kernel would never find a card that was gone at boot
    const driveInterrupt = (asserted: boolean) => lines.drive(slot, asserted);
    resources.use(
      new CardProxy(model, { socket: qemu.card(index), driveInterrupt, onFailure: watchdog.fail }),
    );
    return { address: slot.address, gsi: slot.gsi, model };
  });

  const booted = shell.ready.then(() => (translates ? translator.findRootTable(qtest) : undefined));
  await watchdog.wait(booted, BOOT_TIMEOUT_MS, () => "The guest did not finish booting.");
  rmSync(files.initramfs); // large, and a killed test would leave it behind

  const guest = new Guest({ cards: plugged, eduAddress: edu?.address, shell, watchdog });
  if (edu && options.edu === "shared-irq") await bindDriver(guest, "uio_pci_generic", edu.address);
  if (edu && options.edu === "alone" && bind) await bindDriver(guest, "vfio-pci", edu.address);
  for (const { address } of bind ? slots : []) await bindDriver(guest, "vfio-pci", address);
  for (const { model } of plugged) model.setHealthy(false);
  guest.use(resources.move());
  return guest;
}

async function prepareFiles(resources: AsyncDisposableStack, options: GuestOptions, acpiTable?: Uint8Array) {
  const kernel = await fetchKernel(CACHE, options.kernel);
  const scratch = mkdtempSync(join(CACHE, "guest-"));
  resources.defer(() => rmSync(scratch, { recursive: true }));
  const initramfs = join(scratch, "initramfs");
  const exchange = join(scratch, "exchange");
  const udevadm = options.udev ? await fetchUdev(CACHE) : undefined;
  await buildInitramfs(kernel, initramfs, { udevadm, acpiTable });
  mkdirSync(exchange);
  return { kernel: options.sleeps ? kernel.packedImage : kernel.image, initramfs, exchange };
}

async function bindDriver(guest: Guest, driver: string, address: string): Promise<void> {
  await guest.output(`set -e
    modprobe ${driver}
    echo ${driver} > /sys/bus/pci/devices/${address}/driver_override
    echo ${address} > /sys/bus/pci/drivers/${driver}/bind`);
}
