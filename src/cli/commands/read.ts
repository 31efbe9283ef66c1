import type { Command } from "commander";
import { hex } from "../../hex";
import { type DeviceFlags, openDevice, withDevice } from "../device";

export function define(command: Command): void {
  withDevice(command)
    .description("print the 32 inputs")
    .action(async (flags: DeviceFlags) => {
      await using card = await openDevice(flags);
      console.log(hex(card.read()));
    });
}
