import type { Board } from "../board";
import type { Bridge } from "../bridge";
import type { OutputStage } from "../output-stage";
import type { SharedMemory } from "../shared-memory";
import type { Ticker } from "../ticker";

/** The card, as seen from its connector. */
export interface CardParts {
  readonly memory: SharedMemory;
  readonly board: Board;
  readonly bridge: Bridge;
  readonly output: OutputStage;
}

/** What is plugged into the card. */
export interface Wiring {
  /** The levels on DI0 to DI31. */
  readonly inputs: number;
  /** The levels on the four AUX inputs. */
  readonly auxInputs: number;
  /** What raises I_REQ at the moment, if anything does. */
  readonly requests: Ticker | undefined;
  /** What raises O_ACK at the moment, if anything does. */
  readonly acknowledges: Ticker | undefined;
  /** When I_TRG next changes by itself. */
  nextTriggerMs(afterMs: number): number;
  /** Moves all the words of a stretch of time in which no register or pace changes. */
  run(fromMs: number, toMs: number): void;
  /** The driver wrote BAR1 + 0x18, which held `before`. */
  modeChanged(before: number): void;
}
