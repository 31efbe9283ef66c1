import { nearestSetting } from "../../device/pacer";
import type { Card } from "../../index";
import type { LineRef, Pins } from "../../samples/names";
import { parseCondition } from "../../trigger/condition";
import { checkWritable } from "../access";
import type { ServedCapture } from "../capture";
import type { ServedPlayback } from "../playback";
import { problemOf } from "../refusal";
import type { Station } from "../station";
import type { Client } from "../watchdog";
import { fromProblem, ScpiError, toScpiError } from "./errors";
import { keptSamples, lossesOf } from "./samples";
import { Status } from "./status";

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

type Transfer = ServedCapture | ServedPlayback;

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
  readonly status = new Status();
  readonly #client: Client;
  /** The latest capture that this connection started, and how many samples the client expects of it. */
  #started: { capture: ServedCapture; points: number } | undefined;
  /** This connection's transfers that are running and will end by themselves. */
  readonly #pending = new Set<Transfer>();
  /** `*OPC` is waiting for the pending transfers. */
  #marksComplete = false;

  constructor(station: Station, setup: Setup, client: Client) {
    this.station = station;
    this.card = station.card;
    this.setup = setup;
    this.#client = client;
  }

  set<Name extends keyof Setup>(name: Name, value: Setup[Name]): void {
    this.setup[name] = value;
  }

  write(value: number, mask: number): void {
    this.station.write(this.#client, { outputs: { value, mask } });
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
    this.#started = { capture, points };
    this.#pending.add(capture);
    this.#follow(capture);
  }

  async stopCapture(): Promise<void> {
    if (this.#started) this.#started.points = 0;
    await this.station.capture?.stop();
  }

  /** Waits for the end of this connection's capture. A connection that started none gets the latest of any client. */
  async fetch(): Promise<Uint32Array[]> {
    const { capture, points } = this.#started ?? { capture: this.station.capture, points: 0 };
    if (capture === undefined)
      throw new ScpiError("Data corrupt or stale", "There has been no capture. Send INITiate.");
    await capture.done;
    if (capture !== this.station.capture) {
      throw new ScpiError(
        "Data corrupt or stale",
        "Another client's capture has replaced the samples. Send INITiate.",
      );
    }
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
    if (repeat !== "forever") this.#pending.add(playback);
    this.#follow(playback);
  }

  async stopPlayback(): Promise<void> {
    checkWritable(this.station.settings.allowWrite);
    await this.station.playback?.stop();
  }

  /** Stops both transfers and restores the default settings. The outputs keep their levels. */
  async reset(): Promise<void> {
    this.#marksComplete = false;
    Object.assign(this.setup, defaultSetup());
    await Promise.all([this.stopCapture(), this.station.playback?.stop()]);
  }

  /** Resolves when the pending transfers have ended, and their errors are in the queue. */
  async complete(): Promise<void> {
    await Promise.all([...this.#pending].map(({ done }) => done));
  }

  markWhenComplete(): void {
    this.#marksComplete = this.#pending.size > 0;
    if (!this.#marksComplete) this.status.markComplete();
  }

  clearStatus(): void {
    this.#marksComplete = false;
    this.status.clear();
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

  #follow(transfer: Transfer): void {
    void transfer.done.then(() => {
      const { error } = transfer.state;
      if (error) this.status.report(fromProblem(error));
      this.#pending.delete(transfer);
      if (this.#marksComplete) this.markWhenComplete();
    });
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
