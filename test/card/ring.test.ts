import { expect, spyOn, test } from "bun:test";
import { SLOT_BYTES } from "../support/gapless";
import { ManualCard } from "../support/manual-card";

test("the card may only write a capture's memory, and only read a playback's", async () => {
  using bench = new ManualCard();
  const map = spyOn(bench.device.iommu(), "map");
  bench.card.stream({ rate: 1000 }).stop();
  await bench.settle(bench.card.play([1], { rate: 1000 }));
  // The first mapping is that of the proof that DMA reaches memory.
  expect(map.mock.calls.map(([{ direction }]) => direction)).toEqual([
    "from-device",
    "from-device",
    "to-device",
  ]);
});

test.each([
  [
    1,
    2 * SLOT_BYTES - 1024,
    /^Gapless input needs 32 MiB .*: 16 MiB for .* 16 MiB for .* leaves 32 MiB. Raise/,
  ],
  [2, -5, /needs 48 MiB .*: 32 MiB for .* leaves 0 (B|bytes). The smallest buffer needs 32 MiB. Raise/],
])("a gapless ring of %d slots is refused with %d bytes to lock", (slots, lockableBytes, message) => {
  using bench = new ManualCard();
  bench.device.iommu().lockableBytes = () => lockableBytes;
  expect(() => bench.card.stream({ rate: 1000, gapless: true, bufferBytes: slots * SLOT_BYTES })).toThrow(
    message,
  );
  expect(bench.session.active).toBe(false);
});
