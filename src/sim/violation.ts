import { Pci7200Error } from "../errors";

/** The driver did something that could damage a real card, or whose effect no source describes. */
export function violation(what: string): Pci7200Error {
  return new Pci7200Error(
    "SIMULATOR_VIOLATION",
    `The simulated card refused ${what}.`,
    "This is a fault in the driver; please report it.",
  );
}
