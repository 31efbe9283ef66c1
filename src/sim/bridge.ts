import { hex } from "../values/hex";
import { has, INTCSR, MCSR } from "./bits";
import type { Bus, BusAccess } from "./bus";
import type { FaultKind } from "./fault";
import { Fifo } from "./fifo";
import { Pointer } from "./pointers";
import type { SharedMemory } from "./shared-memory";
import type { WordSource } from "./source";
import { violation } from "./violation";

export const BRIDGE_FIFO_WORDS = 8;

/** The bridge's place on the bus. */
export interface BusPort extends Bus {
  /** Whether the card may be bus master at the moment. */
  granted(): boolean;
  /** On a faulty host, ends the attempt at a transfer in an abort, and returns true. */
  abort(): boolean;
  suffers(fault: FaultKind): boolean;
}

/** The AMCC S5933: BAR0, two FIFOs and a bus master for each. */
export class Bridge {
  /** On the cPCI card this includes the board's FIFO, which feeds the bridge's eight words. */
  readonly inputFifo: Fifo;
  readonly outputFifo: Fifo;
  readonly state;
  readonly input: Pointer;
  readonly output: Pointer;
  readonly #port: BusPort;

  constructor(memory: SharedMemory, port: BusPort, boardFifoWords: number) {
    this.#port = port;
    this.inputFifo = new Fifo(memory, BRIDGE_FIFO_WORDS + boardFifoWords);
    this.outputFifo = new Fifo(memory, BRIDGE_FIFO_WORDS);
    this.state = memory.record("intcsr", "mcsr", "inputFlushes", "inputWordsToDrop");
    this.input = new Pointer(memory, {
      enabled: () => has(this.state.mcsr, MCSR.inputDma),
      suffers: port.suffers,
      onLiveWrite: () => {
        if (port.suffers("live-writes-drop-input")) this.state.inputWordsToDrop++;
      },
    });
    this.output = new Pointer(memory, {
      enabled: () => has(this.state.mcsr, MCSR.outputDma),
      suffers: port.suffers,
      onLiveWrite: () => {
        if (port.suffers("live-writes-drop-output")) this.outputFifo.dropOldest(1);
      },
    });
  }

  get interruptAsserted(): boolean {
    const { intcsr } = this.state;
    const abortsAreLive = (intcsr & (INTCSR.onInputDone | INTCSR.onOutputDone)) !== 0;
    return (
      has(intcsr, INTCSR.onInputDone | INTCSR.inputDone) ||
      has(intcsr, INTCSR.onOutputDone | INTCSR.outputDone) ||
      has(intcsr, INTCSR.boardMailbox | INTCSR.mailboxEvent) ||
      (abortsAreLive && (intcsr & (INTCSR.masterAbort | INTCSR.targetAbort)) !== 0)
    );
  }

  /** Words that input DMA could move now. */
  get writable(): number {
    return this.#movable(MCSR.inputDma, this.input);
  }

  /** Words that output DMA could move now. */
  get readable(): number {
    return this.#movable(MCSR.outputDma, this.output);
  }

  /** Lets both bus masters catch up with their FIFOs. */
  settle(): void {
    const { inputFifo, outputFifo } = this;
    while (inputFifo.length > 0 && this.writable > 0) {
      inputFifo.take(this.#inputBurst(Math.min(inputFifo.length, this.writable)));
    }
    const wanted = outputFifo.room && Math.min(outputFifo.room, this.readable);
    if (wanted > 0) this.#fetch(outputFifo.grow(wanted));
  }

  /** Takes up to `count` words from the board, and returns how many there was room for. */
  accept(source: WordSource, index: number, count: number): number {
    if (this.state.inputWordsToDrop > 0 && count > 0) {
      this.state.inputWordsToDrop--;
      return 1 + this.accept(source, index + 1, count - 1);
    }
    const stored = Math.min(count, this.writable);
    const queued = Math.min(count - stored, this.inputFifo.room);
    for (let done = 0; done < stored; ) {
      const window = this.#inputBurst(stored - done);
      source.fill(window, index + done);
      done += window.length;
    }
    if (queued > 0) source.fill(this.inputFifo.grow(queued), index + stored);
    return stored + queued;
  }

  /** Gives the board its next output words. The FIFO and `readable` must hold enough. */
  supply(target: Uint32Array): void {
    const queued = Math.min(target.length, this.outputFifo.length);
    this.outputFifo.take(target.subarray(0, queued));
    this.#fetch(target.subarray(queued));
    this.settle();
  }

  /** Sets an INTCSR flag. No source says that flags latch while disabled, so here they do not. */
  raise(flag: number, enable: number): void {
    if (has(this.state.intcsr, enable)) this.state.intcsr |= flag;
  }

  read(offset: number): number {
    switch (offset) {
      case 0x20:
        return this.#popInput();
      case 0x24:
        return this.input.readAddress();
      case 0x28:
        return this.input.state.bytes;
      case 0x2c:
        return this.output.readAddress();
      case 0x30:
        return this.output.state.bytes;
      case 0x38:
        return this.state.intcsr | (this.interruptAsserted ? INTCSR.asserted : 0);
      case 0x3c:
        return this.state.mcsr | this.#fifoStatus();
      default:
        return 0;
    }
  }

  write(offset: number, value: number): void {
    const { state } = this;
    switch (offset) {
      case 0x24:
        this.input.writeAddress(value);
        break;
      case 0x28:
        this.input.writeCount(value);
        break;
      case 0x2c:
        this.output.writeAddress(value);
        break;
      case 0x30:
        this.output.writeCount(this.#port.suffers("narrow-output-count") ? value % 2 ** 24 : value);
        break;
      case 0x38:
        state.intcsr = (value & INTCSR.writable) | (state.intcsr & INTCSR.flags & ~value);
        break;
      case 0x3c:
        this.#writeMcsr(value);
        break;
      default:
        throw violation(`a write to BAR0 + ${hex(offset, 2)}`);
    }
  }

  /** The only narrow access that the model takes: a write to the top byte of an engine's address. */
  writeTopByte(offset: number, byte: number): void {
    (offset === 0x27 ? this.input : this.output).writeTopByte(byte);
  }

  #writeMcsr(value: number): void {
    if (value & MCSR.eeprom) throw violation(`MCSR = ${hex(value)}, which could rewrite the boot EEPROM`);
    if (value & MCSR.resetBoard) throw violation("a board reset, whose effect on the outputs is unknown");
    if (value & MCSR.flushOutput) this.outputFifo.keepOldest(0);
    if (value & MCSR.flushInput) {
      this.inputFifo.dropOldest(BRIDGE_FIFO_WORDS);
      this.state.inputFlushes++;
      this.state.inputWordsToDrop = 0;
    }
    this.state.mcsr = value & MCSR.writable;
  }

  #fifoStatus(): number {
    const queued = this.inputFifo.length;
    const { room } = this.outputFifo;
    return (
      (room === 0 ? MCSR.outputFull : 0) |
      (room >= 4 ? MCSR.outputHasRoom : 0) |
      (room === BRIDGE_FIFO_WORDS ? MCSR.outputEmpty : 0) |
      (queued >= BRIDGE_FIFO_WORDS ? MCSR.inputFull : 0) |
      (queued >= 4 ? MCSR.inputHalfFull : 0) |
      (queued === 0 ? MCSR.inputEmpty : 0) |
      (this.output.state.bytes === 0 ? MCSR.outputCountZero : 0) |
      (this.input.state.bytes === 0 ? MCSR.inputCountZero : 0)
    );
  }

  #popInput(): number {
    if (this.inputFifo.length === 0) throw violation("a read of the empty FIFO, which can hang the bus");
    const word = new Uint32Array(1);
    this.inputFifo.take(word);
    return word[0] as number;
  }

  #movable(enable: number, { state: pointer }: Pointer): number {
    if (!has(this.state.mcsr, enable) || pointer.bytes === 0 || !this.#port.granted()) return 0;
    return this.#port.abort() ? 0 : pointer.bytes >> 2;
  }

  /** The memory for up to `words` more of input, which the caller fills. */
  #inputBurst(words: number): Uint32Array {
    const window = this.#burst(this.input, words | 0, "write");
    if (this.input.state.bytes === 0) this.raise(INTCSR.inputDone, INTCSR.onInputDone);
    return window;
  }

  #fetch(target: Uint32Array): void {
    for (let done = 0; done < target.length; ) {
      const window = this.#burst(this.output, target.length - done, "read");
      target.set(window, done);
      done += window.length;
    }
    if (target.length > 0 && this.output.state.bytes === 0)
      this.raise(INTCSR.outputDone, INTCSR.onOutputDone);
  }

  #burst({ state: pointer }: Pointer, words: number, access: BusAccess): Uint32Array {
    if (this.state.intcsr & INTCSR.byteSwap || this.state.mcsr & MCSR.thresholds) {
      throw violation("DMA with byte swapping or a FIFO threshold left on");
    }
    const window = this.#port.window(pointer.address, words, access);
    if (window === undefined) {
      throw violation(`a DMA ${access} at ${hex(pointer.address)}, which is not mapped for it`);
    }
    pointer.address += window.byteLength;
    pointer.bytes -= window.byteLength;
    return window;
  }
}
