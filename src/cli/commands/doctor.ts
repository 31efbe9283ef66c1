import type { Command } from "commander";
import { type CheckResult, examineHost, type HostReport } from "../../setup/doctor";
import { deviceOption } from "../device";
import { EXIT, print } from "../exit";

const STATUS_COLUMNS = 9;
const NAME_COLUMNS = 21;

export function define(command: Command): void {
  command
    .description("check that this user can capture from the card, and say how to mend what is wrong")
    .addOption(deviceOption("a PCI address", "every card"))
    .option("--json", "print JSON")
    .action(({ device, json }: { device?: string; json?: boolean }) => {
      const report = examineHost(device);
      print(json ? JSON.stringify(report) : describe(report));
      if (!report.ready) process.exitCode = EXIT.failed;
    });
}

function describe({ ready, kernel, bun, checks }: HostReport): string {
  const cards = [...Map.groupBy(checks, ({ device }) => device)].map(([device, results]) =>
    [device ?? "No card", ...results.flatMap(describeCheck)].join("\n  "),
  );
  const verdict = ready ? "Ready to capture." : "Not ready: mend what FAILED, from the top.";
  return [`Linux ${kernel}, Bun ${bun}`, ...cards, verdict].join("\n\n");
}

/** A cure is never wrapped, so that its commands can be copied. */
function describeCheck({ status, name, detail, code, cure }: CheckResult): string[] {
  const label = (status === "failed" ? "FAILED" : status).padEnd(STATUS_COLUMNS) + name.padEnd(NAME_COLUMNS);
  return [`${label}${detail}${code ? ` [${code}]` : ""}`, ...(cure ? [" ".repeat(label.length) + cure] : [])];
}
