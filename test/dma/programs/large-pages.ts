// Usage: large-pages.ts PAGE_BYTES. Prints the sizes that the driver chooses where the C library reports such pages.
import { libc } from "../../../src/vfio/libc";

const pageBytes = Number(Bun.argv[2]);
libc.getpagesize = () => pageBytes;

const { budgetWords, SHARE } = await import("../../../src/card/buffer-sizes");
const { DmaBuffer } = await import("../../../src/dma/buffer");
const { BusAddresses } = await import("../../../src/dma/bus-addresses");
const { openCard } = await import("../../../src/index");

const ranges = [{ first: 0, last: 2 ** 32 - 1 }];
const mappedBytes = [];
const iommu = { ranges, map: ({ bytes }) => mappedBytes.push(bytes) };
for (const words of [1, pageBytes / 4 + 1]) new DmaBuffer(iommu, words, "from-device");

const addresses = new BusAddresses(ranges);
const [first, second] = [0, 1].map(() => addresses.allocate(pageBytes, 4));

using card = await openCard("sim");
const { samples } = await card.acquire({ clock: "handshake", samples: 50_000, bufferBytes: 4096 });

console.log(
  JSON.stringify({
    mappedBytes,
    guardBytes: second - first - pageBytes,
    budgetBytes: [0, 3 * pageBytes].map(
      (lockableBytes) => 4 * budgetWords(undefined, { lockableBytes, share: SHARE.alone }),
    ),
    exactSamples: samples.filter((word, index) => word === index).length,
  }),
);
