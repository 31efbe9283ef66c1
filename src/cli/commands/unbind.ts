import type { Command } from "commander";
import { cardToBind, planUnbind } from "../../setup/binding";
import { Host } from "../../vfio/host";
import { print } from "../exit";
import { type StepFlags, takeSteps, withStepOptions } from "../steps";

export function define(command: Command): void {
  withStepOptions(command)
    .description("take the card back from vfio-pci (needs root)")
    .action((flags: StepFlags) => {
      const host = new Host();
      const card = cardToBind(flags.device, host);
      const steps = planUnbind(host, card);
      takeSteps(steps, flags, `unbind -d ${card.address}`);
      const state = steps.length === 0 ? "is not" : flags.dryRun ? "would no longer be" : "is no longer";
      print(`# ${card.address} ${state} bound to vfio-pci.`);
    });
}
