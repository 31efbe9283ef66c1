// Runs the tests in test/system, after installing the Debian packages that they need.
// Usage: bun run test:system [FILTER...] [options of bun test]
import { existsSync } from "node:fs";
import { join } from "node:path";

const PACKAGES: Readonly<Record<string, string>> = {
  "qemu-system-x86": "runs the guest",
  "busybox-static": "is the guest's shell",
  cpio: "packs the guest's files",
  "xz-utils": "unpacks the guest's kernel",
  "util-linux": "ends QEMU with the test, through setpriv",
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

installPackages();
run(
  [
    process.execPath,
    "test",
    "--path-ignore-patterns=none",
    `--timeout=${TEST_TIMEOUT_MS}`,
    ...Bun.argv.slice(2),
  ],
  // From here, filters choose among the system tests alone.
  join(PROJECT, "test/system"),
);
