import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { cardToBind, findUser, planBind } from "../../setup/binding";
import { lastingFiles } from "../../setup/lasting";
import { memlockLines, userName } from "../../vfio/diagnoses";
import { Host } from "../../vfio/host";
import { type StepFlags, takeSteps, withStepOptions } from "../steps";

/** Absent from a compiled program. */
const INSTALLER = join(import.meta.dir, "../../../scripts/install-host.sh");

export function define(command: Command): void {
  withStepOptions(command)
    .description("hand the card to vfio-pci until the next boot (needs root)")
    .option("--user <name>", "also let this user open the card")
    .action((flags: StepFlags & { user?: string }) => {
      const host = new Host();
      const user = flags.user === undefined ? undefined : findUser(flags.user);
      const card = cardToBind(flags.device, host);
      const steps = planBind(host, card, user);
      takeSteps(steps, flags, `bind -d ${card.address} --user ${user?.name ?? userName()}`);

      const state = steps.length === 0 ? "is already" : flags.dryRun ? "would be" : "is now";
      const owner = user ? `, for ${user.name}` : "";
      console.log(`# ${card.address} ${state} bound to vfio-pci${owner}. pci7200 doctor checks the rest.`);
      // As comments, so that all that a dry run prints can be given to a shell.
      for (const line of howToMakeItLast(user?.name ?? userName())) console.log(`# ${line}`.trimEnd());
    });
}

function howToMakeItLast(user: string): string[] {
  const files = Object.entries(lastingFiles(user));
  const indent = (line: string): string => `    ${line}`;
  return [
    "",
    "To make it last, and to allow large buffers:",
    ...files.flatMap(([path, lines]) => [`  in ${path}`, ...lines.map(indent)]),
    "  in the [Service] section of a systemd service that uses the card",
    indent(memlockLines(user).systemd),
    ...(existsSync(INSTALLER)
      ? [`This writes the two files: sudo sh ${Bun.$.escape(INSTALLER)} ${user}`]
      : []),
  ];
}
