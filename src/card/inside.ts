/** What the server and the command line need of a card, and a user's program must not reach. */
import { invalidArgument, type Notice } from "../errors";
import type { Pins } from "../samples/names";
import { endSource, isLive, type SampleSource } from "../samples/source";
import type { Leftovers } from "./capture/capture";
import { Exchange, type ExchangeOptions } from "./exchange";
import type { Ports } from "./ports";
import type { Session } from "./session";
import { setOutputs } from "./static-writes";

/** card.ts imports this file, so this file knows a card only by the one method that it calls. */
interface Card {
  read(): number;
}

interface CardParts {
  readonly session: Session;
  readonly ports: Ports;
  readonly leftovers: Leftovers;
}

export const partsOf = new WeakMap<Card, CardParts>();

/**
 * The inputs, for code that shows them unasked. A read of the inputs during a capture may add or drop a sample, so
 * then this gives the capture's latest sample, or undefined before its first.
 */
export function glanceAtInputs(card: Card): number | undefined {
  const capture = partsOf.get(card)?.ports.capture;
  return capture ? capture.latestSample : card.read();
}

const INPUTS_READ: Notice = {
  code: "INPUTS_READ",
  message:
    "A client read the inputs while this capture waited for its first sample. " +
    "No card has confirmed that such a read adds no sample.",
};

/**
 * Reads the card although a capture is waiting for its first sample, and tells that capture so. It gives undefined, and
 * reads nothing, if that sample is only a moment away. In a handshake it throws BUSY.
 */
export function readPastWaitingCapture(card: Card): number | undefined {
  const capture = partsOf.get(card)?.ports.capture;
  if (capture?.samplesAtOnce) return undefined;
  const inputs = card.read();
  if (capture && !capture.notices.includes(INPUTS_READ)) capture.notices.push(INPUTS_READ);
  return inputs;
}

/** How long ago the card took the value that `glanceAtInputs` gives. */
export function ageOfInputsMs(card: Card): number {
  const { session, ports } = partsOf.get(card) as CardParts;
  const takenAtMs = ports.capture?.latestSampleAtMs;
  return takenAtMs === undefined ? 0 : session.device.now() - takenAtMs;
}

/** How many resets the card has been through, for code that looks after it for long. Throws if the card is gone. */
export function countResets(card: Card): number {
  return (partsOf.get(card) as CardParts).session.countResets();
}

/** Gives `listener` a last chance to write the outputs when the kernel asks for the card. The listener must not throw. */
export function beforeRemoval(card: Card, listener: (write: (word: number) => void) => void): Disposable {
  const { session } = partsOf.get(card) as CardParts;
  const call = (): void => listener((word) => setOutputs(session, word));
  session.beforeRemoval.add(call);
  return { [Symbol.dispose]: () => session.beforeRemoval.delete(call) };
}

/** The names that the card was opened with. */
export function pinsOf(card: Card): Pins {
  const parts = partsOf.get(card);
  if (parts) return parts.session.pins;
  throw invalidArgument("That is not a card.", "Give what openCard resolves to.");
}

/** Starts an exchange whose samples come as blocks, for code that saves them as they come. */
export function startExchange(card: Card, source: SampleSource, options: Partial<ExchangeOptions>): Exchange {
  const { session, leftovers } = partsOf.get(card) as CardParts;
  try {
    return new Exchange(session, source, options, leftovers);
  } catch (error) {
    if (isLive(source)) endSource(source);
    throw error;
  }
}
