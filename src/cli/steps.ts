import type { Command } from "commander";
import { SetupError } from "../errors";
import type { Step } from "../setup/steps";
import { SUDO_PCI7200 } from "../vfio/diagnoses";
import { deviceOption } from "./device";
import { print } from "./exit";

export interface StepFlags {
  readonly device?: string;
  readonly dryRun?: boolean;
}

/** Adds the options of a command that changes the host. */
export function withStepOptions(command: Command): Command {
  return command
    .addOption(deviceOption("a PCI address", "the only card"))
    .option("--dry-run", "print the changes as shell commands, and make none");
}

/** Prints each step and, unless this is a dry run, takes it. `args` is the command to repeat as root. */
export function takeSteps(steps: readonly Step[], { dryRun }: StepFlags, args: string): void {
  if (steps.length > 0 && !dryRun && process.geteuid?.() !== 0) {
    throw new SetupError(
      "PERMISSION_DENIED",
      "Only root may change a card's driver or owner.",
      `Run: ${SUDO_PCI7200} ${args}`,
    );
  }
  for (const step of steps) {
    print(step.command);
    if (!dryRun) step.run();
  }
}
