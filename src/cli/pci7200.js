#!/usr/bin/env bun
// Plain JavaScript, so that a runtime that cannot load the rest can still say what is needed.
const { bun } = process.versions;

if (bun !== undefined && process.platform === "linux" && Bun.semver.order(bun, "1.5.0") >= 0) {
  await import("./main");
} else {
  const runtime = bun === undefined ? `Node ${process.versions.node}` : `Bun ${bun}`;
  process.stderr.write(
    `pci7200: This is ${runtime} on ${process.platform}. pci7200 needs Bun 1.5 or later on Linux. [UNSUPPORTED_PLATFORM]\n`,
  );
  process.exitCode = 1;
}
