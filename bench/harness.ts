/** What the benchmarks share. With --quick each runs for a moment only, to show that it works. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { measure } from "mitata";

export const quick: boolean = process.argv.includes("--quick");

export const CLI: string = join(import.meta.dir, "../src/cli/main.ts");

/** The value after a flag like `--seconds`. */
export function flag(name: string): string | undefined {
  const at = process.argv.indexOf(name);
  return at < 0 ? undefined : process.argv[at + 1];
}

/** The median time of work that is too long to be sampled as often as mitata would like. */
export async function medianSeconds(work: () => unknown, runs: number): Promise<number> {
  const settings = {
    min_samples: runs,
    max_samples: runs,
    min_cpu_time: 0,
    warmup_samples: 0,
    batch_threshold: 0,
  };
  return (await measure(work, settings)).p50 / 1e9;
}

export function round(value: number): number {
  return Number(value.toPrecision(3));
}

export function show(title: string, rows: Record<string, object>): void {
  console.log(`\n${title}`);
  console.table(rows);
}

export function scratchFolder(): { path: string } & Disposable {
  const path = mkdtempSync(join(tmpdir(), "pci7200-bench-"));
  return { path, [Symbol.dispose]: () => rmSync(path, { recursive: true }) };
}

/** With --plot, redraws a figure in docs/images. It needs gnuplot. */
export async function plot(
  name: string,
  commands: string,
  points: readonly (readonly number[])[],
): Promise<void> {
  if (!process.argv.includes("--plot")) return;
  const script = `
    set terminal svg size 720,280 font "sans,12" background "white"
    set output "${join(import.meta.dir, "../docs/images", name)}.svg"
    set grid; set key below
    $data << END\n${points.map((point) => point.join(" ")).join("\n")}\nEND
    ${commands}`;
  await Bun.$`gnuplot < ${Buffer.from(script)}`;
}
