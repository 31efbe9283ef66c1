/** The options of the commands that start a transfer. */
import { type Command, Option } from "commander";
import { parseBytes, parseDurationMs } from "../values/units";
import { type DeviceFlags, irqOption, withDevice } from "./device";
import { valued } from "./flags";

export function gaplessOption(): Option {
  return new Option("--gapless", "run with no DMA reloads to lose words at; the card is probed first");
}

export interface TransferFlags extends DeviceFlags {
  readonly gapless?: boolean;
  readonly buffer?: number;
  readonly timeout?: number;
  readonly json?: boolean;
}

/** Adds what `capture` and `play` have in common. `timeout` says what the time limit is on. */
export function withTransfer(command: Command, timeout: string): Command {
  return withDevice(command)
    .addOption(gaplessOption())
    .option("--buffer <bytes>", "the size of the whole DMA buffer, like 8MiB", valued(parseBytes))
    .addOption(irqOption())
    .option("--timeout <time>", timeout, valued(parseDurationMs))
    .option("--json", "print a JSON summary on standard output");
}
