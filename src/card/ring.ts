import type { DmaBuffer } from "../dma/buffer";
import type { GaplessLayout, Ring, RingLayout } from "../dma/pump";
import { SLOT_BYTES } from "../dma/s5933";
import { SetupError } from "../errors";
import type { Direction } from "../realtime/protocol";
import { formatBytes } from "../values/units";
import { raiseMemlock } from "../vfio/diagnoses";
import { requireDmaProof } from "./dma-proof";
import { proveGapless } from "./gapless-probe";
import type { Session } from "./session";

/** A transfer's memory, as the caller's thread and the card each see it. */
export interface MappedRing<Layout extends RingLayout = RingLayout> {
  readonly buffer: DmaBuffer;
  readonly ring: Ring<Layout>;
}

const DMA_DIRECTION = { input: "from-device", output: "to-device" } as const;

/**
 * Maps the memory for a transfer that is about to start. A playback gets it only if the card's DMA is known to reach
 * memory, and a gapless transfer only if the card passes its probe.
 */
export function openRing(session: Session, direction: Direction, layout: RingLayout): MappedRing {
  if (direction === "output") requireDmaProof(session);
  if (!layout.gapless) {
    const buffer = session.allocate(layout.ringWords + layout.overhangWords, DMA_DIRECTION[direction]);
    return { buffer, ring: { ...layout, busAddress: buffer.busAddress } };
  }
  using undo = new DisposableStack();
  const mapped = undo.adopt(mapGaplessRing(session, direction, layout), ({ buffer }) => buffer.discard());
  proveGapless(session, direction, mapped.ring, mapped.buffer.words);
  undo.move();
  return mapped;
}

/** Maps a gapless ring and its alias. The kernel counts both against the memlock limit. */
export function mapGaplessRing(
  session: Session,
  direction: Direction,
  layout: GaplessLayout,
): MappedRing<GaplessLayout> {
  const ringBytes = layout.ringWords * 4;
  const lockableBytes = Math.max(0, session.lockableBytes());
  if (ringBytes + SLOT_BYTES > lockableBytes) {
    const smaller =
      ringBytes > SLOT_BYTES ? `The smallest buffer needs ${formatBytes(2 * SLOT_BYTES)}. ` : "";
    throw new SetupError(
      "MEMLOCK_LIMIT",
      `Gapless ${direction} needs ${formatBytes(ringBytes + SLOT_BYTES)} of locked memory: ${formatBytes(ringBytes)} ` +
        `for its buffer, and ${formatBytes(SLOT_BYTES)} for a part that is mapped twice. The memlock limit leaves ` +
        `${formatBytes(lockableBytes)}.`,
      `${smaller}Raise the limit. ${raiseMemlock()}`,
    );
  }
  const buffer = session.allocate(layout.ringWords, DMA_DIRECTION[direction], { aliased: true });
  return { buffer, ring: { ...layout, busAddress: buffer.busAddress } };
}
