import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { cardToBind, findUser, planBind } from "../../setup/binding";
import { lastingFiles } from "../../setup/lasting";
import { Host } from "../../vfio/host";
import { systemdLine } from "../../vfio/login-limits";
import { currentUser, type User } from "../../vfio/users";
import { print } from "../exit";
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
      const suggested = user ?? currentUser();
      takeSteps(steps, flags, `bind -d ${card.address} --user ${suggested.name}`);

      const state = steps.length === 0 ? "is already" : flags.dryRun ? "would be" : "is now";
      const owner = user ? `, for ${user.name}` : "";
      print(`# ${card.address} ${state} bound to vfio-pci${owner}. pci7200 doctor checks the rest.`);
      // As comments, so that all that a dry run prints can be given to a shell.
      for (const line of howToMakeItLast(host, suggested)) print(`# ${line}`.trimEnd());
    });
}

function howToMakeItLast(host: Host, user: User): string[] {
  const files = Object.entries(lastingFiles(host, user));
  const indent = (line: string): string => `    ${line}`;
  return [
    "",
    "To make it last, and to allow large buffers:",
    ...files.flatMap(([path, lines]) => [`  in ${path}`, ...lines.map(indent)]),
    "  in the [Service] section of a systemd service that uses the card, unless its limit is higher",
    indent(systemdLine()),
    ...(existsSync(INSTALLER)
      ? [
          `This writes the ${files.length > 1 ? "two files" : "file"}: sudo sh ${Bun.$.escape(INSTALLER)} ${user.name}`,
        ]
      : []),
  ];
}
