import type { Command } from "commander";
import { type DeviceFlags, openDevice, withDevice } from "../device";

export function define(command: Command): void {
  withDevice(command)
    .description("set the 32 outputs")
    .argument("<value>")
    .action(async (value: string, flags: DeviceFlags) => {
      await using card = await openDevice(flags);
      card.write(Number(value));
    });
}
