import { checkCapture } from "../card/capture/options";
import { glanceAtInputs, pinsOf } from "../card/card";
import { invalidArgument, StateError } from "../errors";
import type { Card, PlayOptions, StreamOptions } from "../index";
import { formatCount, parseCount, parseCountOrZero, parseRate } from "../values/units";
import { checkWritable } from "./access";
import { ServedCapture } from "./capture";
import { type Fields, optionalWhole } from "./fields";
import type { History } from "./history";
import { nameLines, type Settings } from "./options";
import { ServedPlayback } from "./playback";
import { Refusal } from "./refusal";
import type { Hold } from "./replies";
import { countCapture, countPlayback, type Totals, ZERO_TOTALS } from "./totals";
import { type Client, Watchdog } from "./watchdog";

/** Both halves at their largest. */
export const MAX_BUFFER_BYTES = 2 ** 27;

export const ALL_BITS = 0xffff_ffff;

/** The lines in `mask` take their levels from `value`. */
export interface Masked {
  readonly value: number;
  readonly mask: number;
}

/** What one request does to the output pins. */
export interface PinChange {
  readonly outputs?: Masked | undefined;
  readonly aux?: Masked | undefined;
  readonly trigger?: boolean | undefined;
}

/** The card as the clients of every protocol share it: its pins, the latest capture and the latest playback. */
export class Station {
  readonly card: Card;
  capture: ServedCapture | undefined;
  playback: ServedPlayback | undefined;
  /** Called when a capture starts, grows or ends. */
  onChange: () => void = () => {};
  readonly settings: Settings;
  readonly watchdog: Watchdog | undefined;
  /** The Modbus, OPC UA and SCPI servers, which close when the station does. */
  readonly servers = new Set<{ close(): Promise<void> }>();
  /** Of the transfers before the latest ones. */
  #past: Totals = ZERO_TOTALS;
  #held: { id: number; history: History; capture: ServedCapture; lasting: boolean } | undefined;
  #holds = 0;
  #closed = false;
  #closing: Promise<void> | undefined;

  constructor(card: Card, settings: Settings) {
    this.card = card;
    this.settings = settings;
    const { watchdogMs: timeoutMs, safeOutputs, onNotice } = settings;
    if (timeoutMs === undefined || safeOutputs === undefined) return;
    const makeSafe = async (): Promise<void> => {
      await this.playback?.stop();
      card.write(safeOutputs);
    };
    this.watchdog = new Watchdog({ timeoutMs, safeOutputs: safeOutputs >>> 0, makeSafe, onNotice });
  }

  get hasAux(): boolean {
    return this.card.info.model === "cPCI-7200";
  }

  get totals(): Totals {
    return countPlayback(countCapture(this.#past, this.capture?.state), this.playback?.state);
  }

  /** The inputs, for a client that polls. During a capture they are its latest sample, and the card is not read. */
  readInputs(): number {
    const inputs = glanceAtInputs(this.card);
    if (inputs !== undefined) return inputs;
    throw new StateError(
      "BUSY",
      "A capture is using the inputs, and has taken no sample yet.",
      "Ask again after its first sample, or stop it.",
    );
  }

  /** Makes the whole change, or refuses it before any pin moves. */
  write(client: Client, { outputs, aux, trigger }: PinChange): void {
    this.#checkMayDrive(client);
    // This read throws on a card with no AUX lines.
    if (aux) this.card.readAuxOutputs();
    // The 32 outputs go first, because a playback makes the card refuse only them.
    if (outputs) {
      this.card.write(outputs.value, { mask: outputs.mask });
      this.watchdog?.wrote(client, outputs.mask);
    }
    if (aux) this.card.writeAux(aux.value, { mask: aux.mask });
    if (trigger !== undefined) this.card.writeTrigger(trigger);
  }

  startCapture({ lines, ...fields }: Fields): ServedCapture {
    this.checkOpen();
    const keptSamples = this.settings.limits.samples;
    const names =
      lines === undefined ? this.settings.pins.inputs : nameLines(lines, pinsOf(this.card).inputs);
    const options = transferOptions(fields);
    for (const name of ["samples", "preTrigger"]) {
      if ((optionalWhole(options, name, name === "samples" ? 1 : 0) ?? 0) <= keptSamples) continue;
      throw new Refusal(
        "TOO_LARGE",
        `${name} is over the limit of ${formatCount(keptSamples, "sample")}. ` +
          "For a longer run, leave samples out and read the WebSocket.",
      );
    }
    const streamOptions = { ...options, lineNames: names.table, zeroCopy: true } as StreamOptions;
    // The card is free a moment before its last blocks are in the history.
    if (this.capture?.running) {
      checkCapture(streamOptions); // a faulty request is told of its fault first
      throw new StateError("BUSY", "A capture is running.", "Stop it first.");
    }

    const stream = this.card.stream(streamOptions);
    this.#past = countCapture(this.#past, this.capture?.state);
    this.capture?.history.clear();
    if (!this.#held?.lasting) this.#held = undefined;
    const id = (this.capture?.id ?? 0) + 1;
    this.capture = new ServedCapture(stream, {
      id,
      names,
      keptSamples,
      wanted: streamOptions.samples,
      onChange: this.onChange,
    });
    this.onChange();
    return this.capture;
  }

  async startPlayback(
    client: Client,
    words: unknown,
    { repeat, ...fields }: Fields,
  ): Promise<ServedPlayback> {
    this.#checkMayDrive(client);
    if (
      !(Array.isArray(words) && words.every((word) => typeof word !== "object")) &&
      !(words instanceof Uint32Array)
    ) {
      throw invalidArgument("There are no words to play.", "Give words, as an array of numbers.");
    }
    const options = {
      ...transferOptions(fields),
      repeat: repeat === "forever" ? Number.POSITIVE_INFINITY : repeat,
    } as PlayOptions;
    if (this.playback?.state.running)
      throw new StateError("BUSY", "A playback is running.", "Stop it first.");
    const { notices } = this.card.planPlayback(words, options);
    const mask = this.settings.pins.outputs.mask(options.mask ?? ALL_BITS);
    const playback = this.card.play(words, options);
    // One that could not start rejects.
    if (!playback.status.running) await playback;
    this.#past = countPlayback(this.#past, this.playback?.state);
    this.playback = new ServedPlayback(playback, notices);
    this.watchdog?.wrote(client, mask);
    return this.playback;
  }

  /** Keeps the samples as they are now, in place of any earlier hold. A new capture ends a hold unless it is `lasting`. */
  hold(lasting: boolean): Hold {
    const capture = this.latestCapture();
    const history = capture.history.snapshot();
    this.#held = { id: ++this.#holds, history, capture, lasting };
    return { hold: this.#held.id, first: history.first, end: history.end };
  }

  /** The samples of a hold, or else the latest, with the capture that they came from. */
  kept(hold: number | undefined): { history: History; capture: ServedCapture } {
    if (hold === undefined) return { history: this.latestCapture().history, capture: this.latestCapture() };
    if (hold === this.#held?.id) return this.#held;
    throw new Refusal("NOT_FOUND", "That hold has been replaced by a later hold or capture.");
  }

  latestCapture(): ServedCapture {
    if (this.capture) return this.capture;
    throw new Refusal("NOT_FOUND", "There has been no capture. Start one with POST /api/capture.");
  }

  latestPlayback(): ServedPlayback {
    if (this.playback) return this.playback;
    throw new Refusal("NOT_FOUND", "There has been no playback. Start one with POST /api/playback.");
  }

  checkOpen(): void {
    if (this.#closed) throw new StateError("CLOSED", "The server has shut down.", "Start it again.");
  }

  /** Only the first call acts, so a second cannot set the safe word on a card that its owner has taken back. */
  close(): Promise<void> {
    this.#closed = true;
    this.#closing ??= this.#shutDown();
    return this.#closing;
  }

  async #shutDown(): Promise<void> {
    await Promise.all([this.watchdog?.close(), this.capture?.stop(), this.playback?.stop()]);
    await Promise.all([...this.servers].map((server) => server.close()));
  }

  #checkMayDrive(client: Client): void {
    this.checkOpen();
    checkWritable(this.settings.allowWrite);
    this.watchdog?.checkMayDrive(client);
  }
}

const PARSERS = { rate: parseRate, samples: parseCount, preTrigger: parseCountOrZero };

/** Reads quantities like "2MHz", and bounds the buffer. The library checks the rest. */
function transferOptions(fields: Fields): Fields {
  const options = { ...fields };
  for (const [name, parse] of Object.entries(PARSERS)) {
    const value = fields[name];
    if (typeof value === "string") options[name] = parse(value);
  }
  optionalWhole(options, "bufferBytes", 64, MAX_BUFFER_BYTES);
  return options;
}
