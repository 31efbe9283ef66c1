import { invalidArgument } from "../errors";
import type { OutputLevels } from "./card";
import { SimulatedDevice } from "./device";
import { checkSettings } from "./setup";
import type { PinLevels } from "./wiring/bare-pins";

export interface SimulatorOptions {
  readonly model?: "pci" | "cpci";
  /** One word for each sample clock, repeated. */
  readonly source?: "counter" | "demo" | Uint32Array;
  /** With `none`, the program drives the input pins itself. */
  readonly wiring?: "source" | "loopback" | "none";
  /** The outside device's pace in words a second. */
  readonly external?: number | "max";
}

/** The device behind each simulator, for `openCard`. */
export const simulatedDevices = new WeakMap<Simulator, SimulatedDevice>();

/** A simulated card whose pins a program can reach, to test its own code. Pass it to `openCard`. */
export class Simulator {
  readonly #device: SimulatedDevice;

  constructor({ model, source, wiring, external }: SimulatorOptions = {}) {
    const isWords = source instanceof Uint32Array && source.length > 0;
    if (!(isWords || source === undefined || source === "counter" || source === "demo")) {
      throw invalidArgument(
        "That is no source.",
        'Give "counter", "demo" or a Uint32Array that is not empty.',
      );
    }
    const setup = checkSettings({ model, wiring, source: source && "given", external: external?.toString() });
    this.#device = new SimulatedDevice("sim", {
      ...setup,
      source: (source?.slice() as typeof source) ?? "counter",
    });
    simulatedDevices.set(this, this.#device);
  }

  /** The levels on the pins that the card drives. */
  get pins(): OutputLevels {
    return this.#device.card.outputLevels();
  }

  /** Sets input pins, under `wiring: "none"`. */
  drive(levels: PinLevels): void {
    if (!this.#device.card.drive(levels)) {
      throw invalidArgument("A cable drives this simulator's inputs.", 'Make it with wiring: "none".');
    }
    this.#device.wake();
  }

  /** Keeps the card off the bus for a while, as another bus master would. */
  stallBus(durationMs: number): void {
    this.#device.card.stallBus(durationMs);
  }
}
