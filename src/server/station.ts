import { checkCapture } from "../card/capture/options";
import { RESET_NOTICE, TAKEN_BACK } from "../card/endings";
import { beforeRemoval, pinsOf } from "../card/inside";
import { errorOf, invalidArgument, StateError } from "../errors";
import type { Block, Card, PlayOptions, StreamOptions } from "../index";
import { formatCount } from "../values/units";
import { checkWritable } from "./access";
import { ServedCapture } from "./capture";
import { type Fields, optionalWhole } from "./fields";
import { Health } from "./health";
import { Holds } from "./holds";
import { freshInputs } from "./inputs";
import { Log } from "./log";
import { nameLines, type Settings } from "./options";
import { ServedPlayback } from "./playback";
import { Refusal } from "./refusal";
import type { Problem } from "./replies";
import { SafeWord } from "./safe-word";
import { Scan } from "./scan";
import { countCapture, countPlayback, type Totals, ZERO_TOTALS } from "./totals";
import { transferOptions } from "./transfer-fields";
import { type Client, Watchdog } from "./watchdog";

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
  /** Clears the watchdog's trip. A latch does not refuse such a request. */
  readonly clearTrip?: boolean | undefined;
}

/** What each protocol can tell of the station's state. */
export type Condition = "tripped" | "capturing" | "playing" | "fault" | "scanLost";

/** The card as the clients of every protocol share it: its pins, the latest capture and the latest playback. */
export class Station {
  readonly card: Card;
  capture: ServedCapture | undefined;
  playback: ServedPlayback | undefined;
  /** Called when a capture starts, grows or ends. */
  onChange: () => void = () => {};
  readonly settings: Settings;
  readonly watchdog: Watchdog | undefined;
  readonly scan: Scan | undefined;
  readonly log: Log;
  readonly holds = new Holds();
  /** Called when the kernel has taken the card away for good. */
  onRemoved: (error: Error) => void = () => {};
  /** The Modbus, OPC UA and SCPI servers, which close when the station does. */
  readonly servers = new Set<{ close(): Promise<void> }>();
  readonly #safeWord: SafeWord | undefined;
  readonly #health: Health;
  readonly #removalHook: Disposable;
  /** A reset may have changed the outputs, and no client has written them or cleared the trip since. */
  #outputsWereReset = false;
  /** The totals of every transfer before the latest capture and the latest playback. */
  #past: Totals = ZERO_TOTALS;
  #playbacks = 0;
  #started = false;
  #removed = false;
  #closed = false;
  #closing: Promise<void> | undefined;

  constructor(card: Card, settings: Settings) {
    this.card = card;
    this.settings = settings;
    this.log = new Log(settings.onLog);
    const { watchdogMs, watchdogLatch = false, safeOutputs, scanRate: rate, onNotice } = settings;
    // Only the scan can throw. It starts first, so that a failure leaves no timer or hook behind.
    if (rate !== undefined) {
      this.scan = new Scan(
        rate,
        (onBlock) => this.#capture({ rate, onOverrun: "continue" }, onBlock),
        this.log,
      );
    }
    if (safeOutputs !== undefined) {
      const stopPlayback = (): Promise<void> | undefined => this.playback?.stop();
      this.#safeWord = new SafeWord({
        word: safeOutputs,
        stopPlayback,
        write: (word) => card.write(word),
        onNotice,
      });
    }
    if (this.#safeWord && watchdogMs !== undefined) {
      this.watchdog = new Watchdog({ timeoutMs: watchdogMs, latch: watchdogLatch, safeWord: this.#safeWord });
    }
    this.#health = new Health(card, this.log, () => this.#onReset());
    this.#removalHook = beforeRemoval(card, (write) => this.#onRemoval(write));
  }

  /**
   * Takes charge of the outputs, once the server is up or a client writes. A server that fails before then moves no
   * pin, not even to the safe word.
   */
  start(): void {
    if (this.#started) return;
    if (this.settings.startOutputs !== undefined) this.card.write(this.settings.startOutputs);
    this.#started = true;
  }

  get hasAux(): boolean {
    return this.card.info.model === "cPCI-7200";
  }

  get totals(): Totals {
    return countPlayback(countCapture(this.#past, this.capture?.state), this.playback?.state);
  }

  /** What is wrong with the card just now. */
  get fault(): Problem | undefined {
    this.#health.look();
    return this.#health.absence ?? (this.#outputsWereReset ? RESET_NOTICE : this.scan?.error);
  }

  get conditions(): Record<Condition, boolean> {
    return {
      // This look at the card may trip the watchdog, so it comes first.
      fault: this.fault !== undefined,
      tripped: this.watchdog?.tripped ?? false,
      capturing: this.capture?.running ?? false,
      playing: this.playback?.running ?? false,
      scanLost: (this.scan?.losses ?? 0) > 0,
    };
  }

  /** How often each condition has arisen, so that a client that polls can learn of one that has passed. */
  get occurrences(): Record<Condition, number> {
    this.#health.look();
    return {
      fault: this.#health.faults,
      tripped: this.watchdog?.trips ?? 0,
      capturing: this.capture?.id ?? 0,
      playing: this.#playbacks,
      scanLost: this.scan?.losses ?? 0,
    };
  }

  readInputs(): number {
    return freshInputs(this.card);
  }

  /** The rising edges of each input. Counts that are not being kept up are refused. */
  readCounts(): Uint32Array {
    if (this.scan === undefined)
      throw invalidArgument("This server counts no edges.", "Start it with --scan (scanRate).");
    if (this.scan.error)
      throw new Refusal("SCAN_FAILED", `The scan is not running. ${this.scan.error.message}`);
    if (this.scan.isBehind)
      throw new Refusal(
        "STALE_INPUTS",
        "The counts are over a second behind the inputs. Ask again in a moment.",
      );
    return this.scan.counts;
  }

  /** Makes the whole change, or refuses it before any pin moves. */
  write(client: Client, { outputs, aux, trigger, clearTrip }: PinChange): void {
    this.#checkMayDrive(client, clearTrip);
    // This read throws on a card with no AUX lines.
    if (aux) this.card.readAuxOutputs();
    // The 32 outputs go first, because a playback makes the card refuse only them.
    if (outputs) {
      this.#safeWord?.setIfDue();
      this.card.write(outputs.value, { mask: outputs.mask });
      this.#wrote(client, outputs.mask);
    }
    if (aux) this.card.writeAux(aux.value, { mask: aux.mask });
    if (trigger !== undefined) this.card.writeTrigger(trigger);
    if (clearTrip) {
      this.watchdog?.clear();
      this.#outputsWereReset = false;
    }
  }

  startCapture(fields: Fields): ServedCapture {
    this.checkNotScanning();
    return this.#capture(fields);
  }

  async stopCapture(): Promise<void> {
    this.checkNotScanning();
    await this.capture?.stop();
  }

  checkNotScanning(): void {
    if (this.scan === undefined) return;
    throw new StateError(
      "BUSY",
      "The server's own scan has the inputs, and never ends.",
      "Read its samples over HTTP, or start the server without --scan (scanRate).",
    );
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
    if (this.playback?.running) throw new StateError("BUSY", "A playback is running.", "Stop it first.");
    const { notices } = this.card.planPlayback(words, options);
    const mask = this.settings.pins.outputs.mask(options.mask ?? ALL_BITS);
    this.#safeWord?.setIfDue();
    const playback = this.card.play(words, options);
    // A playback that could not start has rejected, and this throws its error.
    if (!playback.status.running) await playback;
    this.#past = countPlayback(this.#past, this.playback?.state);
    this.playback = new ServedPlayback(playback, notices);
    this.#playbacks++;
    this.#logFailure("playback", this.playback);
    this.#wrote(client, mask);
    return this.playback;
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
    this.#health.close();
    this.watchdog?.close();
    this.scan?.close();
    const cause = { code: "SAFE_OUTPUTS", message: "The server is shutting down." };
    await Promise.all([
      this.#started && !this.#removed && this.#safeWord?.set(cause),
      this.capture?.stop(),
      this.playback?.stop(),
    ]);
    this.#safeWord?.release();
    this.#removalHook[Symbol.dispose]();
    await Promise.all([...this.servers].map((server) => server.close()));
    this.log.endPeriod();
  }

  #capture({ lines, ...fields }: Fields, onBlock?: (block: Block) => void): ServedCapture {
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
    this.holds.onNewCapture();
    const id = (this.capture?.id ?? 0) + 1;
    this.capture = new ServedCapture(stream, {
      id,
      names,
      keptSamples,
      wanted: streamOptions.samples,
      onBlock,
      onChange: () => this.onChange(),
    });
    this.#logFailure("capture", this.capture);
    this.onChange();
    return this.capture;
  }

  #checkMayDrive(client: Client, clearTrip = false): void {
    this.checkOpen();
    checkWritable(this.settings.allowWrite);
    // A reset that was found only after this write would put the safe word over it.
    this.#health.look();
    if (this.#safeWord?.acting)
      throw new StateError("BUSY", "The outputs are taking the safe word.", "Try again.");
    this.watchdog?.checkFresh(client);
    if (!clearTrip) this.watchdog?.checkUnlatched();
    this.start();
  }

  #wrote(client: Client, lines: number): void {
    if (lines === 0) return;
    this.#outputsWereReset = false;
    this.#safeWord?.release();
    this.watchdog?.wrote(client, lines);
  }

  /** Nothing shows that the last word is still wanted after a reset, which may have been a night's sleep. */
  #onReset(): void {
    if (!(this.#started && this.settings.allowWrite)) return;
    this.#outputsWereReset = true;
    const cause = { code: "CARD_RESET", message: "The card was reset." };
    if (this.watchdog) this.watchdog.trip(cause);
    else void this.#safeWord?.set(cause);
  }

  /** The card is closed as soon as this returns, so the safe word cannot wait, and no later attempt could succeed. */
  #onRemoval(write: (word: number) => void): void {
    const cause = { code: "SAFE_OUTPUTS", message: "The kernel asked for the card." };
    this.#health.look();
    if (this.#started) this.#safeWord?.setWith(write, cause);
    this.#removed = true;
    this.watchdog?.close();
    queueMicrotask(() => this.onRemoved(errorOf(TAKEN_BACK)));
  }

  #logFailure(what: string, transfer: ServedCapture | ServedPlayback): void {
    void transfer.done.then(() => {
      const { error } = transfer.state;
      if (error) this.log.write({ code: error.code, message: `A ${what} failed. ${error.message}` });
    });
  }
}
