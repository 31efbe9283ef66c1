import { expect, test } from "bun:test";
import { filesLike, read } from "./pages";

const unique = (codes) => [...new Set(codes)].sort();

const [errorTables, noticeTables] = read("docs/guide/troubleshooting.md").split("\n## Notices\n");
const errorCodes = unique(read("src/errors.ts").match(/(?<=")[A-Z_]{4,}(?=")/g));

test("the troubleshooting page has a row for every error code, and for no other", () => {
  expect(unique(errorTables.match(/(?<=^\| `)[A-Z_]+(?=`)/gm))).toEqual(errorCodes);
});

test("it lists every notice code, but for those of the server's log", () => {
  const listed = noticeTables + read("docs/guide/plant.md");
  const sources = filesLike("src/**/*.ts").map(read).join("");
  const notices = unique(sources.match(/(?<=\bcode: ")[A-Z_]+(?=",\s+message\b)/g));
  expect(notices).toContain("RELOAD_RISK");
  expect(notices.filter((code) => !listed.includes(`\`${code}\``))).toEqual([]);
});
