// Runs in the guest. Drives QEMU's edu device (its docs/specs/edu.txt) through pci7200/vfio alone.
import { spyOn } from "bun:test";
import { findDevices, Pages, VfioDevice, VfioLink } from "../../../src/vfio";
import { libc } from "../../../src/vfio/libc";

const EDU = { id: 0x00, invert: 0x04, cause: 0x24, raise: 0x60, acknowledge: 0x64 };
const DMA = { source: 0x80, destination: 0x88, bytes: 0x90, command: 0x98 };
const COMMAND = { start: 1, toHost: 2, interrupt: 4 };
const EDU_BUFFER = 0x4_0000;
const [OUT, IN] = [0x100_0000, 0x200_0000];

using edu = new VfioDevice(findDevices(0x1234, 0x11e8)[0].address);
const bar = edu.bar(0);
edu.config.write(0x04, 2, 0x6); // memory space and bus mastering

const pread = spyOn(libc, "pread");
bar.write32(EDU.invert, 0x1234_5678);
const mapped = { id: bar.read32(EDU.id), inverted: bar.read32(EDU.invert), preads: pread.mock.calls.length };

edu.enableInterrupt();
const link = new VfioLink(edu.ticket());

/** The cause of the next interrupt, which is then acknowledged; null if none comes. */
function nextInterrupt(timeoutMs) {
  const deadline = link.now() + timeoutMs;
  while (!link.wait(10)) if (link.now() > deadline) return null;
  const cause = bar.read32(EDU.cause);
  bar.write32(EDU.acknowledge, cause);
  link.unmask();
  return cause;
}

function transfer(source, destination, direction) {
  bar.write32(DMA.source, source);
  bar.write32(DMA.destination, destination);
  bar.write32(DMA.bytes, 2048);
  bar.write32(DMA.command, COMMAND.start | COMMAND.interrupt | direction);
  return nextInterrupt(30_000);
}

const interrupts = [nextInterrupt(50)];
for (const cause of [0x11, 0x22]) {
  bar.write32(EDU.raise, cause);
  interrupts.push(nextInterrupt(30_000));
}

const [sent, received] = [new Pages(4096), new Pages(4096)];
sent.words.set(sent.words.map((_, index) => index + 1));
edu.iommu().map({ hostAddress: sent.address, busAddress: OUT, bytes: 4096, direction: "to-device" });
edu.iommu().map({ hostAddress: received.address, busAddress: IN, bytes: 4096, direction: "from-device" });
const dmaInterrupts = [transfer(OUT, EDU_BUFFER, 0), transfer(EDU_BUFFER, IN, COMMAND.toHost)];
const copied = [...received.words];

transfer(EDU_BUFFER, OUT + 2048, COMMAND.toHost);
const readOnlyKept = sent.words.every((word, index) => word === index + 1);

const { ranges } = edu.iommu();
edu.close();
let afterClose: unknown;
try {
  bar.read32(EDU.id);
} catch (error) {
  afterClose = error.code;
}
console.log(JSON.stringify({ mapped, interrupts, dmaInterrupts, copied, readOnlyKept, ranges, afterClose }));
