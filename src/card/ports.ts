import {
  BOARD_REGISTER,
  DIO_CONTROL,
  REGISTERS,
  type RegisterValue,
  readRegister,
} from "../device/registers";
import { ALL_ONES, S5933 } from "../dma/s5933";
import { StateError, UsageError } from "../errors";
import type { Region } from "../pci";
import type { Lines } from "../samples/names";
import { checkOptionNames, checkWhole, checkWord } from "../values/arguments";
import { Capture } from "./capture/capture";
import type { Session } from "./session";
import { checkHolds, setOutputs } from "./static-writes";

export interface WriteOptions {
  /** Only these lines change: a word, or lines such as `"RESET,4-7"`. */
  readonly mask?: number | Lines | undefined;
}

/** Static reads and writes. They touch only registers that the realtime thread does not write. */
export class Ports {
  readonly #session: Session;
  readonly #board: Region;
  readonly #bridge: S5933;

  constructor(session: Session) {
    this.#session = session;
    this.#board = session.bars.board;
    this.#bridge = new S5933(session.bars.bridge);
  }

  readInputs(): number {
    if (this.#session.active && this.#handshaking) {
      throw new StateError(
        "BUSY",
        "A handshake capture is running, and a read by the CPU would acknowledge a word that it never got.",
        "Use its latest sample, or stop it first.",
      );
    }
    return this.#read(BOARD_REGISTER.DI);
  }

  /** The capture that is running, if one is. */
  get capture(): Capture | undefined {
    const input = this.#session.running("input");
    return input instanceof Capture ? input : undefined;
  }

  readOutputs(): number {
    return this.#read(BOARD_REGISTER.DO);
  }

  writeOutputs(bits: number, options: WriteOptions | undefined): void {
    const word = checkWord("The value", bits);
    const mask = this.#session.pins.outputs.mask(maskOf(options) ?? ALL_ONES);
    this.#session.checkFree("output");
    const kept = mask === ALL_ONES ? 0 : this.readOutputs() & ~mask;
    setOutputs(this.#session, (kept | (word & mask)) >>> 0);
  }

  readTrigger(): boolean {
    return (this.#read(BOARD_REGISTER.DIO_CONTROL) & DIO_CONTROL.O_TRG) !== 0;
  }

  writeTrigger(high: boolean): void {
    this.#session.runErrand({ type: "set-trigger", high });
    checkHolds(this.#session, "DIO_CONTROL", high ? DIO_CONTROL.O_TRG : 0, DIO_CONTROL.O_TRG);
  }

  /** The inputs are in bits 7:4, and the outputs read back in bits 3:0. */
  readAux(): number {
    if (this.#session.model !== "cPCI-7200") {
      throw new UsageError(
        "NOT_SUPPORTED",
        "Only the cPCI-7200 has AUX lines, and this card is a PCI-7200.",
        'If it is a cPCI-7200 with another revision, open it with model: "cPCI-7200" (--model cpci).',
      );
    }
    return this.#read(BOARD_REGISTER.AUX) & 0xff;
  }

  writeAux(bits: number, options: WriteOptions | undefined): void {
    checkWhole("The AUX value", bits, 0, 0xf);
    const mask = checkWhole("mask", maskOf(options) ?? 0xf, 0, 0xf);
    const levels = (this.readAux() & 0xf & ~mask) | (bits & mask);
    this.#board.write32(BOARD_REGISTER.AUX, levels);
    checkHolds(this.#session, "AUX", levels, 0xf);
  }

  /** Every register that can be read with no effect on the card. During a capture, that leaves out the inputs. */
  readAll(): RegisterValue[] {
    const { bars, model } = this.#session;
    this.#session.checkOpen();
    this.#bridge.status();
    return REGISTERS.filter(({ read }) => read === "safe" || (read === "cPCI" && model === "cPCI-7200"))
      .filter(({ name }) => name !== "DI" || this.capture === undefined)
      .map((register) => readRegister(bars, register));
  }

  get #handshaking(): boolean {
    return this.capture?.isHandshake ?? false;
  }

  /** A read of all ones may mean 32 high lines, or a card that has left the bus. Reading MCSR throws in the second case. */
  #read(offset: number): number {
    this.#session.checkOpen();
    const value = this.#board.read32(offset);
    if (value === ALL_ONES) this.#bridge.status();
    return value;
  }
}

function maskOf(options: WriteOptions | undefined): WriteOptions["mask"] {
  if (options !== undefined) checkOptionNames(options, ["mask"]);
  return options?.mask;
}
