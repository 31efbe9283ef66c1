/** The cost of a static read, and of the command that makes one. With --device ADDRESS, through real VFIO. */

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { do_not_optimize, measure } from "mitata";
import { Card } from "../src/card/card";
import { Session } from "../src/card/session";
import { BOARD_REGISTER } from "../src/device/registers";
import { pinsNamedBy } from "../src/samples/names";
import { SimulatedDevice } from "../src/sim/device";
import { parseSimulatorName } from "../src/sim/setup";
import { VfioDevice } from "../src/vfio/device";
import { libc, openReadWrite } from "../src/vfio/libc";
import { FileRegion, type RegionPlace } from "../src/vfio/region";
import { CLI, flag, medianSeconds, quick, round, scratchFolder, show } from "./harness";

using folder = scratchFolder();
const address = flag("--device");
const device = address ? new VfioDevice(address) : new SimulatedDevice("sim", parseSimulatorName("sim"));

/** With no card, a cached file stands in for the BAR. It answers far sooner, so the driver's share looks larger. */
function findBoard(): RegionPlace {
  if (device instanceof VfioDevice) return device.ticket().bars[1] as RegionPlace;
  const path = join(folder.path, "bar");
  writeFileSync(path, new Uint8Array(64));
  return { fd: openReadWrite(path), offset: 0, bytes: 64 };
}

function noThread(): never {
  throw new Error("A read needs no thread.");
}

async function measureRead(): Promise<void> {
  const place = findBoard();
  const bars = { bridge: device.bar(0), board: new FileRegion(place) };
  using card = new Card(
    new Session(device, bars, noThread, { model: "PCI-7200", interrupts: "off" }, [], pinsNamedBy({})),
    !address,
  );
  const [word, { fd }, offset] = [new Uint32Array(1), place, place.offset + BOARD_REGISTER.DI];
  const settings = { min_cpu_time: quick ? 1e7 : 3e8 };
  let [bare, ours] = [Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY];
  for (let turn = 0; turn < (quick ? 1 : 5); turn++) {
    bare = Math.min(
      bare,
      (await measure(() => do_not_optimize(libc.pread(fd, word, 4, offset)), settings)).p50,
    );
    ours = Math.min(ours, (await measure(() => do_not_optimize(card.read()), settings)).p50);
  }
  show(`card.read() on ${address ?? "a cached file"}`, {
    ns: { "bare pread": round(bare), "card.read()": round(ours), ratio: round(ours / bare) },
  });
}

async function measureStartUp(): Promise<void> {
  const empty = join(folder.path, "empty.ts");
  writeFileSync(empty, "");
  const ms = async (...args: string[]): Promise<number> =>
    1000 * (await medianSeconds(() => Bun.$`${process.execPath} ${args}`.quiet(), quick ? 2 : 41));
  const [bare, ours] = [await ms(empty), await ms(CLI, "read", "-d", "sim")];
  show("Start to exit", {
    ms: { "empty script": round(bare), "read -d sim": round(ours), more: round(ours - bare) },
  });
}

await measureRead();
if (!address) await measureStartUp();
