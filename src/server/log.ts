import type { Notice } from "../errors";
import { formatCount } from "../values/units";
import type { Problem } from "./replies";

const PERIOD_MS = 60_000;
const LINES_PER_PERIOD = 20;
const MAX_LINE_LENGTH = 500;

/** The lines of one code in the present period. */
interface Tally {
  readonly messages: Set<string>;
  leftOut: number;
}

/**
 * Tells of connections, refusals and faults, one line each. Each code has its own ration of lines, so a client that
 * floods the server can neither fill a disk nor hide a fault of the card.
 */
export class Log {
  readonly #onLog: ((notice: Notice) => void) | undefined;
  readonly #tallies = new Map<string, Tally>();
  #period: NodeJS.Timeout | undefined;

  constructor(onLog: ((notice: Notice) => void) | undefined) {
    this.#onLog = onLog;
  }

  write({ code, message }: Notice): void {
    if (this.#onLog === undefined) return;
    this.#period ??= setTimeout(() => this.endPeriod(), PERIOD_MS).unref();
    const tally = this.#tallies.getOrInsertComputed(code, () => ({ messages: new Set(), leftOut: 0 }));
    if (tally.messages.size >= LINES_PER_PERIOD || tally.messages.has(message)) tally.leftOut++;
    else {
      tally.messages.add(message);
      // A message may quote what a client sent.
      this.#tell(code, message.slice(0, MAX_LINE_LENGTH).replace(/\p{Cc}/gu, "?"));
    }
  }

  connected(client: string): void {
    this.write({ code: "CONNECTED", message: `The ${client} connected.` });
  }

  disconnected(client: string): void {
    this.write({ code: "DISCONNECTED", message: `The ${client} has gone.` });
  }

  refused(client: string, { message }: Pick<Problem, "message">): void {
    this.write({ code: "REFUSED", message: `The ${client} was refused: ${message}` });
  }

  /** Says how many lines were left out, and renews each code's ration. */
  endPeriod(): void {
    clearTimeout(this.#period);
    this.#period = undefined;
    for (const [code, { leftOut }] of this.#tallies) {
      if (leftOut > 0)
        this.#tell(code, `The log left out ${formatCount(leftOut, "more line")} of this kind.`);
    }
    this.#tallies.clear();
  }

  /** A listener that throws cannot leave a request half done. */
  #tell(code: string, message: string): void {
    queueMicrotask(() => this.#onLog?.({ code, message }));
  }
}
