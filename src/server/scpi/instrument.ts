import { nearestSetting } from "../../device/pacer";
import type { Card } from "../../index";
import type { LineRef, Pins } from "../../samples/names";
import { parseCondition } from "../../trigger/condition";
import { checkWritable } from "../access";
import type { ServedCapture } from "../capture";
import { problemOf } from "../refusal";
import type { Station } from "../station";
import type { Client } from "../watchdog";
import type { Account, Transfer } from "./account";
import { ScpiError, toScpiError } from "./errors";
import { keptSamples, lossesOf } from "./samples";
import type { Status } from "./status";

/** The choices of `ACQuire:CLOCk`, and the library's name for each. The pacer has a rate instead of a name. */
export const CLOCKS = {
  INTernal: undefined,
  RISing: "strobe-rising",
  FALLing: "strobe-falling",
  HANDshake: "handshake",
} as const;

export type Clock = keyof typeof CLOCKS;

/** The settings of the next capture and the next playback, which all of a port's connections share. */
export interface Setup {
  captureRate: number;
  captureGapless: boolean;
  clock: Clock;
  points: number;
  /** Empty for no trigger. */
  condition: string;
  preTrigger: number;
  pattern: Uint32Array | undefined;
  playbackRate: number;
  playbackGapless: boolean;
  repeat: number | "forever";
  /** The id of the latest capture at the time of `*RST`, whose samples are no longer on offer. */
  discardedCapture?: number | undefined;
}

export function defaultSetup(): Setup {
  return {
    captureRate: 1000,
    captureGapless: false,
    clock: "INTernal",
    points: 1000,
    condition: "",
    preTrigger: 0,
    pattern: undefined,
    playbackRate: 1000,
    playbackGapless: false,
    repeat: 1,
  };
}

/** The rate setting with which each SCPI transfer was started. */
const askedRates = new WeakMap<Transfer, number>();

/**
 * The rate that the pacer gives for a setting. A transfer that is running with that setting knows its own rate. The
 * card refuses to plan while the pacer is taken, and the answer is then the rate that the pacer gives once it is free.
 */
function trueRate(asked: number, latest: Transfer | undefined, plan: () => { rate: number }): number {
  if (latest && askedRates.get(latest) === asked) {
    const { running, rate } = latest.state;
    if (running && rate !== null) return rate;
  }
  try {
    return plan().rate;
  } catch (error) {
    if (["BUSY", "PACER_CONFLICT"].includes(problemOf(error).code)) return nearestSetting(asked).rate;
    throw error;
  }
}

/** The card as one SCPI connection sees it. The commands act on this. */
export class Instrument {
  readonly station: Station;
  readonly card: Card;
  readonly setup: Setup;
  readonly account: Account;
  readonly status: Status;
  /** Whether an earlier query on the current line has left an answer. */
  messageAvailable = false;
  readonly #client: Client;
  /** The capture that `FETCh?` gives this connection, however often it asks. The account passes on only an unfetched one. */
  #started: ServedCapture | undefined;

  constructor(station: Station, setup: Setup, client: Client, account: Account) {
    this.station = station;
    this.card = station.card;
    this.setup = setup;
    this.account = account;
    this.status = account.status;
    this.#client = client;
  }

  set<Name extends keyof Setup>(name: Name, value: Setup[Name]): void {
    this.setup[name] = value;
  }

  write(value: number, mask: number): void {
    this.station.write(this.#client, { outputs: { value, mask } });
  }

  clearTrip(): void {
    this.station.write(this.#client, { clearTrip: true });
  }

  checkKept(samples: number): number {
    const most = this.station.settings.limits.samples;
    if (samples <= most) return samples;
    throw new ScpiError(
      "Data out of range",
      `The server keeps ${most} samples. Ask for fewer, or raise --keep.`,
    );
  }

  checkCondition(text: string): string {
    if (text !== "") asParameter(() => parseCondition(text, this.station.settings.pins.inputs));
    return text;
  }

  /** The number of one of the inputs or of the outputs. */
  lineOf(port: keyof Pins, line: LineRef): number {
    return asParameter(() => this.station.settings.pins[port].line(line));
  }

  trueCaptureRate(): number {
    const rate = this.setup.captureRate;
    return trueRate(rate, this.station.capture, () => this.card.planCapture({ rate, samples: 1 }));
  }

  truePlaybackRate(): number {
    const rate = this.setup.playbackRate;
    return trueRate(rate, this.station.playback, () => this.card.planPlayback([0], { rate }));
  }

  startCapture(): void {
    this.station.checkNotScanning();
    if (this.station.capture?.running) {
      throw new ScpiError("Init ignored", "BUSY: A capture is running. Wait for it to end, or send ABORt.");
    }
    const { captureRate, captureGapless, clock, points, condition, preTrigger } = this.setup;
    const capture = this.station.startCapture({
      ...(clock === "INTernal" ? { rate: captureRate } : { clock: CLOCKS[clock] }),
      samples: points,
      gapless: captureGapless,
      trigger: condition || undefined,
      preTrigger,
    });
    askedRates.set(capture, captureRate);
    this.#started = this.account.unfetched = capture;
    this.account.follow(capture, { endless: false });
  }

  async stopCapture(): Promise<void> {
    this.#disown(this.station.capture);
    await this.station.stopCapture();
  }

  /** Waits for the end of this connection's capture. A connection that started none gets the latest of any client. */
  async fetch(): Promise<Uint32Array[]> {
    this.station.checkNotScanning();
    this.#started ??= this.account.unfetched;
    this.account.unfetched = undefined;
    const capture = this.#started ?? this.station.capture;
    if (capture === undefined || (!this.#started && capture.id === this.setup.discardedCapture)) {
      throw new ScpiError(
        "Data corrupt or stale",
        "There has been no capture since the start or *RST. Send INITiate.",
      );
    }
    await capture.done;
    if (capture !== this.station.capture) {
      throw new ScpiError(
        "Data corrupt or stale",
        "Another client's capture has replaced the samples. Send INITiate.",
      );
    }
    const points = capture.endedEarly && !this.account.stopped.has(capture) ? capture.wanted : 0;
    for (const loss of lossesOf(capture.state, points)) this.status.reportOnce(loss);
    return keptSamples(capture.history);
  }

  loadPattern(pattern: Uint32Array): void {
    checkWritable(this.station.settings.allowWrite);
    this.setup.pattern = pattern;
  }

  async startPlayback(): Promise<void> {
    const { pattern, playbackRate: rate, playbackGapless: gapless, repeat } = this.setup;
    checkWritable(this.station.settings.allowWrite);
    if (pattern === undefined)
      throw new ScpiError("Settings conflict", "There is no pattern. Send SOURce:DATA first.");
    const playback = await this.station.startPlayback(this.#client, pattern, { rate, gapless, repeat });
    askedRates.set(playback, rate);
    this.account.follow(playback, { endless: repeat === "forever" });
  }

  async stopPlayback(): Promise<void> {
    checkWritable(this.station.settings.allowWrite);
    this.#disown(this.station.playback);
    await this.station.playback?.stop();
  }

  /** Stops both transfers, but not a scan, and restores the default settings. The outputs keep their levels. */
  async reset(): Promise<void> {
    const { scan, capture, playback } = this.station;
    this.account.cancelMark();
    this.#started = this.account.unfetched = undefined;
    Object.assign(this.setup, defaultSetup(), { discardedCapture: capture?.id });
    this.#disown(playback);
    await Promise.all([scan ? undefined : this.stopCapture(), playback?.stop()]);
  }

  /** Reads the registers that are safe to read, which moves no pin. A failure goes in the error queue. */
  cardAnswers(): boolean {
    try {
      this.card.regs();
      return true;
    } catch (error) {
      this.status.report(toScpiError(error));
      return false;
    }
  }

  /** Notes that the client is about to stop a transfer. One that has already ended was not stopped by this client. */
  #disown(transfer: Transfer | undefined): void {
    if (transfer?.running) this.account.stopped.add(transfer);
  }
}

/** Turns the library's refusal of a value into SCPI's. */
function asParameter<Value>(read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw new ScpiError("Illegal parameter value", (error as Error).message);
  }
}
