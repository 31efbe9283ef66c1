import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { $ } from "bun";

/** Unpacks beside `root` and renames, so that an interrupted download is never taken for a whole one. */
export async function unpackPackage(
  name: string,
  root: string,
  prepare?: (unpacked: string) => Promise<void>,
): Promise<void> {
  mkdirSync(dirname(root), { recursive: true });
  const partial = mkdtempSync(join(dirname(root), `${basename(root)}-`));
  try {
    await $`apt-get -qq download ${name} && dpkg-deb --extract *.deb unpacked`.cwd(partial).quiet();
    const unpacked = join(partial, "unpacked");
    await prepare?.(unpacked);
    if (!existsSync(root)) renameSync(unpacked, root);
  } finally {
    rmSync(partial, { recursive: true });
  }
}

/** The path of Debian's udevadm, which is also its udevd. It is unpacked into `cache`, and never installed. */
export async function fetchUdev(cache: string): Promise<string> {
  const root = join(cache, "udev");
  if (!existsSync(root)) await unpackPackage("udev", root);
  return join(root, existsSync(join(root, "bin")) ? "bin" : "usr/bin", "udevadm");
}
