import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { unpackPackage } from "./debian";

export interface Kernel {
  readonly release: string;
  readonly image: string;
  /** The image as Debian ships it. */
  readonly packedImage: string;
  /** The folder that would be /lib/modules/RELEASE. */
  readonly modules: string;
}

/** The kernel that this Debian installs by default, which is 6.1 on Debian 12, or its 6.12. */
export type KernelSeries = "default" | "6.12";

/** One of Debian's kernels, unpacked into `cache` on first use and never installed. */
export async function fetchKernel(cache: string, series: KernelSeries = "default"): Promise<Kernel> {
  const root = join(cache, series === "default" ? "kernel" : `kernel-${series}`);
  if (!existsSync(root)) await download(await currentPackage(series), root);

  const release = releaseOf(root);
  const lib = existsSync(join(root, "lib/modules")) ? "lib" : "usr/lib";
  return {
    release,
    image: join(root, "vmlinux"),
    packedImage: join(root, "boot", `vmlinuz-${release}`),
    modules: join(root, lib, "modules", release),
  };
}

/** Debian 12 has a meta-package for 6.12 among its security updates. On Debian 13, the default kernel is 6.12. */
async function currentPackage(series: KernelSeries): Promise<string> {
  const prefix = series === "default" ? "linux-image" : `linux-image-${series}`;
  for (const meta of new Set([`${prefix}-amd64`, "linux-image-amd64"])) {
    const dependencies = await $`apt-cache depends ${meta}`.nothrow().quiet().text();
    const name = dependencies.match(/(?<= )linux-image-\d\S+/)?.[0];
    if (name?.startsWith(prefix)) return name;
  }
  throw new Error(
    `apt does not know ${prefix}-amd64. Enable Debian's security updates, and run \`apt-get update\`.`,
  );
}

async function download(name: string, root: string): Promise<void> {
  await unpackPackage(name, root, (unpacked) =>
    decompress(join(unpacked, "boot", `vmlinuz-${releaseOf(unpacked)}`), join(unpacked, "vmlinux")),
  );
}

/** QEMU can start the bare ELF file, which saves the emulated CPU seconds of unpacking at every boot. */
async function decompress(bzImage: string, elf: string): Promise<void> {
  // The setup header, in the kernel's Documentation/arch/x86/boot.rst.
  const image = readFileSync(bzImage);
  const start = (image.readUInt8(0x1f1) + 1) * 512 + image.readUInt32LE(0x248);
  const payload = image.subarray(start, start + image.readUInt32LE(0x24c) - 4); // less the size at its end
  const isZstd = payload.readUInt32LE(0) === 0xfd2f_b528;
  await Bun.write(
    elf,
    isZstd ? Bun.zstdDecompressSync(payload) : (await $`xzcat < ${payload}`.quiet()).stdout,
  );
}

function releaseOf(root: string): string {
  const image = readdirSync(join(root, "boot")).find((name) => name.startsWith("vmlinuz-"));
  if (!image) throw new Error(`${root} holds no kernel. Delete it, and it will be fetched again.`);
  return image.slice("vmlinuz-".length);
}
