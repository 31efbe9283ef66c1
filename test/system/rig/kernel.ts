import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { $ } from "bun";
import { unpackPackage } from "./debian";

export interface Kernel {
  readonly release: string;
  readonly image: string;
  /** The folder that would be /lib/modules/RELEASE. */
  readonly modules: string;
}

/** Debian's current kernel, unpacked into `cache` on first use and never installed. */
export async function fetchKernel(cache: string): Promise<Kernel> {
  const root = join(cache, "kernel");
  if (!existsSync(root)) await download(root);

  const release = releaseOf(root);
  const lib = existsSync(join(root, "lib/modules")) ? "lib" : "usr/lib";
  return { release, image: join(root, "vmlinux"), modules: join(root, lib, "modules", release) };
}

async function download(root: string): Promise<void> {
  const dependencies = await $`apt-cache depends linux-image-amd64`.nothrow().text();
  const name = dependencies.match(/linux-image-\d\S+/)?.[0];
  if (!name) throw new Error("apt does not know linux-image-amd64. Run `apt-get update`.");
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
