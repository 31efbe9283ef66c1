import { Card } from "../card/card";
import { checkIds, checkOpenOptions, type OpenOptions, openSession } from "../card/open";
import { closeEarlierRuns, watchOver } from "../card/open-cards";
import type { Session } from "../card/session";
import { WorkerThread } from "../card/thread/worker-thread";
import { type Model, modelOfRevision, PCI_ID } from "../device/registers";
import { SetupError, UsageError } from "../errors";
import type { PciDevice } from "../pci";
import type { Briefing } from "../realtime/channel";
import { SimulatedDevice } from "../sim/device";
import { checkSettings, isSimulatorName, parseSimulatorName, splitSimulatorName } from "../sim/setup";
import { Simulator, simulatedDevices } from "../sim/simulator";
import { VfioDevice } from "../vfio/device";
import { findDevices, Host, type PciFunction, parseAddress } from "../vfio/host";

/** A card in this machine. */
export interface FoundCard {
  readonly address: string;
  readonly model: Model;
  /** `vfio-pci` once it is ready to open. */
  readonly driver: string | undefined;
  readonly iommuGroup: number | undefined;
}

/** The cards in this machine, bound or not. It needs no privilege. */
export function listCards(): FoundCard[] {
  return findDevices(PCI_ID.vendor, PCI_ID.device).map(({ address, revision, driver, iommuGroup }) => ({
    address,
    model: modelOfRevision(revision),
    driver,
    iommuGroup,
  }));
}

/**
 * Opens the machine's only card, the card at a PCI address like `0000:05:01.0`, or a simulated card like `sim`.
 * With no name, PCI7200_DEVICE gives one if it is set.
 * It stops whatever an earlier program left running, and leaves the outputs alone.
 */
export async function openCard(named?: string | Simulator, options: OpenOptions = {}): Promise<Card> {
  const device = named ?? defaultDevice();
  checkOpenOptions(options);
  if (typeof device === "string" && isSimulatorName(device)) {
    const settings = splitSimulatorName(device);
    const { source = "counter" } = settings;
    if (source !== "counter" && source !== "demo") {
      const setup = checkSettings(settings);
      const file = await (await import("./source-file")).openSourceFile(source);
      closeEarlierRuns(device);
      return takeOver(new SimulatedDevice(device, { ...setup, source: file }).open(), options).card;
    }
  }
  return takeOver(openDevice(device), options).card;
}

/** As `openCard`, but a simulator's source file must hold bare words. */
export function openCardSync(name: string | Simulator | undefined, options: OpenOptions = {}): Card {
  checkOpenOptions(options);
  return takeOver(openDevice(name), options).card;
}

/** Makes a card of an open device. If that fails, the device is closed. */
export function takeOver(
  device: PciDevice<Briefing["ticket"]>,
  options: OpenOptions,
): { card: Card; session: Session } {
  const session = openSession(
    device,
    (settings, listener) => new WorkerThread(device, settings, listener),
    options,
  );
  watchOver(session, claimOf(device.name));
  return { card: new Card(session, device instanceof SimulatedDevice), session };
}

/** The device that PCI7200_DEVICE names, if it is set. */
export function defaultDevice(): string | undefined {
  return process.env.PCI7200_DEVICE || undefined;
}

export function openDevice(
  name: string | Simulator | undefined = defaultDevice(),
): PciDevice<Briefing["ticket"]> {
  const simulated = name instanceof Simulator || (typeof name === "string" && isSimulatorName(name));
  const deviceName = name instanceof Simulator ? "sim" : simulated ? String(name) : findCard(name).address;
  closeEarlierRuns(claimOf(deviceName));
  if (name instanceof Simulator) return (simulatedDevices.get(name) as SimulatedDevice).open();
  return simulated
    ? new SimulatedDevice(deviceName, parseSimulatorName(deviceName)).open()
    : new VfioDevice(deviceName);
}

/** An IOMMU group opens only once, so a real card claims its whole group. */
function claimOf(deviceName: string): string {
  return isSimulatorName(deviceName) ? deviceName : `group ${new Host().function(deviceName)?.iommuGroup}`;
}

/** The card that a name means. It refuses any other device, before anything is opened. */
export function findCard(name: string | undefined, host = new Host()): PciFunction {
  if (name === undefined) return onlyCard(host);
  const found = host.function(parseAddress(String(name)) ?? "none");
  if (found === undefined) {
    throw new UsageError(
      "UNKNOWN_DEVICE",
      `There is no device "${name}"${name === defaultDevice() ? ", which PCI7200_DEVICE names" : ""}.`,
      'Give a PCI address from pci7200 list, like 0000:05:01.0, or "sim" for the simulator.',
    );
  }
  checkIds(found.address, found.vendorId, found.deviceId);
  return found;
}

function onlyCard(host: Host): PciFunction {
  const [card, ...others] = findDevices(PCI_ID.vendor, PCI_ID.device, host);
  if (card === undefined) {
    throw new SetupError(
      "NO_CARD",
      "This machine has no PCI-7200 or cPCI-7200 (PCI ID 10e8:80d8).",
      'Check that lspci shows it. To work without one, use the simulator: -d sim, or openCard("sim").',
    );
  }
  if (others.length === 0) return card;
  const addresses = [card, ...others].map(({ address }) => address).join(", ");
  throw new UsageError(
    "UNKNOWN_DEVICE",
    `This machine has several cards: ${addresses}.`,
    "Name one of them.",
  );
}
