import { expect, test } from "bun:test";
import { join } from "node:path";
import { lastingFiles } from "../../src/setup/lasting";
import { memlockLines } from "../../src/vfio/diagnoses";
import { madeUpHosts } from "./made-up-host";

const PROJECT = join(import.meta.dir, "../..");
const makeHost = madeUpHosts();

function install(host, ...args) {
  const env = { ...process.env, DESTDIR: host.path("/") };
  return Bun.spawnSync(["sh", join(PROJECT, "scripts/install-host.sh"), ...args], { env });
}

test("the administrator's script writes the lines that bind prints, and removes them", () => {
  const host = makeHost();
  const files = Object.entries(lastingFiles("root"));
  expect(install(host, "root").stdout.toString()).toContain(memlockLines("root").systemd);
  for (const [path, lines] of files) expect(host.read(path).split("\n")).toEqual(lines);
  expect(install(host, "--remove").exitCode).toBe(0);
  expect(files.filter(([path]) => host.has(path))).toEqual([]);
});

test.each([
  [[]],
  [[""]],
  [["--help"]],
  [["a/b"]],
  [["nobody-here"]],
  [["root", "root"]],
  [Array(10).fill("root")],
])("the script refuses %j, and writes nothing", (args) => {
  const host = makeHost();
  expect([install(host, ...args).exitCode, host.has("/etc")]).toEqual([2, false]);
});

test("the set-up page shows the same lines", async () => {
  const page = await Bun.file(join(PROJECT, "docs/setup.md")).text();
  for (const [path, lines] of Object.entries(lastingFiles("alice"))) {
    expect(page).toContain(path);
    expect(page).toContain(lines.join("\n"));
  }
  expect(page).toContain(memlockLines("alice").systemd);
});
