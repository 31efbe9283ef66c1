import { afterAll, expect, test } from "bun:test";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { $ } from "bun";
import { launch, PROJECT, until } from "../server/support";
import { MAIN } from "../support/program";

const UNIT = join(PROJECT, "systemd/pci7200@.service");
const scratch = mkdtempSync(join(tmpdir(), "pci7200-systemd-"));
afterAll(() => rmSync(scratch, { recursive: true }));

test("systemd-analyze finds no fault in the unit", async () => {
  const { exitCode, stderr } = await $`systemd-analyze verify ${UNIT}`.nothrow().quiet();
  expect([exitCode, String(stderr)]).toEqual([0, ""]);
});

test.each([
  ["ExecStart", "0xA5", "serve --allow-write --scan 1k --device 0000:03:00.0 --safe-outputs 0xA5\n"],
  ["ExecStopPost", "0xA5", "write --device 0000:03:00.0 0xA5\n"],
  ["ExecStart", "", "serve --allow-write --scan 1k --device 0000:03:00.0\n"],
  ["ExecStopPost", "", ""],
])("the unit's %s, with the safe word '%s', runs the right command", async (key, SAFE_OUTPUTS, command) => {
  writeFileSync(join(scratch, "pci7200"), '#!/bin/sh\necho "$@"\n', { mode: 0o755 });
  const [, script] = new RegExp(`^${key}=/bin/sh -c '(.*)'$`, "m").exec(readFileSync(UNIT, "utf8"));
  const expanded = script.replaceAll("%i", "0000:03:00.0").replaceAll("$$", () => "$");
  const env = { PATH: scratch, OPTIONS: "--allow-write --scan 1k", SAFE_OUTPUTS };
  expect(await $`/bin/sh -c ${expanded}`.env(env).text()).toBe(command);
});

test.each([
  ["a path", join(scratch, "notify")],
  ["an abstract name", `@${scratch}`],
])("serve says that it is ready, alive and stopping, on a socket with %s", async (_, NOTIFY_SOCKET) => {
  await using systemd = Bun.spawn([
    "/usr/bin/python3",
    join(import.meta.dir, "programs/notify-socket.py"),
    NOTIFY_SOCKET,
  ]);
  let heard = "";
  const listening = (async () => {
    for await (const bytes of systemd.stdout) heard += Buffer.from(bytes);
  })();
  await until(() => heard);
  const env = { ...process.env, NOTIFY_SOCKET, WATCHDOG_USEC: "100000" };
  const flags = "-d sim --port 0 --modbus 127.0.0.2:0 --allow-write --start-outputs 5".split(" ");
  await using api = await launch([process.execPath, MAIN, "serve", ...flags], { env, stderr: "ignore" });
  await until(() => heard.includes("WATCHDOG=1\nWATCHDOG=1"));
  expect(api.banner).toMatch(/http:\/\/127.0.0.1.*Modbus TCP on 127.0.0.2, port/s);
  expect(await api.get("api/outputs")).toEqual({ value: 5 });
  api.child.kill("SIGTERM");
  await listening;
  expect(heard).toMatch(/^bound\nREADY=1\n(WATCHDOG=1\n)+STOPPING=1\n$/);
  expect(await api.child.exited).toBe(0);
});
