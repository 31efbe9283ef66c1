import { basename, join } from "node:path";
import { $, Glob } from "bun";
import type { Kernel } from "./kernel";

const FOR_TESTS = ["vfio_pci", "uio_pci_generic", "pci_stub"];
const FOR_THE_EXCHANGE_FOLDER = ["virtio_pci", "9pnet_virtio", "9p"];

/** kmod loads these as soft dependencies, which BusyBox's modprobe does not know. */
const SOFT_DEPENDENCIES: Record<string, string[]> = { vfio_pci: ["vfio_iommu_type1"] };

/** Copies the guest's modules and all that they need under `root`, with the index that modprobe reads. */
export async function installModules(kernel: Kernel, root: string): Promise<void> {
  const folder = join(root, "lib/modules", kernel.release);
  const paths = [...new Glob("**/*.{ko,ko.xz}").scanSync({ cwd: kernel.modules, absolute: true })];
  const available = new Map(paths.map((path) => [moduleName(path), path]));
  const loadOrders = new Map<string, string[]>();

  async function install(name: string): Promise<string[]> {
    const path = available.get(name);
    if (!path) return []; // built into the kernel
    const known = loadOrders.get(name);
    if (known) return known;

    const code = path.endsWith(".xz")
      ? (await $`xzcat ${path}`.quiet()).stdout
      : await Bun.file(path).bytes();
    await Bun.write(join(folder, `${name}.ko`), code);
    const needed: string[] = [];
    for (const other of [...dependencies(code), ...(SOFT_DEPENDENCIES[name] ?? [])]) {
      needed.push(...(await install(other)));
    }
    const order = [...new Set(needed), `${name}.ko`];
    loadOrders.set(name, order);
    return order;
  }

  for (const name of [...FOR_TESTS, ...FOR_THE_EXCHANGE_FOLDER]) await install(name);

  // modprobe loads a line of modules.dep from right to left.
  const lines = [...loadOrders.values()].map((order) => {
    const [module, ...needed] = order.toReversed();
    return `${module}: ${needed.join(" ")}\n`;
  });
  await Bun.write(join(folder, "modules.dep"), lines.join(""));
}

function moduleName(path: string): string {
  return basename(path)
    .replace(/\.ko.*/, "")
    .replaceAll("-", "_");
}

/** The `depends` field of a module's .modinfo section. */
function dependencies(code: Uint8Array): string[] {
  const field = Buffer.from(code)
    .toString("latin1")
    .match(/\0depends=([\w,-]+)/)?.[1];
  return field?.split(",").map(moduleName) ?? [];
}
