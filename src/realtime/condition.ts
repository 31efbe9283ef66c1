import { quiesce } from "../device/control";
import { type Failure, failureOf, Pci7200Error } from "../errors";
import { type ConfigSpace, setBusMaster } from "../pci";
import type { RunContext } from "./run";

/** An error of ours is a fault of the card or the bus. Any other is a bug: it is thrown again, and ends the thread. */
export function asFault(error: unknown): Failure {
  if (error instanceof Pci7200Error) return failureOf(error);
  throw error;
}

/** Takes a step, and returns the fault that it met, if any. */
export function faultIn(step: () => void): Failure | undefined {
  try {
    step();
    return undefined;
  } catch (error) {
    return asFault(error);
  }
}

/** The condition of the card as a whole: whether it is on the bus, and whether it must be set up again. */
export class Condition {
  readonly #context: RunContext;
  readonly #config: ConfigSpace;
  #busMaster = false;
  /** False if the card was gone when the driver last tried to bring it to rest. */
  #rested = true;

  constructor(context: RunContext, config: ConfigSpace) {
    this.#context = context;
    this.#config = config;
  }

  /** CARD_GONE or CARD_RESET, if either has happened. */
  diagnose(): Failure | undefined {
    return faultIn(() => this.#context.bridge.checkSeal());
  }

  /**
   * Makes an idle card ready for work. One that was reset meanwhile is set up again, and so is one that met an abort
   * after its last transfer had all its words. Throws if the card is gone.
   */
  revive(): void {
    const failure = faultIn(() => this.#context.aborts.check());
    if (failure === undefined && this.#rested) return;
    this.rest(failure);
    this.#context.bridge.checkSeal();
  }

  /** Stops the card, whatever it was doing. `diagnosis` is what was last found wrong with it. */
  rest(diagnosis: Failure | undefined): void {
    const { control, bridge, report } = this.#context;
    quiesce(control, bridge);
    this.#rested = this.diagnose() === undefined;
    if (diagnosis?.code === "CARD_RESET") report({ type: "reset" });
  }

  allowDma(allowed: boolean): void {
    if (allowed !== this.#busMaster) setBusMaster(this.#config, allowed);
    this.#busMaster = allowed;
  }
}
