import {
  type CounterIndex,
  CRYSTAL_HZ,
  MAX_DIVISOR,
  nearer,
  nearestSetting,
  nearestWithPrescaler,
  type PacerSetting,
  type TimerLoad,
} from "../device/pacer";
import { invalidArgument, type Notice, StateError } from "../errors";
import { formatRate } from "../values/units";

/** How far a shared prescaler may push a rate from the best that the pacer could give alone. */
const SHARING_TOLERANCE = 0.01;

/** Records who is using each of the three counters. Counter 2 can have several users at once, but only one divisor. */
export class Timers {
  readonly #claims = new Map<CounterIndex, { owner: string; load: TimerLoad }>();

  /** The setting nearest to a rate that leaves the running counters as they are. It does not claim the counter. */
  choose(counter: CounterIndex, rate: number, prescaler?: number): TimerLoad {
    const shared = this.#prescalerInUse();
    const holder = this.#claims.get(counter) ?? (counter === 2 ? shared : undefined);
    if (holder !== undefined) {
      throw new StateError(
        "PACER_CONFLICT",
        `Timer ${counter} is in use by ${holder.owner}, so it cannot be reprogrammed.`,
        "Stop that first, or use another timer.",
      );
    }
    const alone = counter === 2 ? nearestWithPrescaler(rate, undefined) : free(rate, prescaler);
    if (alone.prescaler === undefined || shared === undefined) return { ...alone, counter };
    if (prescaler === shared.divisor) return { ...alone, counter };
    const held = `counter 2, which ${shared.owner} holds at divisor ${shared.divisor}`;
    if (prescaler !== undefined) {
      throw new StateError(
        "PACER_CONFLICT",
        `A prescaler of ${prescaler} needs ${held}.`,
        "Give both the same prescaler, or leave it out.",
      );
    }
    const best = nearer(
      rate,
      nearestWithPrescaler(rate, undefined),
      nearestWithPrescaler(rate, shared.divisor),
    );
    if (Math.abs(best.rate - alone.rate) > SHARING_TOLERANCE * rate) {
      throw new StateError(
        "PACER_CONFLICT",
        `${formatRate(rate)} needs ${held}; with that, the nearest rate is ${formatRate(best.rate)}.`,
        "Start the slower of the two first, or give both the same prescaler.",
      );
    }
    return { ...best, counter };
  }

  isFree(counter: CounterIndex): boolean {
    return !this.#claims.has(counter);
  }

  claim(load: TimerLoad, owner: string): Disposable {
    this.#claims.set(load.counter, { owner, load });
    return { [Symbol.dispose]: () => void this.#claims.delete(load.counter) };
  }

  #prescalerInUse(): { owner: string; divisor: number } | undefined {
    for (const { owner, load } of this.#claims.values()) {
      const divisor = load.counter === 2 ? load.divisor : load.prescaler;
      if (divisor !== undefined) return { owner, divisor };
    }
    return undefined;
  }
}

function free(rate: number, prescaler: number | undefined): PacerSetting {
  return prescaler === undefined ? nearestSetting(rate) : nearestWithPrescaler(rate, prescaler);
}

/** Timer 2 has no prescaler, so it cannot run as slowly as the others. */
export function checkTimer2Rate(rate: number): void {
  if (rate >= Math.floor(CRYSTAL_HZ / MAX_DIVISOR)) return;
  throw invalidArgument(
    `Timer 2 cannot run at ${formatRate(rate)}.`,
    "Give 61 Hz or more, or use timer 0 or 1.",
  );
}

/** A notice, if the pacer cannot give exactly the rate that was asked for. */
export function rateNotices(asked: number | undefined, load: Pick<TimerLoad, "rate"> | undefined): Notice[] {
  if (asked === undefined || load === undefined || Math.abs(load.rate - asked) <= asked * 1e-12) return [];
  const message = `The pacer cannot give ${formatRate(asked)}; the true rate is ${formatRate(load.rate)}.`;
  return [{ code: "RATE_ADJUSTED", message }];
}
