/** The handshake, a static read and short transfers, through a real kernel's VFIO and IOMMU. It needs the system tests' packages. */
import { join } from "node:path";
import { quick, round, show } from "./harness";

interface Guest extends AsyncDisposable {
  readonly cards: readonly { readonly address: string }[];
  output(script: string): Promise<string>;
}

// The rig is test code, which has no types to check.
const { bootGuest } = await import(join(import.meta.dir, "../test/system/rig"));
await using guest: Guest = await bootGuest({ cards: [{ card: "sim" }, { card: "sim:wiring=loopback" }] });

const [counter, loopback] = guest.cards.map(({ address }) => address);

const rows: Record<string, object> = {};
for (const irq of quick ? ["on"] : ["on", "off"]) {
  const command = `pci7200 bench -d ${counter} --clock handshake --expect-counter --irq ${irq} --time ${quick ? 1 : 15}s --json`;
  const { megabytesPerSecond, wrongWords, reloads } = JSON.parse(await guest.output(command));
  rows[`irq ${irq}`] = { "MB/s": round(megabytesPerSecond), "wrong words": wrongWords, reloads };
}
show("Handshake capture in the QEMU guest", rows);
console.log(await guest.output(`bun /project/bench/read.ts --device ${counter} ${quick ? "--quick" : ""}`));
console.log(await guest.output(`bun /project/bench/short.ts --device ${loopback} --runs ${quick ? 2 : 200}`));
