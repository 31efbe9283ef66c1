import { hex } from "../values/hex";
import { DIO, has, INTCSR } from "./bits";
import { Board } from "./board";
import { Bridge, type BusPort } from "./bridge";
import type { Bus } from "./bus";
import { ConfigHeader } from "./config-space";
import { leaveRunning, powerUp } from "./dirty-state";
import type { FaultKind } from "./fault";
import { type OutputProbe, OutputStage } from "./output-stage";
import type { CardSetup } from "./setup";
import { Lock, SharedMemory } from "./shared-memory";
import { createSource } from "./source";
import { SteadyTicker } from "./ticker";
import { Timeline } from "./timeline";
import { violation } from "./violation";
import { BarePins, type PinLevels } from "./wiring/bare-pins";
import { Instrument } from "./wiring/instrument";
import { Loopback } from "./wiring/loopback";
import type { CardParts, Wiring } from "./wiring/wiring";

/** The machine that the simulated card sits in. */
export interface CardHost {
  readonly bus: Bus;
  /** Milliseconds. */
  now(): number;
  /** Holds the caller until the given time. With it, each register access costs a microsecond. */
  busyUntil?(ms: number): void;
  readonly probe?: OutputProbe | undefined;
}

/** The levels on the pins that the card drives. */
export interface OutputLevels {
  readonly outputs: number;
  readonly auxOutputs: number;
  readonly O_TRG: boolean;
  /** Up while a handshake waits for O_ACK. A paced strobe is too short to see. */
  readonly O_REQ: boolean;
}

const ACCESS_MS = 0.001;
const BOARD_FIFO_WORDS = 2048;
const FALSE_WORD = 0xfa15_e000;
const ALL_ONES = 0xffff_ffff;

/** A PCI-7200 or cPCI-7200 at register level. Two threads may each build one over the same memory. */
export class SimulatedCard {
  readonly #host: CardHost;
  readonly #fault: FaultKind | undefined;
  readonly #lock: Lock;
  readonly #config: ConfigHeader;
  readonly #parts: CardParts;
  readonly #wiring: Wiring;
  readonly #timeline: Timeline;
  readonly #state;

  constructor(setup: CardSetup, host: CardHost, memory = new SharedMemory()) {
    const compactPci = setup.model === "cpci";
    this.#host = host;
    this.#fault = setup.fault?.kind;
    this.#lock = new Lock(memory);
    this.#state = memory.record("powered", "bornMs", "healthy");
    this.#config = new ConfigHeader(memory, compactPci);
    const bridge = new Bridge(memory, this.#busPort(), compactPci ? BOARD_FIFO_WORDS : 0);
    const crystalHz = this.#fault === "slow-clock" ? 3.6e6 : 4e6;
    const board = new Board(memory, bridge, { compactPci, crystalHz });
    this.#parts = { memory, bridge, board, output: new OutputStage(board, bridge, host.probe) };
    this.#wiring = createWiring(setup, this.#parts);
    this.#timeline = new Timeline(this.#parts, this.#wiring);
    if (!this.#state.powered) {
      Object.assign(this.#state, { powered: 1, bornMs: host.now() });
      leaveRunning(this.#parts);
    }
  }

  readConfig(offset: number, bytes: number): number {
    if (this.#suffers("gone")) return 2 ** (8 * bytes) - 1;
    return this.atPresent(() => this.#config.read(offset, bytes));
  }

  writeConfig(offset: number, bytes: number, value: number): void {
    this.atPresent(() => this.#config.write(offset, bytes, value));
  }

  readBar(bar: number, offset: number, bytes: number): number {
    checkWholeWord(bar, offset, bytes);
    const doneMs = this.#beginAccess();
    try {
      this.#timeline.advance(doneMs);
      if (this.#suffers("gone")) return ALL_ONES;
      return (bar === 0 ? this.#parts.bridge.read(offset) : this.#readBoard(offset)) >>> 0;
    } finally {
      this.#endAccess(doneMs);
    }
  }

  writeBar(bar: number, offset: number, bytes: number, value: number): void {
    const isTopByte = bytes === 1 && bar === 0 && (offset === 0x27 || offset === 0x2f);
    if (!isTopByte) checkWholeWord(bar, offset, bytes);
    const doneMs = this.#beginAccess();
    try {
      this.#timeline.advance(doneMs);
      if (this.#suffers("gone")) return;
      if (isTopByte) this.#parts.bridge.writeTopByte(offset, value & 0xff);
      else if (bar === 0) this.#parts.bridge.write(offset, value >>> 0);
      else this.#writeBoard(offset, value >>> 0);
    } finally {
      this.#endAccess(doneMs);
    }
  }

  /** A PCI reset. */
  reset(): void {
    this.atPresent(() => {
      this.#config.reset();
      powerUp(this.#parts);
    });
  }

  /** 0 while INTA is asserted; else a time before which it will not be, or Infinity. */
  msUntilInterrupt(): number {
    const ms = this.atPresent(() => this.#timeline.msUntilInterrupt());
    return this.#suffers("dead-irq") || this.#suffers("gone") ? Number.POSITIVE_INFINITY : ms;
  }

  /** Keeps the card off the bus for a while, as another bus master would. */
  stallBus(durationMs: number): void {
    this.atPresent(() => this.#timeline.stallBus(durationMs));
  }

  /** Suspends the built-in fault, or lets it strike again. */
  setHealthy(healthy: boolean): void {
    this.atPresent(() => {
      this.#state.healthy = Number(healthy);
    });
  }

  /** False, with nothing done, where a cable drives the pins. */
  drive(levels: PinLevels): boolean {
    const wiring = this.#wiring;
    if (wiring instanceof BarePins) this.atPresent(() => wiring.drive(levels));
    return wiring instanceof BarePins;
  }

  /** The index of the first sample that the latest capture lost, if it lost any. */
  get firstLostSample(): number | undefined {
    const { firstLost } = this.#parts.board.truth;
    return firstLost < 0 ? undefined : firstLost;
  }

  /** The index of the first word that the latest playback did not have ready, if there was one. */
  get firstLateWord(): number | undefined {
    const { firstLate } = this.#parts.board.truth;
    return firstLate < 0 ? undefined : firstLate;
  }

  /** How many writes to its address or count each engine has met while it ran. */
  get liveWrites(): { input: number; output: number } {
    const { input, output } = this.#parts.bridge;
    return { input: input.state.liveWrites, output: output.state.liveWrites };
  }

  outputLevels(): OutputLevels {
    return this.atPresent(() => {
      const { outputs, aux, dio, awaitingAck } = this.#parts.board.state;
      return { outputs, auxOutputs: aux, O_TRG: has(dio, DIO.triggerOut), O_REQ: awaitingAck === 1 };
    });
  }

  /** Brings the card up to the clock, and holds it there during `action`. */
  atPresent<Result>(action: () => Result): Result {
    this.#lock.acquire();
    try {
      this.#timeline.advance(this.#host.now() - this.#state.bornMs);
      return action();
    } finally {
      this.#lock.release();
    }
  }

  #beginAccess(): number {
    this.#lock.acquire();
    const nowMs = Math.max(this.#timeline.nowMs, this.#host.now() - this.#state.bornMs);
    return this.#host.busyUntil ? nowMs + ACCESS_MS : nowMs;
  }

  #endAccess(doneMs: number): void {
    this.#lock.release();
    this.#host.busyUntil?.(doneMs + this.#state.bornMs);
  }

  #readBoard(offset: number): number {
    if (offset === 0x10) return this.#wiring.inputs;
    const value = this.#parts.board.read(offset);
    return offset === 0x20 ? value | (this.#wiring.auxInputs << 4) : value;
  }

  #writeBoard(offset: number, value: number): void {
    const { board } = this.#parts;
    const before = board.state.dio;
    const stuck = offset === 0x18 && this.#suffers("stuck-register") ? DIO.triggerRising : 0;
    board.write(offset, (value & ~stuck) >>> 0, this.#timeline.nowMs);
    if (offset !== 0x18) return;
    this.#wiring.modeChanged(before);
    this.#latchFalseWord(board.state.dio & ~before);
  }

  /**
   * No source rules out that choosing the strobe looks like an edge on I_REQ, and both drivers for the card flush the
   * FIFO afterwards. So the model latches a word then. A faulty card latches one as DIN_EN is set, too.
   */
  #latchFalseWord(raisedBits: number): void {
    const { board, bridge } = this.#parts;
    const { dio } = board.state;
    const edges = DIO.inputStrobe | (this.#suffers("false-first-word") ? DIO.inputOn : 0);
    const strobed = has(dio, DIO.inputStrobe | DIO.inputFifo) && !(dio & DIO.inputAck);
    if (strobed && raisedBits & edges && bridge.inputFifo.room > 0) bridge.inputFifo.grow(1).fill(FALSE_WORD);
  }

  #suffers(fault: FaultKind): boolean {
    return this.#fault === fault && !this.#state.healthy;
  }

  /** Ends the bus master's attempt in an abort, if the host is faulty. A quiet abort sets INTCSR's flag only if that is enabled. */
  #abort(): boolean {
    const kind = this.#state.healthy ? undefined : this.#fault;
    if (!kind?.endsWith("-abort")) return false;
    const master = kind.endsWith("master-abort");
    const { state } = this.#parts.bridge;
    const latches = !kind.startsWith("quiet-") || state.intcsr & (INTCSR.onInputDone | INTCSR.onOutputDone);
    if (latches) state.intcsr |= master ? INTCSR.masterAbort : INTCSR.targetAbort;
    this.#config.noteAbort(master);
    return true;
  }

  #busPort(): BusPort {
    return {
      granted: () =>
        this.#config.busMaster &&
        !this.#timeline.busStalled &&
        !this.#suffers("no-grant") &&
        !this.#suffers("gone"),
      abort: () => this.#abort(),
      suffers: (fault) => this.#suffers(fault),
      window: (address, words, access) => {
        const window = this.#host.bus.window(address, words, access);
        // An IOMMU drops a write that it refuses, and answers a read that it refuses with all ones.
        if (this.#suffers("refused-dma")) return window?.slice().fill(ALL_ONES);
        return access === "write" && this.#suffers("dropped-dma") ? window?.slice() : window;
      },
    };
  }
}

function checkWholeWord(bar: number, offset: number, bytes: number): void {
  if (bytes !== 4 || offset % 4 !== 0)
    throw violation(`a ${bytes}-byte access to BAR${bar} + ${hex(offset, 2)}`);
}

function createWiring(setup: CardSetup, parts: CardParts): Wiring {
  const pace = new SteadyTicker(1000 / setup.externalRate);
  switch (setup.wiring) {
    case "source":
      return new Instrument(parts, createSource(setup.source), pace);
    case "loopback":
      return new Loopback(parts, pace, setup.fault);
    case "none":
      return new BarePins(parts);
  }
}
