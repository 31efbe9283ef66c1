// @ts-nocheck: TypeScript before 7.1 does not know text imports.
// Written by scripts/thread-sources.ts.
import deviceControl from "../../device/control.ts" with { type: "text" };
import devicePacer from "../../device/pacer.ts" with { type: "text" };
import deviceRegisters from "../../device/registers.ts" with { type: "text" };
import deviceTrace from "../../device/trace.ts" with { type: "text" };
import dmaAborts from "../../dma/aborts.ts" with { type: "text" };
import dmaDoubleBuffer from "../../dma/double-buffer.ts" with { type: "text" };
import dmaGaplessRing from "../../dma/gapless-ring.ts" with { type: "text" };
import dmaOpenPump from "../../dma/open-pump.ts" with { type: "text" };
import dmaProbe from "../../dma/probe.ts" with { type: "text" };
import dmaRace from "../../dma/race.ts" with { type: "text" };
import dmaS5933 from "../../dma/s5933.ts" with { type: "text" };
import dmaWait from "../../dma/wait.ts" with { type: "text" };
import errors from "../../errors.ts" with { type: "text" };
import formatsReadRecogniseContent from "../../formats/read/recognise/content.ts" with { type: "text" };
import pci from "../../pci.ts" with { type: "text" };
import realtimeCaptureRun from "../../realtime/capture-run.ts" with { type: "text" };
import realtimeChannel from "../../realtime/channel.ts" with { type: "text" };
import realtimeCondition from "../../realtime/condition.ts" with { type: "text" };
import realtimeEventWatch from "../../realtime/event-watch.ts" with { type: "text" };
import realtimeGarbage from "../../realtime/garbage.ts" with { type: "text" };
import realtimeInterrupts from "../../realtime/interrupts.ts" with { type: "text" };
import realtimeLoop from "../../realtime/loop.ts" with { type: "text" };
import realtimeMotion from "../../realtime/motion.ts" with { type: "text" };
import realtimePairing from "../../realtime/pairing.ts" with { type: "text" };
import realtimePlaybackRun from "../../realtime/playback-run.ts" with { type: "text" };
import realtimePriority from "../../realtime/priority.ts" with { type: "text" };
import realtimeProbes from "../../realtime/probes.ts" with { type: "text" };
import realtimeRun from "../../realtime/run.ts" with { type: "text" };
import realtimeSchedule from "../../realtime/schedule.ts" with { type: "text" };
import realtimeSignalWatch from "../../realtime/signal-watch.ts" with { type: "text" };
import realtimeWork from "../../realtime/work.ts" with { type: "text" };
import realtimeWorker from "../../realtime/worker.ts" with { type: "text" };
import simBits from "../../sim/bits.ts" with { type: "text" };
import simBoard from "../../sim/board.ts" with { type: "text" };
import simBridge from "../../sim/bridge.ts" with { type: "text" };
import simBus from "../../sim/bus.ts" with { type: "text" };
import simCard from "../../sim/card.ts" with { type: "text" };
import simConfigSpace from "../../sim/config-space.ts" with { type: "text" };
import simCounter from "../../sim/counter.ts" with { type: "text" };
import simDemo from "../../sim/demo.ts" with { type: "text" };
import simDirtyState from "../../sim/dirty-state.ts" with { type: "text" };
import simFifo from "../../sim/fifo.ts" with { type: "text" };
import simLink from "../../sim/link.ts" with { type: "text" };
import simOutputStage from "../../sim/output-stage.ts" with { type: "text" };
import simPointers from "../../sim/pointers.ts" with { type: "text" };
import simSharedMemory from "../../sim/shared-memory.ts" with { type: "text" };
import simSource from "../../sim/source.ts" with { type: "text" };
import simTicker from "../../sim/ticker.ts" with { type: "text" };
import simTimeline from "../../sim/timeline.ts" with { type: "text" };
import simViolation from "../../sim/violation.ts" with { type: "text" };
import simWarmUp from "../../sim/warm-up.ts" with { type: "text" };
import simWiringBarePins from "../../sim/wiring/bare-pins.ts" with { type: "text" };
import simWiringInstrument from "../../sim/wiring/instrument.ts" with { type: "text" };
import simWiringLag from "../../sim/wiring/lag.ts" with { type: "text" };
import simWiringLoopback from "../../sim/wiring/loopback.ts" with { type: "text" };
import valuesHex from "../../values/hex.ts" with { type: "text" };
import valuesUnits from "../../values/units.ts" with { type: "text" };
import vfioIoctl from "../../vfio/ioctl.ts" with { type: "text" };
import vfioIrqs from "../../vfio/irqs.ts" with { type: "text" };
import vfioLibc from "../../vfio/libc.ts" with { type: "text" };
import vfioLink from "../../vfio/link.ts" with { type: "text" };
import vfioMemory from "../../vfio/memory.ts" with { type: "text" };
import vfioRegion from "../../vfio/region.ts" with { type: "text" };
import vfioSignalTrap from "../../vfio/signal-trap.ts" with { type: "text" };
import vfioSystemCallError from "../../vfio/system-call-error.ts" with { type: "text" };

/** The text of each module that the realtime thread runs. */
export const SOURCES: Readonly<Record<string, string>> = {
  "device/control": deviceControl,
  "device/pacer": devicePacer,
  "device/registers": deviceRegisters,
  "device/trace": deviceTrace,
  "dma/aborts": dmaAborts,
  "dma/double-buffer": dmaDoubleBuffer,
  "dma/gapless-ring": dmaGaplessRing,
  "dma/open-pump": dmaOpenPump,
  "dma/probe": dmaProbe,
  "dma/race": dmaRace,
  "dma/s5933": dmaS5933,
  "dma/wait": dmaWait,
  errors,
  "formats/read/recognise/content": formatsReadRecogniseContent,
  pci,
  "realtime/capture-run": realtimeCaptureRun,
  "realtime/channel": realtimeChannel,
  "realtime/condition": realtimeCondition,
  "realtime/event-watch": realtimeEventWatch,
  "realtime/garbage": realtimeGarbage,
  "realtime/interrupts": realtimeInterrupts,
  "realtime/loop": realtimeLoop,
  "realtime/motion": realtimeMotion,
  "realtime/pairing": realtimePairing,
  "realtime/playback-run": realtimePlaybackRun,
  "realtime/priority": realtimePriority,
  "realtime/probes": realtimeProbes,
  "realtime/run": realtimeRun,
  "realtime/schedule": realtimeSchedule,
  "realtime/signal-watch": realtimeSignalWatch,
  "realtime/work": realtimeWork,
  "realtime/worker": realtimeWorker,
  "sim/bits": simBits,
  "sim/board": simBoard,
  "sim/bridge": simBridge,
  "sim/bus": simBus,
  "sim/card": simCard,
  "sim/config-space": simConfigSpace,
  "sim/counter": simCounter,
  "sim/demo": simDemo,
  "sim/dirty-state": simDirtyState,
  "sim/fifo": simFifo,
  "sim/link": simLink,
  "sim/output-stage": simOutputStage,
  "sim/pointers": simPointers,
  "sim/shared-memory": simSharedMemory,
  "sim/source": simSource,
  "sim/ticker": simTicker,
  "sim/timeline": simTimeline,
  "sim/violation": simViolation,
  "sim/warm-up": simWarmUp,
  "sim/wiring/bare-pins": simWiringBarePins,
  "sim/wiring/instrument": simWiringInstrument,
  "sim/wiring/lag": simWiringLag,
  "sim/wiring/loopback": simWiringLoopback,
  "values/hex": valuesHex,
  "values/units": valuesUnits,
  "vfio/ioctl": vfioIoctl,
  "vfio/irqs": vfioIrqs,
  "vfio/libc": vfioLibc,
  "vfio/link": vfioLink,
  "vfio/memory": vfioMemory,
  "vfio/region": vfioRegion,
  "vfio/signal-trap": vfioSignalTrap,
  "vfio/system-call-error": vfioSystemCallError,
};
