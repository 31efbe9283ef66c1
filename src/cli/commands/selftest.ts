import type { Command } from "commander";
import { type Check, type Observation, selftest } from "../../selftest";
import { type DeviceFlags, irqOption, openOptions, withDevice } from "../device";
import { EXIT, print } from "../exit";
import { StopRequest } from "../stop-request";

const STATUS_COLUMNS = 9;
const NAME_COLUMNS = 16;

export function define(command: Command): void {
  withDevice(command)
    .description("test the card, and find the highest safe rate on this host; it changes no output")
    .option("--loopback", "drive the outputs too: a loopback cable is fitted, and nothing else")
    .addOption(irqOption())
    .option("--json", "print JSON")
    .action(async (flags: DeviceFlags & { loopback?: boolean; json?: boolean }) => {
      using stop = new StopRequest();
      const report = await selftest(flags.device, {
        ...openOptions(flags),
        loopback: flags.loopback,
        signal: stop.signal,
        onCheck: flags.json ? undefined : printCheck,
      });
      if (flags.json) print(JSON.stringify(report));
      else {
        if (report.card) print(`\nWhat no document says:\n${report.observations.map(describe).join("\n")}`);
        print(report.passed ? "\nPassed." : stop.signal.aborted ? "\nCancelled." : "\nFAILED.");
      }
      if (!report.passed) process.exitCode = EXIT.failed;
    });
}

function printCheck({ status, name, detail, code, cure }: Check): void {
  const label = (status === "failed" ? "FAILED" : status).padEnd(STATUS_COLUMNS) + name.padEnd(NAME_COLUMNS);
  print([label + detail, code && `[${code}]`].filter(Boolean).join(" "));
  if (cure) print(" ".repeat(label.length) + cure);
}

function describe({ question, observed, whyNot }: Observation): string {
  const answer = typeof observed === "boolean" ? (observed ? "yes" : "no") : observed;
  return `  ${question} ${answer ?? `not observed (${whyNot})`}`;
}
