/** Runs each benchmark in a process of its own: bun run bench [NAME...] [--quick] [--long] [--plot] */
import { join } from "node:path";

const NAMES = [
  "read",
  "stream",
  "short",
  "sustained",
  "split",
  "cost",
  "endurance",
  "reload",
  "losses",
  "trigger",
  "windows",
  "signals",
  "decode",
  "formats",
  "server",
  "page",
  "modbus",
  "guest",
];

const flags = process.argv.slice(2).filter((argument) => argument.startsWith("--"));
const asked = process.argv.slice(2).filter((argument) => !argument.startsWith("--"));
const unknown = asked.find((name) => !NAMES.includes(name));
if (unknown !== undefined) {
  console.error(`There is no benchmark "${unknown}". Choose from ${NAMES.join(", ")}.`);
  process.exit(2);
}

console.log("Every figure below is from the simulator or an emulated guest, and none from a physical card.");
for (const name of asked.length > 0 ? asked : NAMES) {
  const command = [process.execPath, join(import.meta.dir, `${name}.ts`), ...flags];
  if ((await Bun.spawn(command, { stdio: ["ignore", "inherit", "inherit"] }).exited) !== 0) {
    console.error(`The benchmark "${name}" failed.`);
    process.exitCode = 1;
  }
}
