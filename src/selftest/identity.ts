import { BAR_INDEX, REGISTERS, type RegisterValue, readRegister } from "../device/registers";
import { openBars } from "../device/trace";
import { COMMAND, CONFIG, type PciDevice } from "../pci";
import { hex } from "../values/hex";

/** The card's configuration header (PCI Local Bus Specification 2.1, §6.1), as the host shows it. */
export interface Identity {
  readonly id: string;
  readonly subsystemId: string;
  readonly revision: string;
  readonly classCode: string;
  readonly latencyTimer: number;
  readonly interruptPin: number;
  readonly capabilityPointer: string;
  readonly bars: readonly {
    readonly index: number;
    readonly space: "io" | "memory";
    readonly bytes: number;
  }[];
  /** All sixteen words. */
  readonly header: readonly string[];
}

const HEADER_WORDS = 16;
const FIRST_BAR = 0x10;

export function readIdentity(device: PciDevice): Identity {
  const { config } = device;
  const idAt = (offset: number): string =>
    [offset, offset + 2].map((half) => hex(config.read(half, 2), 4).slice(2)).join(":");
  return {
    id: idAt(CONFIG.vendor),
    subsystemId: idAt(0x2c),
    revision: hex(config.read(CONFIG.revision, 1), 2),
    classCode: hex(config.read(CONFIG.revision, 4) >>> 8, 6),
    latencyTimer: config.read(CONFIG.latencyTimer, 1),
    interruptPin: config.read(0x3d, 1),
    capabilityPointer: hex(config.read(0x34, 1), 2),
    bars: Object.values(BAR_INDEX).map((index) => ({
      index,
      space: config.read(FIRST_BAR + 4 * index, 4) & 1 ? "io" : "memory",
      bytes: device.bar(index).bytes,
    })),
    header: Array.from({ length: HEADER_WORDS }, (_, index) => hex(config.read(4 * index, 4))),
  };
}

/** The registers before the driver has written any. The inputs are left out: a read may acknowledge a word. */
export function readAsFound(device: PciDevice): RegisterValue[] {
  device.config.write(CONFIG.command, 2, device.config.read(CONFIG.command, 2) | COMMAND.ioSpace);
  const bars = openBars(device, "main");
  return REGISTERS.filter(
    ({ name, read, bar, offset }) => read === "safe" && name !== "DI" && offset < bars[bar].bytes,
  ).map((register) => readRegister(bars, register));
}
