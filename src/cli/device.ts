import { type Command, Option } from "commander";
import { type Card, type OpenOptions, openCard } from "../index";
import { defaultDevice } from "../open/open-card";
import { type Pins, pinsNamedBy } from "../samples/names";
import { type PinTables, readPinsFile } from "./pins-file";

export interface DeviceFlags {
  readonly device?: string;
  readonly pins?: string;
  readonly model?: "pci" | "cpci";
  readonly irq?: OpenOptions["irq"];
}

/** `fallback` says in words what is used if neither the flag nor PCI7200_DEVICE names a device. */
export function deviceOption(description: string, fallback: string): Option {
  return new Option("-d, --device <name>", description).default(
    defaultDevice(),
    `PCI7200_DEVICE, or ${fallback}`,
  );
}

/** Adds the options that say which card. */
export function withDevice(command: Command): Command {
  return command
    .addOption(deviceOption("a PCI address, or sim[:key=value]...", "the only card"))
    .addOption(
      new Option("--pins <file>", "names for the lines and buses, in TOML or JSON").default(
        process.env.PCI7200_PINS || undefined,
        "PCI7200_PINS",
      ),
    )
    .addOption(
      new Option("--model <model>", "override the model that the PCI revision shows").choices([
        "pci",
        "cpci",
      ]),
    );
}

export function irqOption(): Option {
  return new Option("--irq <mode>", "use the card's interrupt, or poll")
    .choices(["auto", "on", "off"])
    .default("auto");
}

/** Each file is read once, since it may be a pipe. */
const pinFiles = new Map<string, PinTables>();

function pinTables({ pins }: DeviceFlags): PinTables {
  return pins ? pinFiles.getOrInsertComputed(pins, readPinsFile) : {};
}

/** The names that the card will have, for checking a command's flags before the card is opened. */
export function pinsFrom(flags: DeviceFlags): Pins {
  return pinsNamedBy(pinTables(flags));
}

/** A command with no --irq option starts no transfer, so it leaves the interrupt line alone. */
export function openOptions(flags: DeviceFlags): OpenOptions {
  const { model, irq = "off" } = flags;
  return { ...pinTables(flags), irq, model: model && (model === "pci" ? "PCI-7200" : "cPCI-7200") };
}

export function openDevice(flags: DeviceFlags): Promise<Card> {
  return openCard(flags.device, openOptions(flags));
}
