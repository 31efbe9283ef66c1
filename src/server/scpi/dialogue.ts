import { afterReads } from "../after-reads";
import type { Station } from "../station";
import type { Connection, Dialogue } from "../tcp/connection";
import type { Accounts, Holding } from "./accounts";
import { type Answer, ERROR_QUERIES } from "./commands";
import { toScpiError } from "./errors";
import { Instrument, type Setup } from "./instrument";
import { LineReader } from "./line-reader";
import { type Call, parseLine } from "./parser";

/**
 * How a browser opens a connection: with an HTTP method, or with a control character, as TLS does. No match holds a
 * line feed, so the match is found before the first line can run.
 */
const FOREIGN_OPENING =
  /^(?:(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS|CONNECT|TRACE|PRI) |[\w-]+ \/|[^\t\r\n -\xff])/i;
const OPENING_BYTES = 32;

/** What the connections to one port share. */
interface Port {
  readonly station: Station;
  readonly setup: Setup;
  readonly accounts: Accounts;
}

/** Runs a connection's SCPI commands one at a time, and joins the answers to each line's queries. */
export class ScpiDialogue implements Dialogue {
  readonly #connection: Connection;
  readonly #port: Port;
  readonly #address: string;
  readonly #reader: LineReader;
  /** `#begin` sets the holding and the instrument before the first line runs. */
  #holding!: Holding;
  #instrument!: Instrument;
  #hasAnswered = false;
  #opening = "";
  /** The calls of the current line that have yet to run. */
  #calls: Call[] = [];
  /** The text of the current line's reply that has yet to be sent. */
  #reply = "";

  constructor(port: Port, connection: Connection, address: string) {
    this.#port = port;
    this.#connection = connection;
    this.#address = address;
    this.#reader = new LineReader(port.station.settings.limits.patternBytes);
  }

  get midRequest(): boolean {
    return this.#calls.length > 0 || this.#reader.midLine;
  }

  receive(bytes: Buffer): void {
    if (this.#opening.length < OPENING_BYTES) {
      this.#opening += bytes.toString("latin1", 0, OPENING_BYTES);
      if (FOREIGN_OPENING.test(this.#opening)) this.#connection.close();
    }
    this.#reader.receive(bytes);
  }

  step(): boolean | Promise<void> {
    if (this.#holding === undefined) return this.#opening !== "" && this.#begin();
    if (this.#calls.length === 0 && !this.#takeLine()) return false;
    const call = this.#calls.shift();
    if (call === undefined) return true;
    const succeed = (result: unknown): void => {
      if (call.header.endsWith("?")) this.#answer(result as Answer);
      this.#endCall();
    };
    const fail = (error: unknown): void => {
      this.#abandonLine(error);
      this.#endCall();
    };
    try {
      const result = call.action(this.#instrument);
      if (result instanceof Promise) return result.then(succeed, fail);
      succeed(result);
    } catch (error) {
      fail(error);
    }
    return true;
  }

  /** The client's last connection may have closed a moment ago, so the sockets are read before an account is chosen. */
  #begin(): true | Promise<void> {
    const { station, setup, accounts } = this.#port;
    const open = (): void => {
      this.#holding = accounts.open(this.#connection, this.#address);
      this.#instrument = new Instrument(station, setup, this.#connection, this.#holding.account);
    };
    if (accounts.isInUse(this.#address)) return new Promise<void>(afterReads).then(open);
    open();
    return true;
  }

  /** The whole line is parsed before any of it runs, so a mistake near its end cannot leave half of it done. */
  #takeLine(): boolean {
    const line = this.#reader.next();
    if (line === undefined) return false;
    const { calls, error } = parseLine(line);
    this.#calls = calls;
    this.#holding.conversed ||= this.#hasAnswered && line.text.trim() !== "";
    if (error) this.#abandonLine(error);
    return true;
  }

  #abandonLine(error: unknown): void {
    const refusal = toScpiError(error);
    this.#port.station.log.refused(this.#connection.name, refusal);
    this.#instrument.status.report(refusal);
    this.#calls = this.#calls.filter(({ header }) => ERROR_QUERIES.includes(header));
  }

  #answer(answer: Answer): void {
    if (this.#instrument.messageAvailable) this.#reply += ";";
    this.#instrument.messageAvailable = true;
    if (typeof answer === "object") this.#sendBlock(answer);
    else this.#reply += typeof answer === "boolean" ? Number(answer) : answer;
  }

  #sendBlock(pieces: readonly Uint32Array[]): void {
    const length = String(pieces.reduce((sum, { byteLength }) => sum + byteLength, 0));
    this.#sendReply(`#${length.length}${length}`);
    for (const { buffer, byteOffset, byteLength } of pieces) {
      this.#connection.send(new Uint8Array(buffer, byteOffset, byteLength));
    }
  }

  #endCall(): void {
    if (this.#calls.length > 0 || !this.#instrument.messageAvailable) return;
    this.#instrument.messageAvailable = false;
    this.#hasAnswered = true;
    this.#sendReply("\n");
  }

  /** A reply of text goes in one piece, since some clients read only once. */
  #sendReply(ending: string): void {
    this.#connection.send(Buffer.from(this.#reply + ending, "latin1"));
    this.#reply = "";
  }
}
