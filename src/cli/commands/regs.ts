import type { Command } from "commander";
import { hex } from "../../values/hex";
import { type DeviceFlags, openDevice, withDevice } from "../device";
import { print } from "../exit";

export function define(command: Command): void {
  withDevice(command)
    .description("print every register that can be read without disturbing the card")
    .option("--json", "print JSON")
    .action(async (flags: DeviceFlags & { json?: boolean }) => {
      await using card = await openDevice(flags);
      const registers = card.regs();
      const lines = registers.map(({ bar, offset, name, value, description, bits }) =>
        [`BAR${bar}+${hex(offset, 2)}`, name.padEnd(11), hex(value), description.padEnd(27), bits.join(" ")]
          .join("  ")
          .trimEnd(),
      );
      print(flags.json ? JSON.stringify(registers) : lines.join("\n"));
    });
}
