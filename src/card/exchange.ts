/** Plays words with O_REQ, and takes one sample on each strobe through a wire from O_REQ to I_REQ. */

import type { Model } from "../device/registers";
import { type Notice, TransferError } from "../errors";
import type { Line } from "../samples/lines";
import type { SampleSource } from "../samples/source";
import type { Timed } from "../samples/time";
import { checkOptionNames } from "../values/arguments";
import { formatCount } from "../values/units";
import { SHARE } from "./buffer-sizes";
import { joinWords } from "./capture/backlog";
import { type Block, Capture, type Leftovers } from "./capture/capture";
import { checkCapture } from "./capture/options";
import { planInput } from "./capture/plan";
import { InputStream } from "./capture/stream";
import type { PlayOptions } from "./playback/options";
import { planOutput } from "./playback/plan";
import { type Playback, playbackOf } from "./playback/playback";
import { Player } from "./playback/player";
import { checkPlayback } from "./playback/request";
import type { Session } from "./session";
import type { Paced } from "./transfer-options";

export type ExchangeOptions = Paced &
  Pick<
    PlayOptions,
    | "repeat"
    | "idle"
    | "mask"
    | "gapless"
    | "bufferBytes"
    | "readAheadMs"
    | "onProgress"
    | "signal"
    | "timeoutMs"
  >;

export interface ExchangeResult extends Timed {
  /** `samples[n]` was taken on word n's strobe. */
  readonly samples: Uint32Array;
  /** The pacer's true rate. */
  readonly rate: number;
  /** The 32 inputs, with their names. */
  readonly lines: readonly Line[];
  readonly notices: readonly Notice[];
}

const NAMES = [
  "rate",
  "prescaler",
  "repeat",
  "idle",
  "mask",
  "gapless",
  "bufferBytes",
  "readAheadMs",
  "onProgress",
  "signal",
  "timeoutMs",
];

const WIRE: Readonly<Record<Model, string>> = {
  "PCI-7200": "O_REQ (CN1 pin 37) to I_REQ (CN2 pin 19)",
  "cPCI-7200": "O_REQ (pin 27) to I_REQ (pin 24)",
};

/**
 * An exchange that is under way. Iterating gives the samples, and throws unless there was exactly one for each word.
 *
 * Its capture and its playback are planned together, and both take all that they need before either starts. The realtime
 * thread then starts them with one command, and ends both when either ends.
 */
export class Exchange implements AsyncIterable<Block>, Disposable {
  readonly playback: Playback;
  readonly stream: InputStream;
  readonly #model: Model;
  readonly #capture: Capture;
  readonly #player: Player;
  /** What the playback failed with, if it did. */
  readonly #playFailure: Promise<{ error: unknown } | undefined>;

  constructor(
    session: Session,
    source: SampleSource,
    options: Partial<ExchangeOptions>,
    leftovers: Leftovers,
  ) {
    checkOptionNames(options, NAMES);
    const request = checkPlayback(source, { ...options, strobe: true }, session.pins.outputs);
    session.checkFree("input");
    session.checkFree("output");
    const allowance = session.allowance(SHARE.inExchange);
    const output = planOutput(session, request, allowance);
    const { gapless, bufferBytes } = options;
    // One sample more than there are words shows that something else strobes I_REQ.
    const checked = checkCapture(
      { clock: "strobe-rising", samples: output.total + 1, gapless, bufferBytes },
      session.pins.inputs,
    );
    const input = planInput(session, checked, allowance, output.rate);

    using undo = new DisposableStack();
    const capture = undo.adopt(new Capture(session, checked, input, leftovers), (taken) => taken.finish());
    this.#player = new Player(session, request, output, (outputJob) =>
      capture.start((inputJob) =>
        session.call({ type: "start-exchange", input: inputJob, output: outputJob }),
      ),
    );
    undo.move();
    this.#model = session.model;
    this.#capture = capture;
    this.stream = new InputStream(session, capture, checked);
    this.playback = playbackOf(this.#player);
    this.#playFailure = this.playback
      .then(
        () => undefined,
        (error: unknown) => ({ error }),
      )
      // The playback may have ended before it gave its first word, and so before the capture was started.
      .finally(() => capture.stop());
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Block> {
    let captureFailure: { error: unknown } | undefined;
    try {
      yield* this.stream;
    } catch (error) {
      captureFailure = { error };
    } finally {
      this[Symbol.dispose]();
    }
    const playFailure = await this.#playFailure;
    const { sent } = this.playback.status;
    const { counted } = this.#capture;
    // After a fault the playback's count may be short, so only an exact count can show that there were too many strobes.
    if (!playFailure && counted > sent) throw this.#miscount(sent, counted);
    const failure = captureFailure ?? playFailure;
    if (failure) throw failure.error;
    if (counted < sent || !(this.#player.isWhole || this.#player.stoppedByCaller))
      throw this.#miscount(sent, counted);
  }

  /** Runs the exchange into one array. If it ends early, the error carries the samples so far. */
  async collect(): Promise<ExchangeResult> {
    const blocks: Block[] = [];
    const samples = (): Uint32Array => joinWords(blocks.map((block) => block.samples));
    try {
      for await (const block of this) blocks.push(block);
    } catch (error) {
      const taken = samples();
      const paired =
        error instanceof TransferError &&
        error.code !== "STROBE_MISMATCH" &&
        error.transferred === taken.length;
      if (paired) Object.assign(error, { samples: taken });
      throw error;
    }
    const { startedAt, startedAtUncertaintyMs } = blocks[0] as Block;
    const { rate, notices } = await this.playback;
    return {
      samples: samples(),
      rate: rate as number,
      lines: this.stream.lines,
      startedAt,
      startedAtUncertaintyMs,
      notices,
    };
  }

  [Symbol.dispose](): void {
    this.playback.stop();
    this.stream[Symbol.dispose]();
  }

  /** With a strobe missing or added, no sample is known to belong to its word. */
  #miscount(sent: number, strobes: number): TransferError {
    const wire = WIRE[this.#model];
    const counts = `${formatCount(sent, "word")} went out, but I_REQ had ${formatCount(strobes, "strobe")}`;
    const cure =
      strobes === 0 ? `Connect ${wire}.` : `Check the wire from ${wire}, and that nothing else drives I_REQ.`;
    const problem = strobes === 0 ? `${counts}.` : `${counts}, so the samples do not pair with the words.`;
    return new TransferError({ code: "STROBE_MISMATCH", problem, cure }, this.stream.status.delivered);
  }
}
