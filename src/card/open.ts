import { Control, quiesce } from "../device/control";
import { type Bars, BOARD_REGISTER, type Model, modelOfRevision, PCI_ID } from "../device/registers";
import { openBars } from "../device/trace";
import { ALL_ONES, cardGone, S5933 } from "../dma/s5933";
import { type Notice, SetupError, UsageError } from "../errors";
import { COMMAND, CONFIG, type PciDevice } from "../pci";
import type { StartThread, ThreadSettings } from "../realtime/protocol";
import { type LineNames, pinsNamedBy } from "../samples/names";
import { checkChoice, checkOptionNames } from "../values/arguments";
import { hex } from "../values/hex";
import { Session } from "./session";

export interface OpenOptions {
  /** `auto`, the default, uses the interrupt where the host gives it, and polls where it does not. */
  readonly irq?: "auto" | "on" | "off" | undefined;
  /** Overrides what the PCI revision says. */
  readonly model?: Model | undefined;
  /** Names for input lines and buses, as in `{ READY: 0, ADC: "8-19" }`. A name works wherever a line's number does. */
  readonly inputs?: LineNames | undefined;
  /** Names for output lines and buses. */
  readonly outputs?: LineNames | undefined;
}

export function checkOpenOptions(options: OpenOptions): void {
  checkOptionNames(options, ["irq", "model", "inputs", "outputs"]);
  checkChoice("irq", options.irq, ["auto", "on", "off"]);
  checkChoice("model", options.model, ["PCI-7200", "cPCI-7200"]);
  pinsNamedBy(options);
}

/** Takes over a device, in whatever state the last program left it. If that fails, the device is closed. */
export function openSession(device: PciDevice, startThread: StartThread, options: OpenOptions): Session {
  using undo = new DisposableStack();
  undo.defer(() => device.close());
  const { config } = device;
  checkIdentity(device);
  const model = options.model ?? modelOfRevision(config.read(CONFIG.revision, 1));
  const bars = openBars(device, "main");
  checkBars(device.name, bars, model);

  // A card with no reset may still be aiming DMA at a dead program's memory, so it stays off the bus.
  config.write(CONFIG.command, 2, (config.read(CONFIG.command, 2) | COMMAND.ioSpace) & ~COMMAND.busMaster);
  const bridge = new S5933(bars.bridge);
  bridge.status();
  quiesce(new Control(bars.board), bridge);

  const notices: Notice[] = [];
  const interrupts = chooseInterrupts(device, options.irq ?? "auto", notices);
  undo.move();
  return new Session(device, bars, startThread, { model, interrupts }, notices, pinsNamedBy(options));
}

function checkIdentity({ name, config }: PciDevice): void {
  const ids = config.read(CONFIG.vendor, 4);
  if (ids === ALL_ONES) throw cardGone();
  checkIds(name, ids & 0xffff, ids >>> 16);
}

export function checkIds(name: string, vendorId: number, deviceId: number): void {
  if (vendorId === PCI_ID.vendor && deviceId === PCI_ID.device) return;
  throw new UsageError(
    "UNKNOWN_DEVICE",
    `${name} is ${hex(vendorId, 4).slice(2)}:${hex(deviceId, 4).slice(2)}, not a PCI-7200 (10e8:80d8).`,
    "pci7200 list shows the cards in this machine.",
  );
}

function checkBars(name: string, { bridge, board }: Bars, model: Model): void {
  if (bridge.bytes >= 0x40 && board.bytes >= BOARD_REGISTER.AUX + (model === "cPCI-7200" ? 4 : 0)) return;
  throw new SetupError(
    "NO_CARD",
    `${name} has BARs of ${bridge.bytes} and ${board.bytes} bytes, too small for a ${model}.`,
    "If they are 0, the firmware gave the card no I/O ports: try another slot, or the kernel argument pci=realloc.",
  );
}

function chooseInterrupts(
  device: PciDevice,
  irq: OpenOptions["irq"],
  notices: Notice[],
): ThreadSettings["interrupts"] {
  if (irq === "off") return "off";
  try {
    // This only asks whether the host would give the IRQ. The realtime thread takes it when there is work.
    device.enableInterrupt();
    device.disableInterrupt();
    return irq === "on" ? "required" : "optional";
  } catch (error) {
    if (irq === "on" || !(error instanceof SetupError && error.code === "IRQ_UNAVAILABLE")) throw error;
    notices.push({ code: error.code, message: `${error.problem} The driver is polling instead.` });
    return "off";
  }
}
