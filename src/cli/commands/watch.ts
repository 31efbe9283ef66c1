import type { Command } from "commander";
import { signedOption } from "../flags";
import { debounceOption, withSource } from "../observe/flags";
import type { WatchFlags } from "../observe/print-changes";
import type { Subject } from "../observe/subject";

const DEFAULT_RATE = 100_000;

export function define(command: Command): void {
  command
    .description("print each change of the inputs, or of a recording")
    .addOption(signedOption())
    .option("--initial", "first print the level at which each line starts")
    .addOption(debounceOption());
  withSource(command, {
    rate: "the pacer's rate (default: 100k), or a rate for the file",
    time: "stop after this long (default: at Ctrl-C)",
    json: "print each change as a line of JSON",
  }).action(watch);
}

async function watch(files: string[], flags: WatchFlags): Promise<void> {
  const { observeCard, observeFiles } = await import("../observe/subject");
  const { printChanges } = await import("../observe/print-changes");
  const { rate = DEFAULT_RATE } = flags;
  const print = (subject: Subject) => printChanges(subject, flags);
  await (files.length === 0 ? observeCard({ ...flags, rate }, print) : observeFiles(files, flags, print));
}
