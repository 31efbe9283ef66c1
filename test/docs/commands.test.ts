import { expect, test } from "bun:test";
import { basename, join } from "node:path";
import { Command } from "commander";
import { commandLine } from "../cli/command-line";
import { blocksIn, codeUnder, filesLike, PAGES, PROJECT, proseOf } from "./pages";

const { shell, put, run } = commandLine();

/** The real command line, with each command's work taken out. */
async function parser() {
  const program = new Command("pci7200").exitOverride().configureOutput({ outputError() {} });
  for (const file of filesLike("src/cli/commands/*.ts")) {
    const command = program.command(basename(file, ".ts"));
    (await import(join(PROJECT, file))).define(command);
    command.action(() => {});
  }
  return program;
}

const scripts = [...blocksIn("sh"), ...blocksIn("console")].map(({ code }) => code.replaceAll("\\\n", " "));
const spans = PAGES.flatMap(
  (page) =>
    proseOf(page)
      .replaceAll("\n", " ")
      .match(/`[^`]+`/g) ?? [],
).map((span) => span.slice(1, -1));

test("every command in the docs is one that the program takes", async () => {
  const commands = [...scripts, ...spans].flatMap((text) =>
    Array.from(
      text.matchAll(/(?<=^|[$|] |inhibit \S* ?|PATH" )pci7200 +((?:'[^']*'|[^'|#>&\n])+)/gm),
      ([, rest]) => rest.match(/'[^']*'|\S+/g).map((word) => word.replace(/^['"]|['"]$/g, "")),
    ),
  );
  expect(commands.length).toBeGreaterThan(50);
  const refused = [];
  for (const words of commands.filter((words) => !words.includes("--help"))) {
    // A command that is only being named may leave out what it needs.
    const isOnlyNamed = ({ code }) =>
      /^commander\.(missing|optionMissing)/.test(code) && spans.includes(`pci7200 ${words.join(" ")}`);
    await (await parser()).parseAsync(words, { from: "user" }).catch((error) => {
      if (!isOnlyNamed(error)) refused.push(`${words.join(" ")}: ${error.message}`);
    });
  }
  expect(refused).toEqual([]);
});

test("every flag that the docs name exists", async () => {
  const flags = (await parser()).commands.flatMap(({ options }) => options.map(({ long }) => long));
  const ofBenchmarks = ["--quick", "--plot", "--long"];
  const named = spans.flatMap((span) => (span.startsWith("--") ? span.match(/--[a-z-]+/g) : []));
  expect(named.filter((flag) => ![...flags, ...ofBenchmarks, "--help"].includes(flag))).toEqual([]);
});

test.concurrent.each([...Map.groupBy(blocksIn("console"), ({ page }) => page)])(
  "the sessions in %s print what they show",
  async (page, blocks) => {
    const shown = blocks.map(({ code }) => code).join("");
    const commands = shown.match(/(?<=^\$ )(.*\\\n)*.*/gm).join("\n");
    const folder = basename(page, ".md");
    const { stdout, status } = await shell(`set -e; mkdir ${folder}; cd ${folder}; exec 2>&1; ${commands}`);
    const anyTime = (text) => text.replace(/\d{4}-\S+Z/g, "TIME");
    // The pages leave out notes, some of which depend on the host.
    const printed = stdout.replace(/^pci7200: note: .*\n/gm, "");
    expect([anyTime(printed), status]).toEqual([anyTime(shown.replace(/^\$ (.*\\\n)*.*\n/gm, "")), 0]);
  },
);

test("the pins file is read", async () => {
  put("rig.toml", codeUnder("The pins file", "toml"));
  expect(await run("read -d sim --pins rig.toml --line ADC")).toMatchObject({ status: 0, stderr: "" });
});
