// Runs the tests that need only the simulator, several files at a time.
// Usage: bun run test [FILTER...] [options of bun test]
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";

const PROJECT: string = join(import.meta.dir, "..");
/** Many tests wait for a card on the real clock, so one worker for each core would leave the cores idle. */
const WORKERS: number = Math.min(2 * availableParallelism(), 16);
/** No test judges a time, so this only has to end a test that hangs. */
const TEST_TIMEOUT_MS: number = 60_000;

/** The tests start the command line hundreds of times, and as bytecode it starts in less than half the time. */
async function compileCommandLine(outfile: string): Promise<void> {
  await Bun.build({
    entrypoints: [join(PROJECT, "src/cli/main.ts")],
    compile: { outfile },
    bytecode: true,
    format: "esm",
    splitting: true,
  });
}

using cleanUp = new DisposableStack();
const folder: string = mkdtempSync(join(tmpdir(), "pci7200-test-"));
cleanUp.defer(() => rmSync(folder, { recursive: true }));
const program: string = join(folder, "pci7200");
await compileCommandLine(program);

const tests = Bun.spawn(
  [
    process.execPath,
    "test",
    `--parallel=${WORKERS}`,
    // A worker keeps its modules from one file to the next, so the driver is loaded and optimised only once.
    "--no-isolate",
    // The slowest files start first. `bun run test --update-timings` writes this file again.
    "--timings=test/timings.json",
    `--timeout=${TEST_TIMEOUT_MS}`,
    ...Bun.argv.slice(2),
  ],
  {
    cwd: PROJECT,
    // Bun's allocator keeps the pages that it has freed. Faulting them in again would cost a tenth of the time.
    env: { ...process.env, MIMALLOC_PURGE_DELAY: "-1", PCI7200_TEST_PROGRAM: program },
    stdio: ["inherit", "inherit", "inherit"],
  },
);
// This process outlives the tests, so that it can remove the compiled program.
for (const signal of ["SIGINT", "SIGTERM"] as const) process.on(signal, () => tests.kill(signal));
process.exitCode = await tests.exited;
