import { Command, CommanderError } from "commander";
import { description, version } from "../../package.json";
import { EXIT, reportError } from "./exit";

/** One file for each command. Only the one that is asked for is loaded, which keeps start-up short. */
const COMMANDS: Readonly<Record<string, () => Promise<{ define(command: Command): void }>>> = {
  list: () => import("./commands/list"),
  read: () => import("./commands/read"),
  write: () => import("./commands/write"),
  capture: () => import("./commands/capture"),
  play: () => import("./commands/play"),
  watch: () => import("./commands/watch"),
  measure: () => import("./commands/measure"),
  decode: () => import("./commands/decode"),
  convert: () => import("./commands/convert"),
  show: () => import("./commands/show"),
  regs: () => import("./commands/regs"),
  serve: () => import("./commands/serve"),
  bench: () => import("./commands/bench"),
  doctor: () => import("./commands/doctor"),
  bind: () => import("./commands/bind"),
  unbind: () => import("./commands/unbind"),
  selftest: () => import("./commands/selftest"),
};

/** Runs the command line and returns its exit status. A command sets `process.exitCode` to give another than 0. */
export async function run(args: readonly string[]): Promise<number> {
  const program = new Command("pci7200").description(description).version(version).exitOverride();
  program.configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, "pci7200:")) });
  const wanted = Object.hasOwn(COMMANDS, args[0] ?? "") ? args[0] : undefined;
  for (const [name, load] of Object.entries(COMMANDS)) {
    if (wanted === undefined || name === wanted) (await load()).define(program.command(name));
  }
  try {
    await program.parseAsync(args, { from: "user" });
    return Number(process.exitCode ?? EXIT.done);
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.usage;
    return reportError(error);
  }
}
