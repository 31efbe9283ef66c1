import { resolve } from "node:path";

/** The command line's entry among the sources. */
export const MAIN = resolve(import.meta.dir, "../../src/cli/main.ts");

const compiled = process.env.PCI7200_TEST_PROGRAM;

/** The words that start the command line. `bun run test` compiles it first, and plain `bun test` runs the sources. */
export const PCI7200 = compiled ? [compiled] : [process.execPath, MAIN];
