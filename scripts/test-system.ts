// Runs the tests in test/system, after installing the Debian packages that they need.
// Usage: bun run test:system [FILTER...] [options of bun test]
import { existsSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";

const PACKAGES: Readonly<Record<string, string>> = {
  "qemu-system-x86": "runs the guest",
  "busybox-static": "is the guest's shell",
  cpio: "packs the guest's files",
  "xz-utils": "unpacks the guest's kernel",
  "util-linux": "ends QEMU with the test, through setpriv, and has taskset",
  libkmod2: "is needed by the guest's udev",
  git: "serves the package from a git URL",
  "sigrok-cli": "reads the .sr files that we write",
  gtkwave: "reads the VCD files that we write",
  "python3-numpy": "reads and writes .npy files",
  chromium: "shows the live page",
  "fonts-dejavu-core": "gives Chromium a font",
  curl: "is the HTTP client in the docs",
  mbpoll: "is a Modbus client",
  "python3-pymodbus": "is another Modbus client",
  "python3-serial-asyncio": "is needed by pymodbus",
  "python3-pyvisa": "is a SCPI client",
  "python3-pyvisa-py": "gives PyVISA its sockets",
  "lxi-tools": "is another SCPI client",
  systemd: "checks the unit file",
  gcc: "compiles the check of our ioctl numbers",
  "linux-libc-dev": "has linux/vfio.h",
  "libc6-dev": "has the C headers",
};

const PROJECT: string = join(import.meta.dir, "..");
const KERNEL_FOLDERS: readonly string[] = [".cache/kernel", ".cache/kernel-6.12"];
/** Long enough for a guest to boot and work on a busy machine without KVM. */
const TEST_TIMEOUT_MS: number = 240_000;
/** `bun test` starts in this folder, so that filters choose among the system tests alone. */
const SYSTEM_TESTS: string = join(PROJECT, "test/system");
const BUN_TEST: readonly string[] = [
  process.execPath,
  "test",
  "--path-ignore-patterns=none",
  `--timeout=${TEST_TIMEOUT_MS}`,
];

function fail(message: string): never {
  console.error(message);
  process.exit(1);
}

function run(command: string[], cwd: string = PROJECT): void {
  const { success, exitCode } = Bun.spawnSync(command, { cwd, stdio: ["inherit", "inherit", "inherit"] });
  if (!success) fail(`\`${command.join(" ")}\` failed with status ${exitCode}.`);
}

function describe(packages: string[]): string {
  return packages.map((name: string): string => `  ${name.padEnd(24)}${PACKAGES[name]}`).join("\n");
}

function isInstalled(name: string): boolean {
  return Bun.spawnSync(["dpkg-query", "--status", name]).stdout.includes("Status: install ok installed");
}

function aptGet(...args: string[]): void {
  const isRoot: boolean = process.getuid?.() === 0;
  if (!isRoot && !Bun.which("sudo")) fail(`Run \`apt-get ${args.join(" ")}\` as root, then try again.`);
  run([...(isRoot ? [] : ["sudo"]), "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", ...args]);
}

function installPackages(): void {
  const all: string[] = Object.keys(PACKAGES);
  if (process.arch !== "x64" || !Bun.which("apt-get") || !Bun.which("dpkg-query")) {
    fail(
      `The system tests need Debian on x86-64 (a container will do), for its kernel and:\n${describe(all)}`,
    );
  }
  const missing: string[] = all.filter((name: string): boolean => !isInstalled(name));
  // The rig downloads the guest's kernels on first use, and old package lists name ones that are gone.
  const hasKernels: boolean = KERNEL_FOLDERS.every((path: string): boolean =>
    existsSync(join(PROJECT, path)),
  );
  if (missing.length > 0 || !hasKernels) aptGet("update");
  if (missing.length === 0) return;
  console.log(`Installing:\n${describe(missing)}`);
  aptGet("install", "--yes", "--no-install-recommends", ...missing);
}

/** The number of the first core that this process may use. In a container it need not be 0. */
function firstCore(): string {
  return /Cpus_allowed_list:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))?.[1] ?? "0";
}

function bootsGuest(file: string): boolean {
  return readFileSync(join(SYSTEM_TESTS, file), "utf8").includes("bootGuest");
}

/**
 * A guest keeps one core busy, so the files that need no guest run meanwhile on another. A guest's cards are on the real
 * clock, and lose samples if it must wait long for a core. So guests run one at a time, and the other files are kept to
 * one core: a low priority alone would not hold back Chromium, which raises its own when it runs as root.
 */
async function runInTwoLanes(): Promise<void> {
  const files: string[] = [...new Bun.Glob("./**/*.test.ts").scanSync(SYSTEM_TESTS)].sort();
  const guests = Bun.spawn([...BUN_TEST, ...files.filter(bootsGuest)], {
    cwd: SYSTEM_TESTS,
    stdout: "inherit",
  });
  const otherFiles: string[] = files.filter((file: string): boolean => !bootsGuest(file));
  const others = await Bun.$`nice taskset --cpu-list ${firstCore()} ${BUN_TEST} ${otherFiles} 2>&1`
    .cwd(SYSTEM_TESTS)
    .nothrow()
    .quiet();
  const guestStatus: number = await guests.exited;
  // The second report is held back until now, so that the two are not mixed.
  await Bun.write(Bun.stderr, others.stdout);
  if (guestStatus !== 0) fail("The tests in a guest failed. Their report is the first of the two above.");
  if (others.exitCode !== 0) fail("The tests that need no guest failed.");
}

installPackages();
const args: string[] = Bun.argv.slice(2);
if (args.length === 0 && availableParallelism() > 1) await runInTwoLanes();
else run([...BUN_TEST, ...args], SYSTEM_TESTS);
