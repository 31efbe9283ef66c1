import type { Command } from "commander";
import { rangeOf } from "../flags";
import { debounceOption, type SourceFlags, withSource } from "../observe/flags";
import type { Subject } from "../observe/subject";

const DEFAULT_RATE = 1_000_000;
const DEFAULT_TIME_MS = 1000;

export function define(command: Command): void {
  command
    .description("measure the edges, frequency, duty and pulse widths of each line")
    .addOption(debounceOption());
  withSource(command, {
    rate: "the pacer's rate (default: 1m), or a rate for the file",
    time: "stop after this long (default: 1s of the card, or all of a file)",
    from: "the first sample to measure, like 10k or 2s (default: 0)",
    json: "print the figures as JSON",
  }).action(measure);
}

async function measure(files: string[], flags: SourceFlags): Promise<void> {
  const { observeCard, observeFiles } = await import("../observe/subject");
  const { printMeasurement } = await import("../observe/print-measurement");
  const { rate = DEFAULT_RATE, samples, time = samples === undefined ? DEFAULT_TIME_MS : undefined } = flags;
  const options = { debounce: flags.debounce?.seconds, ...(files.length > 0 && rangeOf(flags)) };
  const print = (subject: Subject) => printMeasurement(subject, options, flags.json);
  await (files.length === 0
    ? observeCard({ ...flags, rate, time }, print)
    : observeFiles(files, flags, print));
}
