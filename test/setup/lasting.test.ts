import { expect, test } from "bun:test";
import { join } from "node:path";
import { lastingFiles } from "../../src/setup/lasting";
import { systemdLine } from "../../src/vfio/login-limits";
import { lookUpUser } from "../../src/vfio/users";
import { madeUpHosts } from "./made-up-host";

const PROJECT = join(import.meta.dir, "../..");
const makeHost = madeUpHosts();

const RULES = "/etc/udev/rules.d/70-pci7200.rules";
const MAIN = "/etc/security/limits.conf";
const FOLDER = "/etc/security/limits.d";
const LIMITS = `${FOLDER}/70-pci7200.conf`;
/** An account that every Linux has. */
const NOBODY = lookUpUser("nobody");
const [GROUP] = NOBODY.groups;

function install(host, ...args) {
  const env = { ...process.env, DESTDIR: host.path("/") };
  return Bun.spawnSync(["sh", join(PROJECT, "scripts/install-host.sh"), ...args], { env });
}

test("the administrator's script writes the lines that bind prints, and removes them", () => {
  const host = makeHost();
  const files = Object.entries(lastingFiles(host, lookUpUser("root")));
  expect(install(host, "root").stdout.toString()).toContain(systemdLine());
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
  [["4294967295"]],
  [["root", "root"]],
  [Array(10).fill("root")],
])("the script refuses %j, and writes nothing", (args) => {
  const host = makeHost();
  expect([install(host, ...args).exitCode, host.has("/etc")]).toEqual([2, false]);
});

test.each([
  ["nobody", NOBODY.id, "nobody"],
  ["54321", 54_321, ":54321"],
])("for the user %s, the udev rule has the uid, which needs no look-up at boot", (name, id, domain) => {
  const host = makeHost();
  const printed = lastingFiles(host, lookUpUser(name));
  install(host, name);
  expect(host.read(RULES)).toContain(`chown ${id} /dev/vfio/`);
  expect(host.read(LIMITS)).toBe(`${domain} - memlock 393216`);
  for (const path of [RULES, LIMITS]) expect(printed[path].join("\n")).toBe(host.read(path));
});

const BOTH = "nobody - memlock 393216";
const SOFT = "nobody soft memlock 393216";

test.each([
  [`@${GROUP.name} - memlock unlimited`, undefined],
  [`  @${GROUP.name}\t-\tMEMLOCK\t4194304 # audio`, undefined],
  ["* soft memlock -1\n* hard memlock infinity", undefined],
  ["nobody - memlock 393216", undefined],
  [`:${NOBODY.id} - memlock unlimited`, undefined],
  ["1: - memlock unlimited", undefined],
  [`@:${GROUP.id} - memlock unlimited`, undefined],
  [`@1:${GROUP.id} - memlock unlimited`, undefined],
  [`@${GROUP.name} - memlock unlimited\n* - memlock 64`, undefined],
  [`@${GROUP.name} hard memlock unlimited`, SOFT],
  ["* - memlock unlimited\nnobody soft memlock 64", SOFT],
  [`nobody - memlock 64\n@${GROUP.name} - memlock unlimited`, BOTH],
  ["* - memlock unlimited\n* - memlock 64", BOTH],
  [`@${GROUP.name} - memlock 393215`, BOTH],
  ["@root - memlock unlimited\nroot - memlock unlimited\n0:9 - memlock unlimited\n@:0 - memlock -1", BOTH],
  ["#* - memlock unlimited\n* - nofile unlimited\n* - memlock plenty", BOTH],
])("given the limits %j, the script and bind both add %p", (text, line) => {
  const host = makeHost({ files: { [MAIN]: text } });
  expect(lastingFiles(host, NOBODY)[LIMITS]?.[0]).toBe(line);
  expect(install(host, "nobody").exitCode).toBe(0);
  expect(host.has(LIMITS) ? host.read(LIMITS) : undefined).toBe(line);
});

test("the files in limits.d count in order, after limits.conf, and only if they end in .conf", () => {
  const files = {
    [MAIN]: "* - memlock 64",
    [`${FOLDER}/10-low.conf`]: "* - memlock 64",
    [`${FOLDER}/95-high.conf`]: "* - memlock unlimited",
    [`${FOLDER}/99-low.conf.disabled`]: "* - memlock 64",
  };
  const host = makeHost({ files });
  expect(Object.keys(lastingFiles(host, NOBODY))).toEqual([RULES]);
  expect(install(host, "nobody").stdout.toString()).toContain("Left the memlock limit as it is");
});

test("running the script again takes away its own line where that hides a higher limit", () => {
  const host = makeHost({ files: { [MAIN]: `@${GROUP.name} - memlock unlimited`, [LIMITS]: `${BOTH}\n` } });
  install(host, "nobody");
  expect([host.has(RULES), host.has(LIMITS)]).toEqual([true, false]);
});

test("running the script again keeps a limit that was raised by hand", () => {
  const host = makeHost({ files: { [LIMITS]: "nobody - memlock 999999\n" } });
  install(host, "nobody");
  expect(host.read(LIMITS)).toBe("nobody - memlock 999999");
});

test("the script says so if a later file overrides its line", () => {
  const host = makeHost({ files: { [`${FOLDER}/99-low.conf`]: "nobody - memlock 64" } });
  expect(install(host, "nobody").stdout.toString()).toContain("gives nobody less memlock");
});

test("on a CPU without SSE4.2, the script says that Bun cannot run, and writes nothing", () => {
  const host = makeHost({ files: { "/proc/cpuinfo": "flags\t\t: fpu sse2 ssse3 sse4_1" } });
  const { exitCode, stderr } = install(host, "root");
  expect([exitCode, stderr.toString(), host.has("/etc")]).toEqual([
    1,
    expect.stringContaining("SSE4.2"),
    false,
  ]);
});

test("the set-up page shows the same lines", async () => {
  const page = await Bun.file(join(PROJECT, "docs/guide/setup.md")).text();
  for (const [path, lines] of Object.entries(
    lastingFiles(makeHost(), { name: "alice", id: 1000, groups: [] }),
  )) {
    expect(page).toContain(path);
    expect(page).toContain(lines.join("\n"));
  }
  expect(page).toContain(systemdLine());
});
