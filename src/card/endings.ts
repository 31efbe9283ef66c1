import type { Failure, Notice } from "../errors";
import { formatDuration } from "../values/units";

/** What a call was waiting for. `outside` says that it must come through the card's connector. */
export interface Awaited {
  readonly what: string;
  readonly outside: boolean;
}

export function cancelled({ what }: Awaited): Failure<"CANCELLED"> {
  return {
    code: "CANCELLED",
    problem: `Cancelled while waiting for ${what}.`,
    cure: "To end without an error, call stop() instead of aborting the signal.",
  };
}

export function timedOut(timeoutMs: number, { what, outside }: Awaited): Failure<"TIMEOUT"> {
  return {
    code: "TIMEOUT",
    problem: `Timed out after ${formatDuration(timeoutMs)} while waiting for ${what}.`,
    cure: outside ? "Check the wiring and the other device, or allow more time." : "Allow more time.",
  };
}

export const CLOSED: Failure<"CLOSED"> = {
  code: "CLOSED",
  problem: "The card is closed.",
  cure: "Open it again with openCard, or close it later.",
};

export const TAKEN_BACK: Failure<"CARD_GONE"> = {
  code: "CARD_GONE",
  problem: "The kernel asked for the card, to remove or unbind it, so the driver has closed it.",
  cure: "Once the card is back, bind it and open it again.",
};

export const RESET_NOTICE: Notice = {
  code: "CARD_RESET",
  message:
    "The card was reset while it was open, as it is when the machine sleeps. " +
    "It works again, but the outputs and O_TRG may have changed.",
};

export function threadDied(why: string): Failure<"THREAD_DIED"> {
  return {
    code: "THREAD_DIED",
    problem: `The driver's realtime thread died (${why}), so the card was stopped.`,
    cure: "The next transfer starts a new thread. If it happens again, please report it.",
  };
}
