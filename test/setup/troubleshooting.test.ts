import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Glob } from "bun";

const PROJECT = join(import.meta.dir, "../..");
const read = (path) => readFileSync(join(PROJECT, path), "utf8");
const unique = (codes) => [...new Set(codes)].sort();

const [errorTables, noticeTables] = read("docs/troubleshooting.md").split("\n## Notices\n");
const errorCodes = unique(read("src/errors.ts").match(/(?<=")[A-Z_]{4,}(?=")/g));

test("the troubleshooting page has a row for every error code, and for no other", () => {
  expect(unique(errorTables.match(/(?<=^\| `)[A-Z_]+(?=`)/gm))).toEqual(errorCodes);
});

test("it lists every notice code", () => {
  const sources = [...new Glob("src/**/*.ts").scanSync(PROJECT)].map(read).join("");
  const notices = unique(sources.match(/(?<=\bcode: ")[A-Z_]+(?=",\s+message\b)/g));
  expect(notices).toContain("RELOAD_RISK");
  expect(notices.filter((code) => !noticeTables.includes(`\`${code}\``))).toEqual([]);
});
